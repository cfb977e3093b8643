#!/bin/bash
# Runs an experiment on the ranks and threads of its allocation; in an array, runs one shard.
# atpomdp-submit fills in the resources and arguments. By hand:
#   sbatch --ntasks=8 --requeue --open-mode=append --signal=B:USR1@120 \
#     run.sbatch EXPERIMENT.toml RESULTS.h5 [FLAG OF atpomdp run]...
set -e
# SLURM warns this shell alone, because its own signals do not reach the ranks of mpirun.
warned=false launched=''
trap 'warned=true; kill -USR1 "$launched" 2>/dev/null || true' USR1
# shellcheck source=/dev/null
[[ -z ${ATPOMDP_SITE-} ]] || source "$ATPOMDP_SITE"

experiment=$1
results=$2
shift 2
for flag; do
  if [[ $flag == --overwrite ]]; then
    echo "error: --overwrite would discard the stored trials at every requeue" >&2
    exit 2
  fi
done

if [[ -n ${SLURM_ARRAY_TASK_ID-} ]]; then
  shards=${ATPOMDP_SHARDS:-$SLURM_ARRAY_TASK_COUNT}
  mkdir -p -- "$results.shards"
  results=$results.shards/$SLURM_ARRAY_TASK_ID-of-$shards.h5
  set -- "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards"
fi

threads=${SLURM_CPUS_PER_TASK:-1}
export OMP_NUM_THREADS=$threads
if [[ ${ATPOMDP_LAUNCHER:-srun} == mpirun ]]; then
  # mpirun would count every core as a place for a rank, crowd the first node, and bind each rank
  # to one core, where its threads would take turns.
  launcher=(env -u SLURM_CPUS_PER_TASK mpirun -np "${SLURM_NTASKS:-1}" --bind-to none)
else
  launcher=(srun --cpus-per-task="$threads" --kill-on-bad-exit)
  if [[ -z ${SLURM_MPI_TYPE-} && $(srun --mpi=list 2>&1) == *pmix* ]]; then
    launcher+=(--mpi=pmix)
  fi
  # Pin threads only where SLURM pins ranks: otherwise every rank would take the same cores.
  if [[ $(scontrol show config | grep '^TaskPlugin ') == *affinity* ]]; then
    launcher+=(--cpu-bind="${SLURM_CPU_BIND:-cores}")
    export OMP_PLACES=${OMP_PLACES:-cores} OMP_PROC_BIND=${OMP_PROC_BIND:-close}
  fi
fi

echo "$(date +%FT%T) job $SLURM_JOB_ID, launch $((${SLURM_RESTART_COUNT:-0} + 1))" >&2
status=75
if ! $warned; then
  "${launcher[@]}" "${ATPOMDP_BIN:-atpomdp}" run "$experiment" -o "$results" \
    --threads "$threads" "$@" &
  launched=$!
  # The warning interrupts `wait`, which must then be called again for the launcher's own status.
  while kill -0 "$launched" 2>/dev/null; do wait "$launched" || true; done
  wait "$launched" && status=0 || status=$?
fi

# 0 and 3 mean finished, and 2 bad input. Anything else after a warning is worth another launch:
# ranks that are warned while they start die of the signal, and never say 75.
if $warned && ((status != 0 && status != 2 && status != 3)); then
  if ((${SLURM_RESTART_COUNT:-0} < ${ATPOMDP_REQUEUES:-20})); then
    echo "Out of time: requeueing to resume." >&2
    # For the last task of an array, the plain job id would name every task.
    job=${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}
    scontrol requeue "$job" && exit 75
  fi
  echo "Out of time, and not requeued. Submit the same command to go on." >&2
  exit 75
fi

if ((status == 0 || status == 3)) && [[ -n ${ATPOMDP_REPORT_FOLDER-} ]]; then
  "${ATPOMDP_REPORT:-atpomdp-report}" "$results" -o "$ATPOMDP_REPORT_FOLDER"
fi
exit "$status"
