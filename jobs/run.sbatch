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

# SLURM 23.02 before .5 leaves SLURM_NTASKS unset under --ntasks-per-node. The other list reads
# like 2(x3),1.
count_ranks() {
  local total=0 lists each
  IFS=, read -ra lists <<<"${SLURM_NTASKS:-${SLURM_TASKS_PER_NODE:-1}}"
  for each in "${lists[@]}"; do
    [[ ! $each =~ ^([0-9]+)(\(x([0-9]+)\))?$ ]] || ((total += BASH_REMATCH[1] * ${BASH_REMATCH[3]:-1}))
  done
  echo "$total"
}

# site_setting NAME: its value in SLURM's configuration.
site_setting() { sed -n "s/^$1 *= *//p" <<<"$configuration"; }

threads=${SLURM_CPUS_PER_TASK:-1}
export OMP_NUM_THREADS=$threads
pinned=false
if [[ ${ATPOMDP_LAUNCHER:-srun} == mpirun ]]; then
  # mpirun would count every core as a place for a rank, crowd the first node, and bind each rank
  # to one core, where its threads would take turns.
  launcher=(env -u SLURM_CPUS_PER_TASK mpirun -np "$(count_ranks)" --bind-to none)
else
  configuration=$(scontrol show config) || true
  launcher=(srun --cpus-per-task="$threads" --kill-on-bad-exit --export=ALL)
  # A site's own default suits its MPI, which may well not speak PMIx.
  if [[ -z ${SLURM_MPI_TYPE-} && $(site_setting MpiDefault) =~ ^(none|\(null\))?$ &&
    $(srun --mpi=list 2>&1) == *pmix* ]]; then
    launcher+=(--mpi=pmix)
  fi
  if [[ $(site_setting TaskPlugin) == *affinity* ]]; then
    launcher+=(--cpu-bind="${SLURM_CPU_BIND:-cores}")
    [[ ${SLURM_CPU_BIND-} =~ (^|,)no(ne)?$ ]] || pinned=true
  fi
fi
# Pin threads only where SLURM pins ranks: otherwise every rank would take the same cores.
if $pinned; then
  export OMP_PLACES=${OMP_PLACES:-cores} OMP_PROC_BIND=${OMP_PROC_BIND:-close}
else
  unset OMP_PLACES OMP_PROC_BIND GOMP_CPU_AFFINITY KMP_AFFINITY
fi
# sbatch --export=NONE would pass on to each step, whose ranks would lose the site file's variables.
export SLURM_EXPORT_ENV=ALL
# A launcher may report a signal to one rank, and not the exit code of rank 0, which goes here too.
export ATPOMDP_OUTCOME=$results.outcome-$SLURM_JOB_ID

# Runs the ranks. Sets `status`, and `advice` as the program gave it, or else to `died`.
launch() {
  rm -f -- "$ATPOMDP_OUTCOME"
  "${launcher[@]}" "${ATPOMDP_BIN:-atpomdp}" run "$experiment" -o "$results" \
    --threads "$threads" "$@" &
  launched=$!
  # The warning interrupts `wait`, which must then be called again for the launcher's own status.
  while ! $warned && kill -0 "$launched" 2>/dev/null; do wait "$launched" || true; done
  local deadline=$((SECONDS + ${ATPOMDP_WARNING:-120} * 2 / 3 + 1))
  while ((SECONDS < deadline)) && kill -0 "$launched" 2>/dev/null; do sleep 0.1; done
  if kill -TERM "$launched" 2>/dev/null; then
    echo "warning: the ranks did not stop in time, so one of them is hung" >&2
    status=75
  else
    wait "$launched" && status=0 || status=$?
  fi
  advice=died
  if [[ -s $ATPOMDP_OUTCOME ]]; then read -r status advice <"$ATPOMDP_OUTCOME"; fi
  rm -f -- "$ATPOMDP_OUTCOME"
}

# 0 and 3 mean finished, and 2 bad input.
is_settled() { ((status == 0 || status == 2 || status == 3)); }

echo "$(date +%FT%T) job $SLURM_JOB_ID, launch $((${SLURM_RESTART_COUNT:-0} + 1))" >&2
status=75 advice=''
# After two deaths the program isolates its trials, so that none can cause a third.
for attempt in 1 2 3; do
  if $warned; then break; fi
  ((attempt == 1)) || echo "A rank died (status $status): starting the ranks again." >&2
  launch "$@"
  if is_settled || [[ $advice != died || $status == 75 || ! -s $results.journal ]]; then break; fi
done

if [[ $advice == stalled ]]; then
  echo "Not requeued: another launch of this length would store nothing." >&2
  exit 75
fi
# Anything else after a warning is worth another launch: ranks that are warned while they start die
# of the signal, and never say 75.
if ! is_settled && { $warned || [[ $advice == hung ]]; }; then
  if $warned; then cause='Out of time'; else cause='A rank is hung'; fi
  if ((${SLURM_RESTART_COUNT:-0} < ${ATPOMDP_REQUEUES:-20})); then
    echo "$cause: requeueing to resume." >&2
    # For the last task of an array, the plain job id would name every task.
    job=${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}
    scontrol requeue "$job" && exit 75
  fi
  echo "$cause, and not requeued. Submit the same command to go on." >&2
  exit 75
fi

if ((status == 0 || status == 3)) && [[ -n ${ATPOMDP_REPORT_FOLDER-} ]]; then
  "${ATPOMDP_REPORT:-atpomdp-report}" "$results" -o "$ATPOMDP_REPORT_FOLDER"
fi
exit "$status"
