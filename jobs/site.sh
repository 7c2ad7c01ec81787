# shellcheck shell=bash
# The settings of your cluster. submit.sh and every job read this file; edit it once.

# Load what greenfield was built with, for example:
#   module load openmpi petsc-complex fftw hdf5-parallel

# The partition and account, if the defaults will not do:
#   export SBATCH_PARTITION=compute SBATCH_ACCOUNT=myproject

# What starts the ranks: srun with a choice from `srun --mpi=list`, or mpirun.
: "${GREENFIELD_LAUNCHER:=srun --mpi=pmix}"

# The program: by default the one built beside these scripts, or else the one on the path.
built=$(dirname "${BASH_SOURCE[0]}")/../build/greenfield
[[ -x $built ]] || built=greenfield
: "${GREENFIELD_PROGRAM:=$built}"

read -r -a greenfield <<<"$GREENFIELD_LAUNCHER"
greenfield+=("$GREENFIELD_PROGRAM")
