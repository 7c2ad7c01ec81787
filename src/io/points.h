/* Tables of points, as people and spreadsheets save them. docs/input.md gives the rules. */
#ifndef GF_POINTS_H
#define GF_POINTS_H

#include "io/io.h"

typedef struct {
  PetscInt   count;
  PetscReal *values; /* [count][dim], on every rank; the caller frees it with PetscFree */
} GfPoints;

PetscErrorCode GfPointsRead(MPI_Comm comm, const char *path, PetscInt dim, PetscInt max_count, GfPoints *points);

#endif
