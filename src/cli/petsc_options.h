/* PETSc's own options, of which it would misread or ignore too many in silence. */
#ifndef GF_CLI_PETSC_OPTIONS_H
#define GF_CLI_PETSC_OPTIONS_H

#include "cli/run.h"

/* Tries the solver's options before any long work. */
PetscErrorCode GfCheckSolverOptions(GfRun *run);

/* Refuses the options that PETSc should have read by now, before the solver is set up. */
PetscErrorCode GfCheckUnreadEarly(GfRun *run);

/* Refuses all others that it has not read, or warns of those that may be meant for another solver. */
PetscErrorCode GfCheckUnread(GfRun *run);

#endif
