/* The quadrature weights of the convolution,
     w(j) = (1 / prod M) sum_k ghat(2 pi k / (M h)) exp(2 pi i k.j / M),
   for a kernel cut off at radius a and a period of M nodes along each axis. */
#ifndef GF_WEIGHTS_H
#define GF_WEIGHTS_H

#include "grid/grid.h"
#include "kernel/moments.h"

typedef struct {
  GfGrid       grid;
  GfKernelData kernel;
  PetscReal    radius;
  ptrdiff_t    period[3];
  PetscReal    ds[3]; /* spacing of the frequencies */
  GfMoments    moments;
} GfWeights;

/* The weights borrow the grid. */
PetscErrorCode GfWeightsCreate(GfGrid grid, const GfKernelData *kernel, GfWeights *weights);
PetscErrorCode GfWeightsDestroy(GfWeights *weights);

#endif
