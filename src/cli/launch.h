/* Catches a SLURM launch whose tasks do not know of each other: each would solve the whole problem, and all would
   write one file. */
#ifndef GF_CLI_LAUNCH_H
#define GF_CLI_LAUNCH_H

#include <stdbool.h>

/* Call the first before MPI_Init, and the second after. If the launch is bad, the first task says so. */
bool GfLaunchCanStart(void);
bool GfLaunchIsWhole(int argc, char **argv);

#endif
