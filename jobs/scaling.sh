#!/bin/bash
# Submits a scaling study of the filter disc, one job for each number of ranks, and prints its table.
# Usage: scaling.sh strong|weak N RANKS,RANKS,... [SBATCH OPTIONS]
# strong keeps n = N; weak has n = N on the first number of ranks, and keeps the nodes a rank and the points a wavelength.
set -euo pipefail
jobs=$(dirname "${BASH_SOURCE[0]}")
if [[ ! ${1:-} =~ ^(strong|weak)$ || ! ${2:-} =~ ^[0-9]+$ || ! ${3:-} =~ ^[0-9]+(,[0-9]+)*$ ]]; then
  sed -n '3s/^# //p' "${BASH_SOURCE[0]}" >&2
  exit 2
fi
kind=$1 base=$2
IFS=, read -r -a counts <<<"$3"
shift 3

size_for() {
  [[ $kind == weak ]] || set -- "${counts[0]}"
  awk -v n="$base" -v ratio="$1" -v first="${counts[0]}" 'BEGIN { printf "%d", n * sqrt(ratio / first) + 0.5 }'
}

waits=()
for ranks in "${counts[@]}"; do
  n=$(size_for "$ranks")
  "$jobs/submit.sh" solve --wait --quiet --ntasks="$ranks" --output="scaling-$kind-$ranks.log" "$@" -- scatter \
    -options_file "$jobs/../config/filter_disc.yaml" -n "$n" -wavenumber "160*pi*$n/4096" -log_view >&2 &
  waits+=($!)
done

failed=0
printf '%6s %7s %11s %9s %11s\n' ranks n iterations seconds "GB a rank"
for i in "${!counts[@]}"; do
  wait "${waits[i]}" || failed=1
  awk -v ranks="${counts[i]}" -v n="$(size_for "${counts[i]}")" '
    /^iterations:/ { iterations = $2 + 0 } /^time:/ { seconds = $2 } /^peak memory:/ { memory = $7 }
    END { printf "%6d %7d %11s %9s %11s\n", ranks, n, iterations, seconds, memory }' "scaling-$kind-${counts[i]}.log"
done
exit "$failed"
