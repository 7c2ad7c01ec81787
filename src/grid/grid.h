/* The inside of a grid. */
#ifndef GF_GRID_H
#define GF_GRID_H

#include "base/base.h"
#include "base/shared.h"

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

static inline PetscReal GfGridNode(GfGrid grid, int axis, ptrdiff_t j)
{
  return grid->box.min[axis] + (PetscReal)j * GfBoxSide(&grid->box, axis) / (PetscReal)grid->box.n[axis];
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
  const GfRange  *local = grid->local;
  const ptrdiff_t row = (j - local[1].first) + local[1].count * (k - local[2].first);

  return i + local[0].count * row;
}

GfGrid         GfGridRetain(GfGrid grid);
PetscErrorCode GfBoxCheck(MPI_Comm comm, const GfBox *box);
PetscErrorCode GfGridCheckVec(GfGrid grid, Vec v);

/* The grid of the nodes in `block`. */
PetscErrorCode GfGridCreateBlock(GfGrid grid, const GfBlock *block, GfGrid *other);

/* v is a vector of the grid, and w one of the block. These copy the nodes that both have; others keep their values. */
PetscErrorCode GfBlockExtract(GfGrid grid, Vec v, const GfBlock *block, Vec w);
PetscErrorCode GfBlockInsert(GfGrid grid, Vec w, const GfBlock *block, Vec v);

/* Describes the `part` of an array of doubles that holds `whole`, `width` for each node. As a datatype it needs no
   large count. `count` is 0, and there is no type to free, if the part is empty. */
PetscErrorCode GfDescribePart(int width, const GfRange whole[3], const GfRange part[3], int *count, MPI_Datatype *type);

/* MPI_Alltoallw with counts[2 ranks] and types[2 ranks], first for sending and then for receiving. Frees the types. */
PetscErrorCode GfExchangeParts(MPI_Comm comm, const void *from, void *to, int counts[], MPI_Datatype types[]);

/* The least block around the nodes whose values exceed the threshold in size; one node if there are none. */
PetscErrorCode GfGridFindSupport(GfGrid grid, const PetscScalar *values, PetscReal threshold, GfBlock *support);

#endif
