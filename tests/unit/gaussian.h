/* phi = exp(-|x - c|^2 / s^2) in 2-D, which GAUSSIAN_BOX holds and resolves to about 1e-10. The convolution of
   (-Laplacian + shift) phi with that operator's fundamental solution is phi again. */
#ifndef GF_GAUSSIAN_H
#define GF_GAUSSIAN_H

#include "harness.h"

static const GfBox     GAUSSIAN_BOX = {2, {40, 37}, {-1, -1.1}, {1.2, 1}};
static const PetscReal CENTER[2] = {0.1, -0.05};
static const PetscReal WIDTH = 0.2;

#define GAUSSIAN_MASS (PETSC_PI * WIDTH * WIDTH)
#define GAUSSIAN_CELL (2.2 / 40 * 2.1 / 37)

static inline PetscReal FromCenter(const PetscReal x[2])
{
  return hypot(x[0] - CENTER[0], x[1] - CENTER[1]);
}

static inline PetscScalar Gaussian(const PetscReal x[3], void *unused)
{
  (void)unused;
  return exp(-PetscSqr(FromCenter(x) / WIDTH));
}

/* (-Laplacian + shift) phi / phi */
static inline PetscReal SourceFactor(const PetscReal x[3], PetscReal shift)
{
  return 4 * (1 - PetscSqr(FromCenter(x) / WIDTH)) / PetscSqr(WIDTH) + shift;
}

static inline PetscScalar GaussianSource(const PetscReal x[3], void *shift)
{
  return SourceFactor(x, *(PetscReal *)shift) * Gaussian(x, NULL);
}

#endif
