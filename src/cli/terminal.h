/* The program as the host of a command: its output, its signals, and how it ends after a failure. */
#ifndef GF_CLI_TERMINAL_H
#define GF_CLI_TERMINAL_H

#include "cli/commands.h"

/* From here on SIGUSR1 asks for a checkpoint, and an ending signal removes unfinished files. PetscInitialize undoes
   that. */
void GfCatchSignals(void);

GfHost GfTerminalHost(double start);

/* Prints one message from one rank, and exits. The other ranks end too, whether or not they saw an error. */
_Noreturn void GfExitAfterFailure(const GfOutcome *outcome);

#endif
