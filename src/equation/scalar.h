/* The inside of a Lippmann-Schwinger operator. */
#ifndef GF_SCALAR_H
#define GF_SCALAR_H

#include "equation/medium.h"

typedef struct {
  GfGrid      grid;
  PetscReal   kappa;
  Vec         contrast;
  Mat         convolution;
  GfMedium    medium;
  GfBlock     support;
  GfPrecision precision; /* that its solvers may use; double unless it is changed */
  bool        rounding;  /* MatMult is in single precision for now */
} GfScatter;

/* GfScatterCreate around a Helmholtz convolution that exists already, which it shares. */
PetscErrorCode GfScatterCreateWith(GfGrid grid, PetscReal wavenumber, Vec contrast, Mat convolution, Mat *scatter);

/* Refuses a matrix that GfScatterCreate did not make. */
PetscErrorCode GfScatterGet(Mat matrix, GfScatter **scatter);

/* exp(i kappa d.x) for a unit vector d. */
PetscErrorCode GfFillPlaneWave(GfGrid grid, PetscReal kappa, const PetscReal d[3], Vec incident);

/* The unit vector along `direction`, in three components. */
PetscErrorCode GfScatterUnitVector(const GfScatter *scatter, const PetscReal direction[], PetscReal unit[3]);

/* The norm of the residual m (u_inc + u_sc) - sigma. */
PetscErrorCode GfScatterResidualNorm(const GfScatter *scatter, Vec incident, Vec density, Vec scattered,
                                     PetscReal *norm);

/* Overwrites the scattered field by that residual. */
PetscErrorCode GfScatterFieldToResidual(const GfScatter *scatter, Vec incident, Vec density, Vec scattered);

#endif
