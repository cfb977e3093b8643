# shellcheck shell=bash disable=SC2034  # The commands that read this file use its variables.
# The command line that atpomdp-submit and atpomdp-scaling share.

jobs_folder=$(dirname "${BASH_SOURCE[0]}")
experiment='' output='' trials='' time_limit='' warning='' name=''
program='' launcher='' requeues=20 site=${ATPOMDP_SITE:-$jobs_folder/site.sh}
print=false wait=false report=true
sbatch_flags=() program_flags=() rank_mebibytes=''

shared_help="\
  --trials N         trials per case, in place of the experiment's
  --allow-mixed, --isolate, --no-isolate, --patience SECONDS
                     as for atpomdp run
  --program FILE     the program to run, such as your own (default: ATPOMDP_BIN, or atpomdp)
  --no-report        do not call atpomdp-report
  --site FILE        the file that loads modules (default: ATPOMDP_SITE, or the shipped site.sh)

SLURM:
  --time LIMIT       the time limit of one launch, as sbatch writes it
  --partition NAME
  --account NAME
  --name NAME        the job's name (default: the experiment's)
  --warning SECONDS  stop and requeue this long before the limit (default: 120, or a quarter of it)
  --requeues N       give up after this many requeues (default: $requeues)
  --launcher NAME    srun (default) or mpirun
  --print            print the job scripts, and submit nothing
  --wait             wait for the last job, and exit with its status

Any other flag, and everything after --, goes to sbatch."

refuse() {
  printf '%s: error: %s\n' "${0##*/}" "$1" >&2
  exit 2
}

# check_count FLAG VALUE
check_count() {
  [[ $2 =~ ^[1-9][0-9]{0,8}$ ]] || refuse "$1 needs a whole number above 0, not '$2'"
}

# Reads the command line. The command defines `usage`, lists its own flags that take a value in
# `own_flags`, and stores them in `own_option FLAG VALUE`.
read_options() {
  local word flag value
  local with_value=" ${own_flags-} -o --output --trials --program --site -t --time -p --partition"
  with_value+=" -A --account -J --name --job-name --warning --requeues --launcher --patience "
  while (($#)); do
    word=$1 flag=${1%%=*}
    shift
    [[ $word != *$'\n'* ]] || refuse "a job script cannot hold the line break in '$word'"
    if [[ $flag == -* && $with_value == *" $flag "* ]]; then
      if [[ $word == *=* ]]; then
        value=${word#*=}
      else
        value=${1-}
        shift || true
      fi
      [[ -n $value && $value != --* ]] || refuse "$flag needs a value"
      [[ $value != *$'\n'* ]] || refuse "a job script cannot hold the line break in $flag"
      store_option "$flag" "$value"
      continue
    fi
    case $word in
      -h | --help) usage && exit 0 ;;
      --print) print=true ;;
      --wait) wait=true ;;
      --no-report) report=false ;;
      --allow-mixed | --isolate | --no-isolate) program_flags+=("$word") ;;
      --slurm) slurm=true ;;
      --) with_value='' ;;
      -*)
        # We cannot know which of sbatch's flags take a value, so take all that is no experiment.
        if [[ $word != *=* && $# -gt 0 && $1 != -* && $1 != *.toml && $1 != *$'\n'* ]]; then
          if [[ $word == --* ]]; then word+="=$1"; else word+=$1; fi
          shift
        fi
        sbatch_flags+=("$word")
        ;;
      *)
        [[ -z $experiment ]] || refuse "one experiment at a time: got '$experiment' and '$word'"
        experiment=$word
        ;;
    esac
  done
  [[ -n $experiment ]] || refuse "name an experiment file (see --help)"
  [[ -f $experiment ]] || refuse "no such experiment file: $experiment"
  [[ -n $output ]] || refuse "say where the results go, with -o"
  name=${name:-$(basename -- "$experiment" .toml)}
  experiment=$(absolute "$experiment")
  output=$(absolute "$output")
}

store_option() {
  case $1 in
    -o | --output) output=$2 ;;
    --trials) check_count "$@" && trials=$2 ;;
    --patience) check_count "$@" && program_flags+=("$1" "$2") ;;
    --program) program=$2 ;;
    --site) site=$2 ;;
    -t | --time) time_limit=$2 ;;
    -p | --partition) sbatch_flags+=("--partition=$2") ;;
    -A | --account) sbatch_flags+=("--account=$2") ;;
    -J | --name | --job-name) name=$2 ;;
    --warning) check_count "$@" && warning=$2 ;;
    --requeues)
      [[ $2 == 0 ]] || check_count "$@"
      requeues=$2
      ;;
    --launcher)
      [[ $2 == srun || $2 == mpirun ]] || refuse "--launcher is srun or mpirun, not '$2'"
      launcher=$2
      ;;
    *) own_option "$@" ;;
  esac
}

# Links stay as they are: what they point to on a login node may not exist on a compute node.
absolute() { if [[ $1 == /* ]]; then echo "$1"; else echo "$PWD/${1#./}"; fi; }

# Prints the full path of the first of its arguments that can be run.
first_program() {
  local candidate found
  for candidate; do
    if found=$(type -P -- "$candidate") && [[ -f $found && -x $found ]]; then
      absolute "$found"
      return
    fi
  done
  return 1
}

# Reads the site file, and then settles `program` and `reporter`.
find_programs() {
  [[ -f $site ]] || refuse "no such site file: $site"
  site=$(absolute "$site")
  set +u # Module systems read unset variables.
  # shellcheck source=/dev/null
  source "$site" >&2
  set -u

  local checkout=${jobs_folder%/*} given=${program:-${ATPOMDP_BIN-}}
  if [[ -n $given ]]; then
    [[ ! -f $given || -x $given ]] ||
      refuse "cannot run the program '$given': a script needs a #! line, and chmod +x"
    program=$(first_program "$given" "./$given") || refuse "cannot run the program '$given'"
  else
    program=$(first_program "$(dirname -- "$0")/atpomdp" "$checkout/build/bin/atpomdp" atpomdp) ||
      refuse "cannot find atpomdp: build it, or name it with --program"
  fi

  $report || return 0
  if [[ -n ${ATPOMDP_REPORT-} ]]; then
    reporter=$(first_program "$ATPOMDP_REPORT") || refuse "cannot run ATPOMDP_REPORT: $ATPOMDP_REPORT"
  elif ! reporter=$(first_program "$checkout/.venv/bin/atpomdp-report" atpomdp-report); then
    echo "${0##*/}: warning: atpomdp-report is not on the PATH, so there will be no report" >&2
    report=false
  fi
}

# check_experiment RESULTS [FLAG]...: a mistake should show now, not after hours in the queue.
# Sets `rank_mebibytes` if the experiment has a memory cap of its own.
check_experiment() {
  local said status=0
  said=$("$program" run "$experiment" --dry-run -o "$@" 2>&1 >/dev/null) || status=$?
  [[ -z $said ]] || printf '%s\n' "$said" >&2
  [[ ! $said =~ each\ rank\ needs\ ([0-9]+)\ MiB$ ]] || rank_mebibytes=${BASH_REMATCH[1]}
  return "$status"
}

# has_sbatch_flag PATTERN: whether the user gave a flag that begins as this regular expression does.
has_sbatch_flag() {
  local each
  for each in "${sbatch_flags[@]}"; do [[ ! $each =~ ^($1) ]] || return 0; done
  return 1
}
