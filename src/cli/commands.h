/* The commands. Each reads its options, runs, and sets the exit status unless it fails. */
#ifndef GF_COMMANDS_H
#define GF_COMMANDS_H

#include "cli/options.h"
#include "cli/report.h"

PetscErrorCode GfCommandConvolve(GfOptions *options, double start);
PetscErrorCode GfCommandScatter(GfOptions *options, double start, GfExit *status);

#endif
