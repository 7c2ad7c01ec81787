/* What the rest of the library needs of points off the grid, beyond the public header. */
#ifndef GF_TARGETS_H
#define GF_TARGETS_H

#include "grid/grid.h"
#include "kernel/kernel.h"
#include <greenfield/targets.h>

/* GfTargetsSampleKernel for the point x, with no targets set up. */
PetscErrorCode GfSampleKernelAround(GfGrid grid, const GfKernelData *kernel, const PetscReal x[3], Vec samples);

#endif
