/* For each half of the x frequencies (see axis.h):
     1. transform the local rows along x, and send each frequency to the rank that owns it;
     2. for each frequency, convolve its line (2-D) or plane (3-D) in cache;
     3. send the results home, and transform back along x.
   Rows travel in rounds, so the only large work array is the one that step 2 reads: one vector's worth. */
#include "convolution/pruned.h"

#include "base/pair.h"
#include "convolution/axis.h"
#include "convolution/symbol.h"

#include <string.h>

enum { TILE_VALUES = 32768, MESSAGE_VALUES = 2048, PREFETCH_BLOCKS = 4 };

struct GfPruned_ {
  GfGrid   grid;
  GfSymbol symbol;
  GfAxis   axes[3];
  GfRange  modes; /* this rank's x frequencies */

  /* A block holds one round of one rank's rows, as [mode][row]. Blocks are in the order of their rows. */
  ptrdiff_t    rows, round_rows, rounds, block_count, block_pitch;
  ptrdiff_t   *first_block; /* of each rank, and the end */
  GfRange     *block_rows;
  PetscScalar *blocks;
  PetscScalar *outbox; /* a round of local rows, for all modes */
  MPI_Datatype run;    /* one mode of a block */
  int         *layout; /* counts and offsets of an exchange */

  ptrdiff_t    tile_modes, tile_pitch, plane_pitch;
  PetscScalar *tile, *planes[2], *line, *factors;
};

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

/* A round fits the cache, unless its messages would then be short. */
static PetscErrorCode LayOutBlocks(GfPruned p)
{
  GfGrid          grid = p->grid;
  const ptrdiff_t m = p->axes[0].m, most = RowsOf(grid, 0).count;
  const ptrdiff_t wanted = PetscMax(TILE_VALUES, (ptrdiff_t)MESSAGE_VALUES * grid->ranks);

  PetscFunctionBegin;
  p->round_rows = PetscMin(most, GF_GROUP * CeilDivide(wanted, GF_GROUP * m));
  p->rounds = CeilDivide(most, p->round_rows);
  p->block_pitch = (p->modes.count + 1) * p->round_rows;
  PetscCall(PetscCalloc3(grid->ranks + 1, &p->first_block, p->rounds * grid->ranks, &p->block_rows, 4 * grid->ranks,
                         &p->layout));
  for (int r = 0; r < grid->ranks; r++) {
    const GfRange rows = RowsOf(grid, r);

    for (ptrdiff_t done = 0; done < rows.count; done += p->round_rows)
      p->block_rows[p->block_count++] = (GfRange){rows.first + done, PetscMin(p->round_rows, rows.count - done)};
    p->first_block[r + 1] = p->block_count;
  }
  GfCheckInput(p->block_count * (m / grid->ranks + 2) <= INT_MAX, grid->comm,
               "the grid is too large for %d ranks; use more", grid->ranks);
  PetscCall(GfAllocate(p->block_count * p->block_pitch, &p->blocks));
  PetscCall(GfAllocate(m * p->round_rows, &p->outbox));
  PetscCallMPI(MPI_Type_contiguous((int)p->round_rows, MPIU_SCALAR, &p->run));
  PetscCallMPI(MPI_Type_commit(&p->run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfPrunedCreate(const GfWeights *weights, GfPruned *pruned)
{
  GfGrid   grid = weights->grid;
  GfPruned p;

  PetscFunctionBegin;
  PetscCall(PetscNew(&p));
  p->grid = grid;
  PetscCall(GfSymbolCreate(weights, &p->symbol));
  for (int a = 0; a < grid->dim; a++)
    PetscCall(GfAxisCreate(grid->box.n[a], GfPlanningEffort((double)grid->size), p->axes + a));
  p->modes = GfShare(p->axes[0].m, grid->ranks, grid->rank);
  p->rows = grid->size / grid->box.n[0];
  PetscCall(LayOutBlocks(p));

  const GfAxis *last = p->axes + grid->dim - 1;
  p->tile_modes = PetscClipInterval(TILE_VALUES / p->rows, 1, GF_GROUP);
  p->tile_pitch = p->rows + 4;
  p->plane_pitch = last->n + 4;
  PetscCall(GfAllocate(p->tile_modes * p->tile_pitch, &p->tile));
  PetscCall(GfAllocate(last->n, &p->line));
  PetscCall(GfAllocate(last->m, &p->factors));
  for (int half = 0; half < 2; half++)
    PetscCall(GfAllocate(grid->dim == 3 ? p->axes[1].m * p->plane_pitch : 0, p->planes + half));
  *pruned = p;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfPrunedDestroy(GfPruned *pruned)
{
  GfPruned p = *pruned;

  PetscFunctionBegin;
  if (!p) PetscFunctionReturn(PETSC_SUCCESS);
  void *arrays[] = {p->blocks, p->outbox, p->tile, p->planes[0], p->planes[1], p->line, p->factors};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(arrays); i++) GfFree(arrays[i]);
  for (int a = 0; a < 3; a++) GfAxisRelease(p->axes + a);
  GfSymbolRelease(&p->symbol);
  PetscCallMPI(MPI_Type_free(&p->run));
  PetscCall(PetscFree3(p->first_block, p->block_rows, p->layout));
  PetscCall(PetscFree(*pruned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One line of a symbol that has odd parts. Bit a of `negative` is set where axis a has the frequencies -theta. */
GF_VECTORIZED static const PetscReal *CombineParts(GfPruned p, ptrdiff_t start, ptrdiff_t m, int negative)
{
  const GfSymbol *s = &p->symbol;

  memset(p->factors, 0, (size_t)m * sizeof(PetscScalar));
  for (int c = 0; c < s->count; c++) {
    const GfPair factor = GfPairOf(GfParityFactor(s->parity[c]) * (__builtin_parity(s->parity[c] & negative) ? -1 : 1));
    const PetscReal *part = s->part[c] + start;

    for (ptrdiff_t k = 0; k < m; k += 2)
      GF_PAIR(p->factors + k) += s->width == 1 ? factor * (GfPair){part[k], part[k], part[k + 1], part[k + 1]}
                                               : GfPairTimes(GF_PAIR(part + 2 * k), factor, 1);
  }
  return (const PetscReal *)p->factors;
}

/* Convolves along the last axis, in place. */
static void ConvolveLine(GfPruned p, PetscScalar *values, ptrdiff_t symbol_line, int negative)
{
  const GfSymbol *s = &p->symbol;
  const int       last = p->grid->dim - 1;
  const GfAxis   *axis = p->axes + last;
  const ptrdiff_t start = symbol_line * axis->m * s->width;

  memcpy(p->line, values, (size_t)axis->n * sizeof(PetscScalar));
  for (int half = 0; half < 2; half++) {
    if (s->count == 1 && s->parity[0] == 0) GfAxisFilter(axis, half, p->line, s->part[0] + start, s->width, values);
    else GfAxisFilter(axis, half, p->line, CombineParts(p, start, axis->m, negative ^ half << last), 2, values);
  }
}

/* Convolves a plane [z][y] in place, by the three steps of the whole product. */
static void ConvolvePlane(GfPruned p, PetscScalar *values, ptrdiff_t mode, int negative)
{
  const GfAxis   *y = p->axes + 1;
  const ptrdiff_t nz = p->axes[2].n;
  const GfRange   all = {0, y->m};

  for (int half = 0; half < 2; half++) {
    for (ptrdiff_t z = 0; z < nz; z += GF_GROUP) {
      GfAxisForward(y, half, (const PetscReal *)(values + z * y->n), 2, PetscMin(GF_GROUP, nz - z));
      GfAxisExport(y, all, PetscMin(GF_GROUP, nz - z), p->planes[half] + z, p->plane_pitch);
    }
    for (ptrdiff_t k = 0; k < y->m; k++)
      ConvolveLine(p, p->planes[half] + k * p->plane_pitch, mode * y->m + k, negative ^ half << 1);
  }
  for (ptrdiff_t z = 0; z < nz; z += GF_GROUP)
    for (int half = 0; half < 2; half++) {
      GfAxisImport(y, all, PetscMin(GF_GROUP, nz - z), p->planes[half] + z, p->plane_pitch);
      GfAxisBackward(y, half, (PetscReal *)(values + z * y->n), half ? GF_STORE_ADD : GF_STORE_SET,
                     PetscMin(GF_GROUP, nz - z));
    }
}

/* Copies some modes of every block into the tile as [mode][row], or back. */
GF_VECTORIZED static void MoveTile(GfPruned p, GfRange modes, bool back)
{
  for (ptrdiff_t b = 0; b < p->block_count; b++) {
    const GfRange   rows = p->block_rows[b];
    const ptrdiff_t ahead = b + PREFETCH_BLOCKS < p->block_count ? PREFETCH_BLOCKS * p->block_pitch : 0;

    for (ptrdiff_t k = 0; k < modes.count; k++) {
      PetscScalar *in_block = p->blocks + b * p->block_pitch + (modes.first + k) * p->round_rows;
      PetscScalar *in_tile = p->tile + k * p->tile_pitch + rows.first;

      for (ptrdiff_t r = 0; r < rows.count; r += 4) __builtin_prefetch(in_block + ahead + r);
      memcpy(back ? in_block : in_tile, back ? in_tile : in_block, (size_t)rows.count * sizeof(PetscScalar));
    }
  }
}

static void ConvolveModes(GfPruned p, int negative)
{
  for (ptrdiff_t first = 0; first < p->modes.count; first += p->tile_modes) {
    const GfRange modes = {first, PetscMin(p->tile_modes, p->modes.count - first)};

    MoveTile(p, modes, false);
    for (ptrdiff_t k = 0; k < modes.count; k++)
      (p->grid->dim == 2 ? ConvolveLine : ConvolvePlane)(p, p->tile + k * p->tile_pitch, first + k, negative);
    MoveTile(p, modes, true);
  }
}

static bool HasRound(GfPruned p, int rank, ptrdiff_t round)
{
  return p->first_block[rank] + round < p->first_block[rank + 1];
}

/* Swaps a round between the outboxes and the blocks. A rank's own modes do not pass through MPI. */
static PetscErrorCode Exchange(GfPruned p, ptrdiff_t round, bool back)
{
  const ptrdiff_t ranks = p->grid->ranks;
  const int       me = p->grid->rank;
  int            *out_counts = p->layout, *out_offsets = out_counts + ranks, *block_counts = out_offsets + ranks,
      *block_offsets = block_counts + ranks;

  PetscFunctionBegin;
  if (ranks == 1) PetscFunctionReturn(PETSC_SUCCESS);
  for (int r = 0; r < ranks; r++) {
    const GfRange theirs = GfShare(p->axes[0].m, (int)ranks, r);

    out_counts[r] = r != me && HasRound(p, me, round) ? (int)theirs.count : 0;
    out_offsets[r] = (int)theirs.first;
    block_counts[r] = r != me && HasRound(p, r, round) ? (int)p->modes.count : 0;
    block_offsets[r] = block_counts[r] ? (int)((p->first_block[r] + round) * (p->block_pitch / p->round_rows)) : 0;
  }
  if (back)
    PetscCallMPI(MPI_Alltoallv(p->blocks, block_counts, block_offsets, p->run, p->outbox, out_counts, out_offsets,
                               p->run, p->grid->comm));
  else
    PetscCallMPI(MPI_Alltoallv(p->outbox, out_counts, out_offsets, p->run, p->blocks, block_counts, block_offsets,
                               p->run, p->grid->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves the spectra of `count` rows, from `row` of a round on, to their block and the outbox, or back. */
static void MoveSpectra(GfPruned p, ptrdiff_t round, ptrdiff_t row, ptrdiff_t count, bool back)
{
  const ptrdiff_t after = p->modes.first + p->modes.count;
  const GfRange   modes[3] = {{0, p->modes.first}, p->modes, {after, p->axes[0].m - after}};
  PetscScalar    *places[3] = {p->outbox, p->blocks + (p->first_block[p->grid->rank] + round) * p->block_pitch,
                               p->outbox + after * p->round_rows};

  for (int i = 0; i < 3; i++) {
    if (back) GfAxisImport(p->axes, modes[i], count, places[i] + row, p->round_rows);
    else GfAxisExport(p->axes, modes[i], count, places[i] + row, p->round_rows);
  }
}

static PetscErrorCode ApplyHalf(GfPruned p, int half, bool transpose, const PetscReal *in, int width, PetscReal *out,
                                GfStore store)
{
  const ptrdiff_t rows = GfGridRows(p->grid), row_size = p->axes[0].n * width;

  PetscFunctionBegin;
  for (ptrdiff_t round = 0; round < p->rounds; round++) {
    const ptrdiff_t first = round * p->round_rows, end = PetscMin(first + p->round_rows, rows);

    for (ptrdiff_t row = first; row < end; row += GF_GROUP) {
      GfAxisForward(p->axes, half, in + row * row_size, width, PetscMin(GF_GROUP, end - row));
      MoveSpectra(p, round, row - first, PetscMin(GF_GROUP, end - row), false);
    }
    PetscCall(Exchange(p, round, false));
  }
  /* The transpose has the weights w(-j), so every frequency changes sign. */
  ConvolveModes(p, transpose ? half ^ (GF_PARITIES - 1) : half);
  for (ptrdiff_t round = 0; round < p->rounds; round++) {
    const ptrdiff_t first = round * p->round_rows, end = PetscMin(first + p->round_rows, rows);

    PetscCall(Exchange(p, round, true));
    for (ptrdiff_t row = first; row < end; row += GF_GROUP) {
      MoveSpectra(p, round, row - first, PetscMin(GF_GROUP, end - row), true);
      GfAxisBackward(p->axes, half, out + row * row_size, store, PetscMin(GF_GROUP, end - row));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfPrunedApply(GfPruned p, bool transpose, GfData data, const PetscReal *in, PetscReal *out)
{
  PetscFunctionBegin;
  if (data == GF_DATA_REAL) PetscCall(ApplyHalf(p, 0, transpose, in, 1, out, GF_STORE_REAL));
  else if (data == GF_DATA_REAL_AS_COMPLEX) PetscCall(ApplyHalf(p, 0, transpose, in, 2, out, GF_STORE_REAL_AS_COMPLEX));
  else
    for (int half = 0; half < 2; half++)
      PetscCall(ApplyHalf(p, half, transpose, in, 2, out, half ? GF_STORE_ADD : GF_STORE_SET));
  PetscFunctionReturn(PETSC_SUCCESS);
}
