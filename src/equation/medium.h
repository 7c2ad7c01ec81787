#ifndef GF_MEDIUM_H
#define GF_MEDIUM_H

#include "grid/grid.h"
#include <greenfield/solver.h>

/* GfMediumMeasure, and the block of nodes that has its extent. */
PetscErrorCode GfMediumSurvey(GfGrid grid, PetscReal kappa, Vec contrast, GfMedium *medium, GfBlock *support);

#endif
