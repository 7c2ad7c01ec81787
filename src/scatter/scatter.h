/* The inside of a Lippmann-Schwinger operator. */
#ifndef GF_SCATTER_H
#define GF_SCATTER_H

#include "scatter/medium.h"

typedef struct {
  GfGrid    grid;
  PetscReal kappa;
  Vec       contrast;
  Mat       convolution;
  GfMedium  medium;
  GfBlock   support;
} GfScatter;

/* Refuses a matrix that GfScatterCreate did not make. */
PetscErrorCode GfScatterGet(Mat matrix, GfScatter **scatter);

/* The unit vector along `direction`, in three components. */
PetscErrorCode GfScatterUnitVector(const GfScatter *scatter, const PetscReal direction[], PetscReal unit[3]);

#endif
