#!/bin/bash
# One run. The arguments are greenfield's:
#   jobs/submit.sh solve --ntasks=16 -- scatter -options_file config/luneburg.yaml -output lens.h5
#SBATCH --job-name=greenfield
#SBATCH --ntasks=2
#SBATCH --time=00:30:00
set -euo pipefail
# shellcheck source=jobs/site.sh
source "${GREENFIELD_JOBS:-$SLURM_SUBMIT_DIR/jobs}/site.sh"

exec "${greenfield[@]}" "$@"
