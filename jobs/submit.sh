#!/bin/bash
# Submits one of the jobs here with the site's settings.
# Usage: submit.sh solve|sweep|long [SBATCH OPTIONS] -- ARGUMENTS OF THE JOB
set -euo pipefail
GREENFIELD_JOBS=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
export GREENFIELD_JOBS
# shellcheck source=jobs/site.sh
source "$GREENFIELD_JOBS/site.sh"

script=$GREENFIELD_JOBS/${1:-}.sbatch
if [[ ! -f $script || " $* " != *" -- "* ]]; then
  sed -n '3s/^# //p' "${BASH_SOURCE[0]}" >&2
  exit 2
fi
shift
options=()
while [[ $1 != -- ]]; do
  options+=("$1")
  shift
done
shift
exec sbatch "${options[@]}" "$script" "$@"
