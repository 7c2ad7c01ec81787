/* Warnings about a source or contrast that is valid, but unlikely to be what was meant. */
#ifndef GF_CLI_ADVICE_H
#define GF_CLI_ADVICE_H

#include "cli/run.h"

PetscErrorCode GfWarnOfValues(GfRun *run, GfGrid grid, Vec values);

#endif
