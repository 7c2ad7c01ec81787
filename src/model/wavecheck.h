/* Whether a user's incident field is a wave in the background. */
#ifndef GF_WAVECHECK_H
#define GF_WAVECHECK_H

#include "base/advice.h"
#include "grid/grid.h"

/* Warns unless the field solves (Laplacian + kappa^2) u = 0 where there is a contrast. */
PetscErrorCode GfReviewIncident(const GfAdvisor *advisor, const char *name, GfGrid grid, PetscReal kappa, Vec contrast,
                                Vec incident);

#endif
