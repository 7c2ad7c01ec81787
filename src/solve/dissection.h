/* The nested dissection of a regular grid (A. George, 1973): each half comes before the layer between them. */
#ifndef GF_DISSECTION_H
#define GF_DISSECTION_H

#include "grid/grid.h"

/* For each node of the whole grid, its turn to be eliminated, from 1. */
void GfDissect(GfGrid grid, int turns[]);

#endif
