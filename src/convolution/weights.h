/* The quadrature weights of the convolution,
     w(j) = (1 / prod M) sum_k ghat(2 pi k / (M h)) exp(2 pi i k.j / M),
   for a kernel cut off at radius a and a period of M nodes along each axis. If the moments are localized, a is
   the window's radius, and the trapezoidal weights of the remainder are added.

   With cell sampling there are no moments: w(j) is the integral of g(j h - y) over the cell around 0. */
#ifndef GF_WEIGHTS_H
#define GF_WEIGHTS_H

#include "grid/grid.h"
#include "kernel/moments.h"

typedef struct {
  GfGrid          grid;
  GfKernelData    kernel;
  GfMomentsMethod method;
  PetscReal       radius;
  ptrdiff_t       period[3];
  PetscReal       ds[3]; /* spacing of the frequencies */
  GfMoments       moments;
  PetscReal      *centers[3]; /* with cell sampling, -j h for 0 <= j < n */
} GfWeights;

/* The weights borrow the grid. */
PetscErrorCode GfWeightsCreate(GfGrid grid, const GfKernelData *kernel, GfWeights *weights);
PetscErrorCode GfWeightsDestroy(GfWeights *weights);

bool GfWeightsHavePart(const GfWeights *weights, int parity);

/* The remainder's weight at an offset in nodes. */
PetscScalar GfWeightsRemainder(const GfWeights *weights, const ptrdiff_t offset[3]);

/* With cell sampling, the n weights from `offset` on along an axis. That axis's offset is taken as 0. */
void GfWeightsOfCells(const GfWeights *weights, const ptrdiff_t offset[3], int axis, PetscScalar line[]);

#endif
