/* Real data in complex vectors. */
#ifndef GF_CLI_VECTORS_H
#define GF_CLI_VECTORS_H

#include "io/io.h"

PetscErrorCode GfVecIsReal(Vec v, bool *real);

/* Creates the real parts of this rank's entries; the caller frees them with PetscFree. */
PetscErrorCode GfVecGetRealParts(Vec v, PetscReal **parts);
PetscErrorCode GfVecSetRealParts(Vec v, const PetscReal *parts);

#endif
