/* The integral of |F(e)|^2 over all directions e in 3-D, where F(e) = int exp(-i kappa e.y) sigma(y) dy. */
#ifndef GF_SPHERE_H
#define GF_SPHERE_H

#include "grid/proxy.h"

/* The equal steps around a circle that integrate |F|^2 to rounding, where `phase` is kappa times the diameter. */
PetscInt GfStepsAround(PetscReal phase);

/* Collective. The sources stand for this rank's part of sigma, and `phase` is that of the whole. */
PetscErrorCode GfSphereIntegrate(GfGrid grid, const GfProxies *sources, PetscReal kappa, PetscReal phase,
                                 PetscReal *integral);

#endif
