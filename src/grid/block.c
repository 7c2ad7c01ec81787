/* Blocks of nodes: finding one, making a grid of it, and moving it between ranks. */
#include "grid/grid.h"

#include "base/scoped.h"

/* From the first to the last value of a row that exceeds the threshold in size. */
static GfRange SupportOfRow(ptrdiff_t nx, const PetscScalar *row, PetscReal threshold)
{
  const PetscReal square = threshold * threshold;
  ptrdiff_t       first = 0;
  ptrdiff_t       end = nx;

  while (first < end && GfAbsSquared(row[first]) <= square) first++;
  while (first < end && GfAbsSquared(row[end - 1]) <= square) end--;
  return (GfRange){first, end - first};
}

PetscErrorCode GfGridFindSupport(GfGrid grid, const PetscScalar *values, PetscReal threshold, GfBlock *support)
{
  const ptrdiff_t nx = grid->box.n[0];
  long            first[3] = {LONG_MAX, LONG_MAX, LONG_MAX};
  long            end[3] = {0, 0, 0};

  PetscFunctionBegin;
  for (ptrdiff_t row = 0; row < GfGridRows(grid); row++) {
    const GfRange along_x = SupportOfRow(nx, values + row * nx, threshold);
    ptrdiff_t     j[3];

    if (along_x.count == 0) continue;
    GfGridRowIndex(grid, row, j);
    const GfRange found[3] = {along_x, {j[1], 1}, {j[2], 1}};
    for (int a = 0; a < 3; a++) {
      first[a] = PetscMin(first[a], found[a].first);
      end[a] = PetscMax(end[a], found[a].first + found[a].count);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, first, 3, MPI_LONG, MPI_MIN, grid->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, end, 3, MPI_LONG, MPI_MAX, grid->comm));
  for (int a = 0; a < 3; a++) {
    if (end[a] == 0) support->axis[a] = (GfRange){0, 1};
    else support->axis[a] = (GfRange){first[a], end[a] - first[a]};
  }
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
  /* The doubles of a node are the fastest axis. */
  int sizes[4] = {width};
  int part_sizes[4] = {width};
  int starts[4] = {0};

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
  int ranks;

  GF_SCOPED_MALLOC int *zeros = NULL; /* the types hold the offsets */

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscCalloc1(ranks, &zeros));
  PetscCallMPI(MPI_Alltoallw(from, counts, zeros, types, to, counts + ranks, zeros, types + ranks, comm));
  for (int r = 0; r < 2 * ranks; r++)
    if (counts[r]) PetscCallMPI(MPI_Type_free(types + r));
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

/* Each vector holds a block of nodes, in slabs. Copies the nodes that both have. */
static PetscErrorCode CopySharedNodes(GfGrid grid, GfBlock from_block, Vec from, GfBlock to_block, Vec to)
{
  const int          ranks = grid->ranks;
  const GfBlock      held = SlabOf(grid, from_block, grid->rank);
  const GfBlock      wanted = SlabOf(grid, to_block, grid->rank);
  const PetscScalar *in;
  PetscScalar       *out;

  GF_SCOPED_MALLOC int          *counts = NULL;
  GF_SCOPED_MALLOC MPI_Datatype *types = NULL;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(2 * ranks, &counts));
  PetscCall(PetscMalloc1(2 * ranks, &types));
  for (int r = 0; r < ranks; r++) {
    const GfBlock held_there = SlabOf(grid, from_block, r);
    const GfBlock wanted_there = SlabOf(grid, to_block, r);

    PetscCall(GfDescribePart(2, held.axis, wanted_there.axis, counts + r, types + r));
    PetscCall(GfDescribePart(2, wanted.axis, held_there.axis, counts + ranks + r, types + ranks + r));
  }
  PetscCall(VecGetArrayRead(from, &in));
  PetscCall(VecGetArray(to, &out));
  PetscCall(GfExchangeParts(grid->comm, in, out, counts, types));
  PetscCall(VecRestoreArray(to, &out));
  PetscCall(VecRestoreArrayRead(from, &in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static GfBlock AllNodes(GfGrid grid)
{
  return (GfBlock){{{0, grid->box.n[0]}, {0, grid->box.n[1]}, {0, grid->box.n[2]}}};
}

PetscErrorCode GfBlockExtract(GfGrid grid, Vec v, const GfBlock *block, Vec w)
{
  return CopySharedNodes(grid, AllNodes(grid), v, *block, w);
}

PetscErrorCode GfBlockInsert(GfGrid grid, Vec w, const GfBlock *block, Vec v)
{
  return CopySharedNodes(grid, *block, w, AllNodes(grid), v);
}
