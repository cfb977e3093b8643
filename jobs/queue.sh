# shellcheck shell=bash disable=SC2154  # options.sh sets the variables that are read here.
# Writes job scripts from run.sbatch and finish.sbatch, and submits them. Each job that a command
# queues waits for the one before it.

previous_job=''
printed_scripts=0

# Prints a time limit in seconds, or nothing if there is no limit.
limit_seconds() {
  local days=0 clock=$1 a b c
  case ${1,,} in '' | infinite | unlimited) return ;; esac
  [[ $1 =~ ^([0-9]+-)?[0-9]+(:[0-9]+){0,2}$ ]] ||
    refuse "--time is MINUTES, MM:SS, HH:MM:SS or DAYS-HH[:MM[:SS]], not '$1'"
  if [[ $1 == *-* ]]; then days=${1%-*} clock=${1#*-}; fi
  IFS=: read -r a b c <<<"$clock"
  if [[ $1 != *-* && -z $c ]]; then c=$b b=$a a=0; fi
  local seconds=$((((10#$days * 24 + 10#$a) * 60 + 10#0$b) * 60 + 10#0$c))
  # SLURM counts whole minutes, and takes 0 for no limit.
  ((seconds == 0)) || echo $(((seconds + 59) / 60 * 60))
}

# prepare_queue FOLDER: checks what only SLURM needs, and makes the folder for the logs.
prepare_queue() {
  local limit
  limit=$(limit_seconds "$time_limit")
  if [[ -z $warning ]]; then
    warning=$((${limit:-480} < 480 ? limit / 4 : 120))
  elif [[ -n $limit ]] && ((warning >= limit)); then
    refuse "a warning $warning s before the limit leaves no time to run within $time_limit"
  fi
  [[ $output != *\\* ]] || refuse "SLURM cannot write a log to a path with a backslash: $output"
  $print && return
  command -v sbatch >/dev/null || refuse "sbatch is not on the PATH (--print shows the job script)"
  if ! mkdir -p -- "$1" 2>/dev/null || [[ ! -w $1 ]]; then refuse "cannot write to the folder $1"; fi
}

# A flag as an #SBATCH line. sbatch knows quotes and backslashes, but not the rest of the shell.
directive() {
  local flag=$1 value=''
  if [[ $flag =~ ^(--[a-z-]+=|-[a-zA-Z])(.*[^[:alnum:]_./:@%,=+-].*)$ ]]; then
    flag=${BASH_REMATCH[1]} value=${BASH_REMATCH[2]//\\/\\\\}
    value=\"${value//\"/\\\"}\"
  fi
  printf '#SBATCH %s%s\n' "$flag" "$value"
}

# job_script TEMPLATE ARGUMENT...: the template, headed by the caller's `flags` and `settings`.
job_script() {
  local template=$1 each
  shift
  echo '#!/bin/bash'
  for each in "${flags[@]}"; do directive "$each"; done
  echo
  for each in "ATPOMDP_SITE=$site" "ATPOMDP_BIN=$program" "${settings[@]}"; do
    printf '%s=%q\n' "${each%%=*}" "${each#*=}"
  done
  printf 'set --'
  printf ' %q' "$@"
  printf '\n\n'
  sed -n '/^set -e/,$p' "$jobs_folder/$template"
}

# queue LAST TEMPLATE ARGUMENT...: prints or submits one job. LAST is true for the command's last.
queue() {
  local last=$1
  shift
  if $print; then
    if ((printed_scripts++)); then
      printf '\n# ---- The next script. Submit it with --dependency=afterany:JOB, for the one above.\n'
    fi
    job_script "$@"
    return
  fi
  # The flags are repeated here because SBATCH_* variables would override the script's.
  local sbatch=(sbatch --parsable "${flags[@]}")
  # Not afterok: a run with failed trials exits with 3, and still has results.
  [[ -z $previous_job ]] || sbatch+=("--dependency=afterany:$previous_job")
  if $last && $wait; then
    job_script "$@" | "${sbatch[@]}" --wait
  else
    previous_job=$(job_script "$@" | "${sbatch[@]}")
    previous_job=${previous_job%%;*}
    echo "$previous_job"
  fi
}

# log_flag STEM PATTERN: sbatch would expand a percent sign in the stem.
log_flag() { echo "--output=${1//%/%%}$2.log"; }

# A site that does not share out memory may not know its nodes' size, and would refuse any request.
asks_for_memory() {
  local sharing
  [[ -n $rank_mebibytes && -z ${SBATCH_MEM_PER_NODE-}${SBATCH_MEM_PER_CPU-} ]] || return 1
  if has_sbatch_flag '--mem=|--mem-per-'; then return 1; fi
  sharing=$(scontrol show config 2>/dev/null | grep '^SelectTypeParameters') || true
  [[ -z $sharing || ${sharing^^} == *MEMORY* ]]
}

# queue_run LAST RESULTS REPORT_FOLDER [FLAG OF atpomdp run]...
# Takes the job's size from `nodes`, `ranks`, `threads` and `array`.
queue_run() {
  local last=$1 results=$2 folder=$3 settings=("ATPOMDP_REQUEUES=$requeues" "ATPOMDP_WARNING=$warning")
  shift 3
  local flags=("--job-name=$name" ${nodes:+"--nodes=$nodes"} ${ranks:+"--ntasks=$ranks"}
    "--cpus-per-task=$threads" ${time_limit:+"--time=$time_limit"}
    "--signal=B:USR1@$warning" --requeue --open-mode=append)
  if [[ -n $array ]]; then
    local shards=${array%\%*}
    flags+=("--array=0-$((shards - 1))${array#"$shards"}" "$(log_flag "$results" .shards/%a)")
    settings+=("ATPOMDP_SHARDS=$shards")
  else
    flags+=("$(log_flag "${results%.h5}" '')")
  fi
  # SLURM would count each hyperthread as a CPU.
  has_sbatch_flag '--hint|--threads-per-core|--ntasks-per-core|--extra-node-info|-B' ||
    [[ -n ${SLURM_HINT-}${SBATCH_THREADS_PER_CORE-} ]] || flags+=(--threads-per-core=1)
  if asks_for_memory; then flags+=("--mem-per-cpu=$(((rank_mebibytes + threads - 1) / threads))M"); fi
  flags+=("${sbatch_flags[@]}")
  [[ -z $launcher ]] || settings+=("ATPOMDP_LAUNCHER=$launcher")
  [[ -z $folder ]] || settings+=("ATPOMDP_REPORT=$reporter" "ATPOMDP_REPORT_FOLDER=$folder")
  queue "$last" run.sbatch "$experiment" "$results" "$@" "${program_flags[@]}"
}

# queue_finish LOG_STEM MERGED REPORT_FOLDER PART...: MERGED or REPORT_FOLDER may be empty.
queue_finish() {
  local settings=("ATPOMDP_MERGED=$2") each
  local flags=("--job-name=$name-finish" ${time_limit:+"--time=$time_limit"} --open-mode=append
    "$(log_flag "$1" '')")
  [[ -z $3 ]] || settings+=("ATPOMDP_REPORT=$reporter" "ATPOMDP_REPORT_FOLDER=$3")
  [[ ${program_flags[*]-} != *--allow-mixed* ]] || settings+=(ATPOMDP_ALLOW_MIXED=1)
  shift 3
  # Accounts, queues and reservations apply to this job too, but it needs only one core, and little memory.
  for each in "${sbatch_flags[@]}"; do
    case $each in
      --nodes=* | --ntasks* | --tasks-per-* | --nodelist=* | --nodefile=* | --exclusive* | -[NnwcFBGm]*) ;;
      --cpus-per-* | --mincpus=* | --sockets-per-* | --cores-per-* | --extra-node-info=*) ;;
      --mem=* | --mem-per-* | --gres* | --gpu* | --tres-* | --distribution=* | --switches=*) ;;
      *) flags+=("$each") ;;
    esac
  done
  flags+=(--ntasks=1)
  queue true finish.sbatch "$@"
}
