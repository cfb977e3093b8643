#!/bin/bash
# Merges results files into ATPOMDP_MERGED and reports into ATPOMDP_REPORT_FOLDER, where each is set.
# atpomdp-submit and atpomdp-scaling queue it behind the jobs that write the files. By hand:
#   ATPOMDP_MERGED=RESULTS.h5 sbatch --dependency=afterany:JOB finish.sbatch PART.h5...
set -e
# shellcheck source=/dev/null
[[ -z ${ATPOMDP_SITE-} ]] || source "$ATPOMDP_SITE"

if [[ -n ${ATPOMDP_MERGED-} ]]; then
  fresh=$ATPOMDP_MERGED.job-$SLURM_JOB_ID
  "${ATPOMDP_BIN:-atpomdp}" merge -o "$fresh" ${ATPOMDP_ALLOW_MIXED:+--allow-mixed} "$@"
  # An earlier merge may have been extended since, so it is kept, as RESULTS.h5.~1~.
  mv --backup=numbered -- "$fresh" "$ATPOMDP_MERGED"
  set -- "$ATPOMDP_MERGED"
fi

if [[ -n ${ATPOMDP_REPORT_FOLDER-} ]]; then
  "${ATPOMDP_REPORT:-atpomdp-report}" "$@" -o "$ATPOMDP_REPORT_FOLDER"
fi
