/* Values between the nodes, by a windowed sinc: exact to 1e-13 up to 0.7 of the grid's highest frequency. */
#ifndef GF_SINC_H
#define GF_SINC_H

#include "grid/grid.h"

/* Nodes used on each side of a point. */
enum { GF_SINC_REACH = 32 };

/* This rank's share of the interpolant at x; or, the transpose, spreads a unit point source onto its nodes. */
PetscScalar GfSincInterpolate(GfGrid grid, PetscScalar *values, const PetscReal x[3], bool spread);

#endif
