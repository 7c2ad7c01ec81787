/* The inside of a grid. */
#ifndef GF_GRID_H
#define GF_GRID_H

#include "base/base.h"
#include <greenfield/grid.h>

struct GfGrid_ {
  MPI_Comm  comm;
  int       ranks, rank, references;
  int       dim;
  GfBox     box;
  PetscReal h[3];     /* spacing; 0 from dim on */
  PetscReal cell;     /* volume of a cell */
  GfRange   local[3]; /* this rank's nodes along each axis */
  PetscInt  size, local_size;
};

/* A block of nodes, which may stick out of the grid. */
typedef struct {
  GfRange axis[3];
} GfBlock;

static inline PetscReal GfBoxSide(const GfBox *box, int axis)
{
  return box->max[axis] - box->min[axis];
}

static inline PetscReal GfGridNode(GfGrid grid, int axis, ptrdiff_t j)
{
  return grid->box.min[axis] + (PetscReal)j * GfBoxSide(&grid->box, axis) / (PetscReal)grid->box.n[axis];
}

static inline PetscReal GfGridLargestSpacing(GfGrid grid)
{
  return fmax(grid->h[0], fmax(grid->h[1], grid->h[2]));
}

/* Rows are the lines along x. Local row r holds entries r nx to (r + 1) nx - 1. */
static inline ptrdiff_t GfGridRows(GfGrid grid)
{
  return grid->local[1].count * grid->local[2].count;
}

/* The global indices of the first node of a local row. */
static inline void GfGridRowIndex(GfGrid grid, ptrdiff_t row, ptrdiff_t index[3])
{
  index[0] = 0;
  index[1] = grid->local[1].first + row % grid->local[1].count;
  index[2] = grid->local[2].first + row / grid->local[1].count;
}

/* Where this rank keeps a node of its own. */
static inline ptrdiff_t GfGridLocalIndex(GfGrid grid, ptrdiff_t i, ptrdiff_t j, ptrdiff_t k)
{
  return i + grid->local[0].count * (j - grid->local[1].first + grid->local[1].count * (k - grid->local[2].first));
}

GfGrid         GfGridRetain(GfGrid grid);
PetscErrorCode GfBoxCheck(MPI_Comm comm, const GfBox *box);
PetscErrorCode GfGridCheckVec(GfGrid grid, Vec v);

/* The grid of the nodes in `block`, and a scatter from `grid` to it over the nodes that both have. */
PetscErrorCode GfGridCreateBlock(GfGrid grid, const GfBlock *block, GfGrid *other, VecScatter *scatter);

/* The least block around the nodes whose values exceed the threshold in size; one node if there are none. */
PetscErrorCode GfGridFindSupport(GfGrid grid, const PetscScalar *values, PetscReal threshold, GfBlock *support);

#endif
