/* Blocks of nodes: finding one, and making a grid of it. */
#include "grid/grid.h"

PetscErrorCode GfGridFindSupport(GfGrid grid, const PetscScalar *values, PetscReal threshold, GfBlock *support)
{
  const ptrdiff_t nx = grid->box.n[0];
  long            ends[2][3] = {{LONG_MIN, LONG_MIN, LONG_MIN}, {LONG_MIN, LONG_MIN, LONG_MIN}}; /* -first, last */

  PetscFunctionBegin;
  for (ptrdiff_t row = 0; row < GfGridRows(grid); row++) {
    ptrdiff_t j[3], last = nx - 1;

    GfGridRowIndex(grid, row, j);
    while (j[0] < nx && GfAbsSquared(values[row * nx + j[0]]) <= threshold * threshold) j[0]++;
    if (j[0] == nx) continue;
    while (GfAbsSquared(values[row * nx + last]) <= threshold * threshold) last--;
    for (int a = 0; a < 3; a++) {
      ends[0][a] = PetscMax(ends[0][a], -j[a]);
      ends[1][a] = PetscMax(ends[1][a], a ? j[a] : last);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, ends, 6, MPI_LONG, MPI_MAX, grid->comm));
  for (int a = 0; a < 3; a++)
    support->axis[a] = ends[1][a] < 0 ? (GfRange){0, 1} : (GfRange){-ends[0][a], ends[1][a] + ends[0][a] + 1};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists this rank's nodes inside the block, by their numbers in the grid and in the block. */
static PetscErrorCode ListSharedNodes(GfGrid grid, const GfBlock *block, IS *in_grid, IS *in_block)
{
  const GfRange  *b = block->axis;
  const PetscInt *n = grid->box.n;
  ptrdiff_t       low[3], high[3], count = 1;
  PetscInt       *from, *to, next = 0;

  PetscFunctionBegin;
  for (int a = 0; a < 3; a++) {
    low[a] = PetscMax(b[a].first, grid->local[a].first);
    high[a] = PetscMin(b[a].first + b[a].count, grid->local[a].first + grid->local[a].count);
    count *= PetscMax(high[a] - low[a], 0);
  }
  PetscCall(PetscMalloc1(count, &from));
  PetscCall(PetscMalloc1(count, &to));
  for (ptrdiff_t k = low[2]; k < high[2]; k++)
    for (ptrdiff_t j = low[1]; j < high[1]; j++)
      for (ptrdiff_t i = low[0]; i < high[0]; i++, next++) {
        from[next] = (PetscInt)(i + n[0] * (j + n[1] * k));
        to[next] = (PetscInt)(i - b[0].first + b[0].count * (j - b[1].first + b[1].count * (k - b[2].first)));
      }
  PetscCall(ISCreateGeneral(grid->comm, next, from, PETSC_OWN_POINTER, in_grid));
  PetscCall(ISCreateGeneral(grid->comm, next, to, PETSC_OWN_POINTER, in_block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfGridCreateBlock(GfGrid grid, const GfBlock *block, GfGrid *other, VecScatter *scatter)
{
  GfBox box = grid->box;
  IS    in_grid, in_block;
  Vec   from, to;

  PetscFunctionBegin;
  for (int a = 0; a < grid->dim; a++) {
    box.n[a] = (PetscInt)block->axis[a].count;
    box.min[a] = GfGridNode(grid, a, block->axis[a].first);
    box.max[a] = GfGridNode(grid, a, block->axis[a].first + block->axis[a].count);
  }
  PetscCall(GfGridCreate(grid->comm, &box, other));
  PetscCall(ListSharedNodes(grid, block, &in_grid, &in_block));
  PetscCall(GfGridCreateVec(grid, &from));
  PetscCall(GfGridCreateVec(*other, &to));
  PetscCall(VecScatterCreate(from, in_grid, to, in_block, scatter));
  PetscCall(VecDestroy(&from));
  PetscCall(VecDestroy(&to));
  PetscCall(ISDestroy(&in_grid));
  PetscCall(ISDestroy(&in_block));
  PetscFunctionReturn(PETSC_SUCCESS);
}
