#!/bin/bash
# Installs what is missing, builds in build/, and solves an example on 2 ranks.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
source jobs/local-mpi.sh

jobs/install-packages.sh build
cmake -S . -B build
cmake --build build --parallel "$(nproc)"
mpirun -n 2 build/greenfield scatter -options_file config/quickstart.yaml -output build/quickstart.h5
echo "The result is in $PWD/build/quickstart.h5"
echo "For Python: export PYTHONPATH=$PWD/build/python"
