/* Catches a SLURM launch whose tasks do not know of each other: each would solve the whole problem, and all would
   write one file. */
#ifndef GF_CLI_LAUNCH_H
#define GF_CLI_LAUNCH_H

#include <stdbool.h>

/* Call it before MPI_Init with ranks = 0, and after with the size of the world. If the launch is bad, the first task
   says so, and it returns false. */
bool GfLaunchIsGood(int argc, char **argv, int ranks);

#endif
