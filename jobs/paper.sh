#!/bin/bash
# Reruns the paper's tables, and prints our errors beside its own as Markdown. Usage: paper.sh [PATTERN]
# PATTERN picks examples by name. GREENFIELD is the command to run; by default, build/greenfield on 2 ranks.
# From n = 32 up, a * marks an error that is above both 1e-12 and 3 times the paper's.
set -euf -o pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
source jobs/local-mpi.sh

if [[ -z ${GREENFIELD:-} ]]; then
  [[ -x build/greenfield ]] || jobs/quickstart.sh >&2
  GREENFIELD="mpirun -n 2 build/greenfield"
fi
read -r -a program <<<"$GREENFIELD"

echo "| example | options | n | our errors | the paper's |"
echo "| --- | --- | --- | --- | --- |"
grep -v '^#' config/paper/tables.txt | while IFS='|' read -r name options n printed; do
  name=${name// /} n=${n// /}
  [[ $name =~ ${1:-.} ]] || continue
  read -r -a extra <<<"$options"
  read -r -a errors <<<"$printed"
  file=config/paper/$name.yaml
  command=$(sed -n '1s/^# \([a-z]*\):.*/\1/p' "$file")
  sizes=$n
  for ((i = 1; i < ${#errors[@]}; i++)); do sizes+=,$((n << i)); done

  # Warnings about the coarsest grids are expected, so the messages are shown only after a failure.
  if ! table=$("${program[@]}" "$command" -options_file "$file" "${extra[@]}" -study "$sizes" -quiet 2>&1 </dev/null); then
    echo "$table" >&2
    exit 1
  fi
  ours=$(LC_ALL=C awk -v printed="$printed" 'BEGIN { split(printed, paper) } $1 ~ /^[0-9]+$/ {
    i++; printf "%.1e%s ", $2, ($1 >= 32 && $2 > 1e-12 && paper[i] != "-" && $2 > 3 * paper[i]) ? "*" : "" }' <<<"$table" |
    sed -E 's/e\+00//g; s/e\+?(-?)0/e\1/g')
  echo "| $name | ${extra[*]:+\`${extra[*]}\`} | $n–${sizes##*,} | $ours|$printed |"
done
