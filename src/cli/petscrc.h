/* The options that every PETSc program reads: ~/.petscrc, ./.petscrc, ./petscrc and PETSC_OPTIONS_YAML. They may be
   meant for other programs, so PETSc's own reader parses them, and no name in them is refused. */
#ifndef GF_PETSCRC_H
#define GF_PETSCRC_H

#include "cli/arguments.h"

/* Adds them beneath the options already gathered. -skip_petscrc among those leaves out the files. */
PetscErrorCode GfOptionsAddPetscrc(GfOptions *options);

#endif
