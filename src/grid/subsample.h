/* Grids made of every s-th node of another. */
#ifndef GF_SUBSAMPLE_H
#define GF_SUBSAMPLE_H

#include "grid/grid.h"

/* Every s-th node along each axis, with s as small as leaves about max_nodes. */
GfBox GfBoxThin(const GfBox *box, double max_nodes);

/* Copies the nodes of `grid` out of `all`, which has a value for each node of `box` and may be shared between the ranks
   in any way. Refuses a grid whose nodes are not among those. */
PetscErrorCode GfSubsample(const GfBox *box, Vec all, GfGrid grid, Vec some);

#endif
