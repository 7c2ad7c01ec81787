/* Blocks of nodes: finding one, making a grid of it, and moving it between ranks. */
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

PetscErrorCode GfGridCreateBlock(GfGrid grid, const GfBlock *block, GfGrid *other)
{
  GfBox box = grid->box;

  PetscFunctionBegin;
  for (int a = 0; a < grid->dim; a++) {
    box.n[a] = (PetscInt)block->axis[a].count;
    box.min[a] = GfGridNode(grid, a, block->axis[a].first);
    box.max[a] = GfGridNode(grid, a, block->axis[a].first + block->axis[a].count);
  }
  PetscCall(GfGridCreate(grid->comm, &box, other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfDescribePart(int width, const GfRange whole[3], const GfRange part[3], int *count, MPI_Datatype *type)
{
  int sizes[4] = {width}, part_sizes[4] = {width}, starts[4] = {0};

  PetscFunctionBegin;
  *count = 0;
  *type = MPI_DOUBLE;
  for (int a = 0; a < 3; a++) {
    const GfRange shared = GfIntersect(whole[a], part[a]);

    if (shared.count == 0) PetscFunctionReturn(PETSC_SUCCESS);
    sizes[a + 1] = (int)whole[a].count;
    part_sizes[a + 1] = (int)shared.count;
    starts[a + 1] = (int)(shared.first - whole[a].first);
  }
  *count = 1;
  PetscCallMPI(MPI_Type_create_subarray(4, sizes, part_sizes, starts, MPI_ORDER_FORTRAN, MPI_DOUBLE, type));
  PetscCallMPI(MPI_Type_commit(type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfExchangeParts(MPI_Comm comm, const void *from, void *to, int counts[], MPI_Datatype types[])
{
  int ranks, *zeros;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscCalloc1(ranks, &zeros));
  PetscCallMPI(MPI_Alltoallw(from, counts, zeros, types, to, counts + ranks, zeros, types + ranks, comm));
  for (int r = 0; r < 2 * ranks; r++)
    if (counts[r]) PetscCallMPI(MPI_Type_free(types + r));
  PetscCall(PetscFree(zeros));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rank's slab of a block. */
static GfBlock SlabOf(GfGrid grid, GfBlock block, int rank)
{
  GfRange      *last = block.axis + grid->dim - 1;
  const GfRange share = GfShare(last->count, grid->ranks, rank);

  *last = (GfRange){last->first + share.first, share.count};
  return block;
}

PetscErrorCode GfBlockCopy(GfGrid grid, Vec v, const GfBlock *block, Vec w, bool back)
{
  const GfBlock      whole = {{{0, grid->box.n[0]}, {0, grid->box.n[1]}, {0, grid->box.n[2]}}};
  const GfBlock      sides[] = {back ? *block : whole, back ? whole : *block};
  MPI_Datatype      *types;
  const PetscScalar *from;
  PetscScalar       *to;
  int               *counts;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(2 * grid->ranks, &counts, 2 * grid->ranks, &types));
  for (int i = 0; i < 2 * grid->ranks; i++) {
    const int     side = i / grid->ranks;
    const GfBlock mine = SlabOf(grid, sides[side], grid->rank), theirs = SlabOf(grid, sides[!side], i % grid->ranks);

    PetscCall(GfDescribePart(2, mine.axis, theirs.axis, counts + i, types + i));
  }
  PetscCall(VecGetArrayRead(back ? w : v, &from));
  PetscCall(VecGetArray(back ? v : w, &to));
  PetscCall(GfExchangeParts(grid->comm, from, to, counts, types));
  PetscCall(VecRestoreArray(back ? v : w, &to));
  PetscCall(VecRestoreArrayRead(back ? w : v, &from));
  PetscCall(PetscFree2(counts, types));
  PetscFunctionReturn(PETSC_SUCCESS);
}
