#!/bin/bash
# Builds and runs the benchmarks, which want a quiet machine with 2 cores and 24 GB. Usage: run.sh [GROUP...]
# The groups are headline (the default), solver, convolve, shapes, output, memory, 3d and python; or all.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
source jobs/local-mpi.sh

jobs/install-packages.sh build test
cmake -S . -B build -DGREENFIELD_TESTS=ON >/dev/null
cmake --build build --parallel "$(nproc)" --target program bridge bench_products >/dev/null
PYTHONDONTWRITEBYTECODE=1 exec /usr/bin/python3 tests/bench/benchmarks.py "$@"
