# shellcheck shell=bash
# Sourced by the scripts that run on one machine: lets Open MPI start as root, and on few cores.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
