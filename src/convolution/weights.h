/* The quadrature weights of the convolution, u_i = sum_j w(i - j) f_j.

   They are those of one Fourier series (series.h), for the kernel cut off beyond the box's diagonal. If the moments are
   localized, the series is that of the kernel times a window, and the trapezoidal weights of the remainder are added.
   On stretched cells the windowed kernel may be a sum of several series (dyadic.h).

   With cell sampling there are no moments: w(j) is the integral of g(j h - y) over the cell around 0. */
#ifndef GF_WEIGHTS_H
#define GF_WEIGHTS_H

#include "convolution/dyadic.h"
#include <greenfield/convolution.h>

typedef struct {
  GfGrid          grid;
  GfKernelData    kernel;
  GfMomentsMethod method;
  PetscReal       radius;     /* of the cut-off or the window */
  GfSeriesList    parts;      /* with cell sampling, one that has only its periods */
  PetscReal      *centers[3]; /* with cell sampling, -j h for 0 <= j < n */
} GfWeights;

/* Collective. The weights borrow the grid, and must be destroyed after a refusal too. For the extended form they have
   one series. */
PetscErrorCode GfWeightsCreate(GfGrid grid, const GfKernelData *kernel, GfConvolutionForm form, GfWeights *weights);
PetscErrorCode GfWeightsDestroy(GfWeights *weights);

bool GfWeightsHavePart(const GfWeights *weights, int parity);

/* The remainder's weight at an offset in nodes. */
PetscScalar GfWeightsRemainder(const GfWeights *weights, const ptrdiff_t offset[3]);

/* With cell sampling, the n weights from `offset` on along an axis. That axis's offset is taken as 0. */
void GfWeightsOfCells(const GfWeights *weights, const ptrdiff_t offset[3], int axis, PetscScalar line[]);

/* Collective. Refuses the kernel unless every rank's values, which came from sampling it, are finite. */
PetscErrorCode GfWeightsCheckFinite(const GfWeights *weights, ptrdiff_t count, const PetscReal values[]);

#endif
