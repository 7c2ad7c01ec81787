/* The points or directions of sources and receivers. Both read the same rule at a point, so they are reciprocal. */
#ifndef GF_SITES_H
#define GF_SITES_H

#include "equation/scalar.h"
#include <greenfield/targets.h>

typedef struct {
  MPI_Comm      comm;
  const char   *name; /* for messages, or NULL */
  int           dim;
  PetscInt      count;
  PetscReal    *values;  /* [count][dim] */
  GfTargets     targets; /* at points, for the operator below */
  PetscObjectId operator_id;
} GfSites;

PetscErrorCode GfSitesCopyPoints(MPI_Comm comm, PetscInt dim, PetscInt count, const PetscReal points[], GfSites *sites);

/* The same, scaled to length 1. */
PetscErrorCode GfSitesCopyDirections(MPI_Comm comm, PetscInt dim, PetscInt count, const PetscReal directions[],
                                     GfSites *sites);
PetscErrorCode GfSitesRelease(GfSites *sites);

/* Makes the targets, unless those for this operator are there. */
PetscErrorCode GfSitesPrepare(GfSites *sites, Mat scatter);

/* The most that the targets take, over all ranks. */
PetscReal GfSitesBytes(const GfSites *sites, const GfBox *box);

#endif
