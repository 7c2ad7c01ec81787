/* int g(z) f(x - z) dz at a point x in or near the box, where f is the windowed sinc's interpolant of the source.

   The spans of the axes cut the offsets z into bricks. The source is carried to a brick's Gauss points one axis at a
   time, and meets the kernel's weights there, which are the same for every x. The spans double in length, so the cost
   grows only as the logarithm of the cells' aspect ratio. Nothing here is collective. */
#ifndef GF_NEARSUM_H
#define GF_NEARSUM_H

#include "grid/grid.h"
#include "kernel/kernel.h"

typedef struct GfNearSum_ *GfNearSum;

/* For `count` points up to `margin` outside the box. Borrows the grid and the kernel. Gives NULL for a kernel that the
   spans cannot resolve. */
PetscErrorCode GfNearSumCreate(GfGrid grid, const GfKernelData *kernel, PetscReal margin, PetscInt count,
                               GfNearSum *sum);
PetscErrorCode GfNearSumDestroy(GfNearSum *sum);

/* The share of this rank's source. */
PetscErrorCode GfNearSumEvaluate(GfNearSum sum, const PetscScalar *source, const PetscReal x[3], PetscScalar *value);

/* Its transpose: the value is sum_j weights_j source_j, times the volume of a cell. */
PetscErrorCode GfNearSumGetWeights(GfNearSum sum, const PetscReal x[3], PetscScalar *weights);

PetscReal GfNearSumBytes(const GfBox *box, PetscInt count);

#endif
