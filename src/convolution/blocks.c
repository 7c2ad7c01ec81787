#include "convolution/blocks.h"

#include <string.h>

enum { ROUND_VALUES = 32768, MESSAGE_VALUES = 1024, CACHED_VALUES = 1 << 19 };

static GfRange RowsOf(GfGrid grid, int rank)
{
  const ptrdiff_t per_layer = grid->dim == 3 ? grid->box.n[1] : 1;
  const GfRange   layers = GfShare(grid->box.n[grid->dim - 1], grid->ranks, rank);

  return (GfRange){layers.first * per_layer, layers.count * per_layer};
}

static ptrdiff_t CeilDivide(ptrdiff_t a, ptrdiff_t b)
{
  return (a + b - 1) / b;
}

/* In runs. One spare run keeps blocks out of each other's cache sets. */
static ptrdiff_t BlockPitch(const GfBlocks *b)
{
  return b->modes.count * b->halves + 1;
}

/* A round fits the cache, unless its messages would then be short. */
PetscErrorCode GfBlocksCreate(GfGrid grid, ptrdiff_t all_modes, GfBlocks *b)
{
  const ptrdiff_t most = RowsOf(grid, 0).count,
                  wanted = PetscMax(ROUND_VALUES, (ptrdiff_t)MESSAGE_VALUES * grid->ranks);

  PetscFunctionBegin;
  *b = (GfBlocks){
      .grid = grid, .all_modes = all_modes, .modes = GfShare(all_modes, grid->ranks, grid->rank), .halves = 2};
  b->round_rows = PetscMin(most, GF_GROUP * CeilDivide(wanted, GF_GROUP * all_modes));
  b->rounds = CeilDivide(most, b->round_rows);
  PetscCall(PetscCalloc2(grid->ranks + 1, &b->first_block, b->rounds * grid->ranks, &b->rows));
  for (int r = 0; r < grid->ranks; r++) {
    const GfRange rows = RowsOf(grid, r);

    for (ptrdiff_t done = 0; done < rows.count; done += b->round_rows)
      b->rows[b->count++] = (GfRange){rows.first + done, PetscMin(b->round_rows, rows.count - done)};
    b->first_block[r + 1] = b->count;
  }
  GfCheckInput(b->count * (2 * (all_modes / grid->ranks) + 3) <= INT_MAX, grid->comm,
               "the grid is too large for %d ranks; use more", grid->ranks);
  PetscCall(GfAllocate(b->count * BlockPitch(b) * b->round_rows, &b->values));
  for (GfParcel *parcel = b->parcels; parcel < b->parcels + GF_ROUNDS_UNDER_WAY; parcel++) {
    PetscCall(GfAllocate(grid->ranks > 1 ? 2 * all_modes * b->round_rows : 0, &parcel->outbox));
    PetscCall(PetscMalloc1(4 * grid->ranks, &parcel->layout));
    parcel->request = MPI_REQUEST_NULL;
  }
  PetscCallMPI(MPI_Type_contiguous((int)b->round_rows, MPIU_SCALAR, &b->run));
  b->has_run = true;
  PetscCallMPI(MPI_Type_commit(&b->run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfBlocksDestroy(GfBlocks *b)
{
  PetscFunctionBegin;
  for (GfParcel *parcel = b->parcels; parcel < b->parcels + GF_ROUNDS_UNDER_WAY; parcel++) {
    GfFree(parcel->outbox);
    PetscCall(PetscFree(parcel->layout));
  }
  GfFree(b->values);
  if (b->has_run) PetscCallMPI(MPI_Type_free(&b->run));
  PetscCall(PetscFree2(b->first_block, b->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasRound(const GfBlocks *b, int rank, ptrdiff_t round)
{
  return b->first_block[rank] + round < b->first_block[rank + 1];
}

/* A rank's own modes do not pass through MPI. */
PetscErrorCode GfBlocksStart(GfBlocks *b, ptrdiff_t round, bool back)
{
  GfParcel       *parcel = b->parcels + round % GF_ROUNDS_UNDER_WAY;
  const ptrdiff_t ranks = b->grid->ranks;
  const int       me = b->grid->rank;
  int            *out_counts = parcel->layout, *out_offsets = out_counts + ranks, *counts = out_offsets + ranks,
      *offsets = counts + ranks;

  PetscFunctionBegin;
  if (ranks == 1 || round >= b->rounds) PetscFunctionReturn(PETSC_SUCCESS);
  for (int r = 0; r < ranks; r++) {
    const GfRange theirs = GfShare(b->all_modes, (int)ranks, r);

    out_counts[r] = r != me && HasRound(b, me, round) ? (int)theirs.count * b->halves : 0;
    out_offsets[r] = (int)theirs.first * b->halves;
    counts[r] = r != me && HasRound(b, r, round) ? (int)b->modes.count * b->halves : 0;
    offsets[r] = counts[r] ? (int)((b->first_block[r] + round) * BlockPitch(b)) : 0;
  }
  if (back)
    PetscCallMPI(MPI_Ialltoallv(b->values, counts, offsets, b->run, parcel->outbox, out_counts, out_offsets, b->run,
                                b->grid->comm, &parcel->request));
  else
    PetscCallMPI(MPI_Ialltoallv(parcel->outbox, out_counts, out_offsets, b->run, b->values, counts, offsets, b->run,
                                b->grid->comm, &parcel->request));

  /* MPI moves data only while it is called. */
  int done;
  PetscCallMPI(MPI_Test(&parcel->request, &done, MPI_STATUS_IGNORE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfBlocksWait(GfBlocks *b, ptrdiff_t round)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Wait(&b->parcels[round % GF_ROUNDS_UNDER_WAY].request, MPI_STATUS_IGNORE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void GfBlocksMoveSpectra(const GfBlocks *b, const GfAxis *axis, ptrdiff_t round, int half, GfRange rows, bool back)
{
  const ptrdiff_t after = b->modes.first + b->modes.count, stride = b->halves * b->round_rows;
  const GfRange   modes[3] = {{0, b->modes.first}, b->modes, {after, b->all_modes - after}};
  PetscScalar    *outbox = b->parcels[round % GF_ROUNDS_UNDER_WAY].outbox;
  PetscScalar    *block = b->values + (b->first_block[b->grid->rank] + round) * BlockPitch(b) * b->round_rows;
  const bool      large = b->grid->local_size > CACHED_VALUES && b->round_rows % GF_GROUP == 0;

  for (int i = 0; i < 3; i++) {
    if (modes[i].count == 0) continue;
    PetscScalar *place = (i == 1 ? block : outbox + modes[i].first * stride) + half * b->round_rows + rows.first;

    if (back) GfAxisImport(axis, modes[i], rows.count, place, stride);
    else (large ? GfAxisStream : GfAxisExport)(axis, modes[i], rows.count, place, stride);
  }
}

GF_VECTORIZED void GfBlocksMoveLine(const GfBlocks *b, ptrdiff_t line, PetscScalar *values, bool back)
{
  const ptrdiff_t block_size = BlockPitch(b) * b->round_rows, count = b->count;
  const GfRange  *rows = b->rows;
  PetscScalar    *first_run = b->values + line * b->round_rows;

  for (ptrdiff_t block = 0; block < count; block++) {
    PetscScalar *run = first_run + block * block_size, *part = values + rows[block].first;
    PetscScalar *to = back ? run : part, *from = back ? part : run;

    /* A constant size is copied without a call. */
    if (rows[block].count == GF_GROUP) memcpy(to, from, GF_GROUP * sizeof(PetscScalar));
    else memcpy(to, from, (size_t)rows[block].count * sizeof(PetscScalar));
  }
}
