/* The quadrature weights of the convolution,
     w(j) = (1 / prod M) sum_k ghat(2 pi k / (M h)) exp(2 pi i k.j / M),
   for a kernel cut off at radius a and a period of M nodes along each axis. If the moments are localized, a is
   the window's radius, and the trapezoidal weights of the remainder are added. */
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
} GfWeights;

/* The weights borrow the grid. */
PetscErrorCode GfWeightsCreate(GfGrid grid, const GfKernelData *kernel, GfWeights *weights);
PetscErrorCode GfWeightsDestroy(GfWeights *weights);

bool GfWeightsHavePart(const GfWeights *weights, int parity);

/* The remainder's weight at an offset in nodes. */
PetscScalar GfWeightsRemainder(const GfWeights *weights, const ptrdiff_t offset[3]);

#endif
