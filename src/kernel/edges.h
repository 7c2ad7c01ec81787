/* The integral of a built-in kernel, or of its derivative, over a brick that may hold the singularity. */
#ifndef GF_EDGES_H
#define GF_EDGES_H

#include "kernel/kernel.h"

/* Both ends along each axis, from the singularity; 0 from the dimension on. */
typedef struct {
  PetscReal ends[3][2];
} GfBrick;

/* The terms cancel for a brick that is thin beside both its distance and the wavelength. */
PetscScalar GfIntegrateByEdges(const GfKernelData *kernel, const GfBrick *brick);

#endif
