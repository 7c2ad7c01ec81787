#!/bin/bash
# Installs what is missing, builds in build/, and runs all tests. Arguments go to ctest.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

jobs/install-packages.sh build test
cmake -S . -B build -DGREENFIELD_TESTS=ON
cmake --build build --parallel "$(nproc)"
cd build
ctest --output-on-failure --parallel "$(nproc)" "$@"
