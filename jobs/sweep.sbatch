#!/bin/bash
# A job array over wavenumbers. Task I takes item I of the list, from 0, and writes PREFIX-I.h5:
#   jobs/submit.sh sweep --array=0-2 -- 40,80,160 PREFIX -options_file config/quickstart.yaml -n 1024
#SBATCH --job-name=greenfield-sweep
#SBATCH --ntasks=2
#SBATCH --time=00:30:00
set -euo pipefail
# shellcheck source=jobs/site.sh
source "${GREENFIELD_JOBS:-$SLURM_SUBMIT_DIR/jobs}/site.sh"

IFS=, read -r -a wavenumbers <<<"${1:?give a list of wavenumbers}"
prefix=${2:?give a prefix for the outputs}
task=${SLURM_ARRAY_TASK_ID:?submit this with --array=0-$((${#wavenumbers[@]} - 1))}
shift 2
exec "${greenfield[@]}" scatter "$@" -wavenumber "${wavenumbers[task]:?the array is longer than the list}" \
  -output "$prefix-$task.h5" -wisdom "$prefix.wisdom"
