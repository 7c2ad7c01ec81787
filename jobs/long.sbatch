#!/bin/bash
# A run that may outlast its time limit: five minutes before, it saves a checkpoint and requeues itself.
#   jobs/submit.sh long --ntasks=64 -- scatter -options_file ring.yaml -output ring.h5
# The checkpoint is greenfield-JOBID.checkpoint, unless the arguments name another.
#SBATCH --job-name=greenfield-long
#SBATCH --ntasks=2
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
# shellcheck source=jobs/site.sh
source "${GREENFIELD_JOBS:-$SLURM_SUBMIT_DIR/jobs}/site.sh"

# The warning comes to this shell, since SLURM's own signal would not reach ranks under mpirun.
launcher='' warned=false
trap 'warned=true; [[ -z $launcher ]] || kill -USR1 "$launcher" || true' USR1
"${greenfield[@]}" "$1" -checkpoint "greenfield-$SLURM_JOB_ID.checkpoint" "${@:2}" &
launcher=$!

# A signal cuts a wait short, so the status is taken once the launcher has gone.
while kill -0 "$launcher" 2>/dev/null; do wait "$launcher" || true; done
status=0
wait "$launcher" || status=$?

# A launcher that was still starting dies of the signal itself.
if [[ $status -eq 75 ]] || { $warned && [[ $status -eq $((128 + $(kill -l USR1))) ]]; }; then
  exec scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
