#!/bin/bash
# Installs the missing Debian packages of the named groups. Usage: install-packages.sh GROUP...
set -euo pipefail
list="$(dirname "${BASH_SOURCE[0]}")/../config/debian-packages.txt"

if ! command -v apt-get >/dev/null; then
  echo "There is no apt-get here, so nothing is installed; $list says what is needed." >&2
  exit 0
fi
missing=()
while read -r -a line; do
  [[ ${#line[@]} -gt 1 && " $* " == *" ${line[0]} "* ]] || continue
  for package in "${line[@]:1}"; do
    [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == "install ok installed" ]] || missing+=("$package")
  done
done <"$list"
[[ ${#missing[@]} -gt 0 ]] || exit 0

echo "Installing ${missing[*]}"
as_root=(env DEBIAN_FRONTEND=noninteractive)
[[ $EUID -eq 0 ]] || as_root=(sudo "${as_root[@]}")
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
