/* Real data in complex vectors. */
#ifndef GF_PARTS_H
#define GF_PARTS_H

#include "io/picture.h"

PetscErrorCode GfVecIsReal(Vec v, bool *real);

/* Creates one part of each of this rank's entries; the caller frees them with PetscFree. */
PetscErrorCode GfVecGetParts(Vec v, GfPart part, PetscReal **parts);
PetscErrorCode GfVecSetRealParts(Vec v, const PetscReal *parts);

#endif
