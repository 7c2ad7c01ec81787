/* The inside of a Lippmann-Schwinger operator. */
#ifndef GF_SCATTER_H
#define GF_SCATTER_H

#include "grid/grid.h"
#include <greenfield/scatter.h>

typedef struct {
  GfGrid    grid;
  PetscReal kappa;
  Vec       contrast;
  Mat       convolution;
} GfScatter;

/* Refuses a matrix that GfScatterCreate did not make. */
PetscErrorCode GfScatterGet(Mat matrix, GfScatter **scatter);

/* The unit vector along `direction`, in three components. */
PetscErrorCode GfScatterUnitVector(const GfScatter *scatter, const PetscReal direction[], PetscReal unit[3]);

#endif
