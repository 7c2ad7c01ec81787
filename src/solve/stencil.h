/* Stencils on the 3^d neighbourhood of a node, with A G ~ B for the Helmholtz convolution G (L. Ying, 2015). Entry t
   is the offset (t % 3 - 1, t / 3 % 3 - 1, t / 9 - 1) in 3-D, and its first two components in 2-D. */
#ifndef GF_STENCIL_H
#define GF_STENCIL_H

#include "equation/medium.h"

/* The rows of A on the edge hold only for sources that lie this many nodes inward. */
enum { GF_STENCIL_MARGIN = 3, GF_STENCIL_MAX = 27 };

typedef struct {
  int         size;
  PetscScalar alpha[8][GF_STENCIL_MAX]; /* rows of A; bit a of the index is set on the lower edge of axis a */
  PetscScalar beta[GF_STENCIL_MAX];     /* the interior row of B */
} GfStencils;

static inline int GfStencilOffset(int entry, int axis)
{
  for (int a = 0; a < axis; a++) entry /= 3;
  return entry % 3 - 1;
}

PetscErrorCode GfStencilsCreate(GfGrid grid, PetscReal kappa, const GfMedium *medium, GfStencils *stencils);

#endif
