/* 1. Transform the local rows along x (axis.h), and send each frequency to the rank that owns it (blocks.h).
   2. For each frequency, convolve its line (2-D) or plane (3-D) in cache.
   3. Send the results home, and transform back along x. */
#include "convolution/pruned.h"

#include "base/pair.h"
#include "convolution/blocks.h"
#include "convolution/event.h"
#include "convolution/symbol.h"

#include <string.h>

/* One cache line, which keeps the lines of a plane out of each other's cache sets. */
enum { PLANE_PADDING = 4 };

struct GfPruned_ {
  GfGrid       grid;
  GfSymbol     symbol;
  GfAxis       axes[3];
  GfBlocks     blocks;
  ptrdiff_t    plane_pitch;
  PetscScalar *gathered, *planes[2], *line, *factors;
};

static PetscErrorCode CreatePlans(GfPruned p, unsigned effort)
{
  GF_SCOPED_EVENT(event);

  PetscFunctionBegin;
  PetscCall(GfEventBegin("GfPlan", &event));
  for (int a = 0; a < p->grid->dim; a++) PetscCall(GfAxisCreate(p->grid->box.n[a], effort, p->axes + a));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateWorkArrays(GfPruned p)
{
  GfGrid        grid = p->grid;
  const GfAxis *last = p->axes + grid->dim - 1;

  PetscFunctionBegin;
  PetscCall(GfAllocate(grid->size / grid->box.n[0], &p->gathered));
  PetscCall(GfAllocate(last->n, &p->line));
  PetscCall(GfAllocate(last->m, &p->factors));
  if (grid->dim == 2) PetscFunctionReturn(PETSC_SUCCESS);
  p->plane_pitch = last->n + PLANE_PADDING;
  for (int half = 0; half < 2; half++) PetscCall(GfAllocate(p->axes[1].m * p->plane_pitch, p->planes + half));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfPrunedCreate(const GfWeights *weights, unsigned effort, GfPruned *pruned)
{
  GF_SCOPED(GfPrunedDestroy) GfPruned p = NULL;

  PetscFunctionBegin;
  PetscCall(PetscNew(&p));
  p->grid = weights->grid;
  PetscCall(GfSymbolCreate(weights, &p->symbol));
  PetscCall(CreatePlans(p, effort));
  PetscCall(GfBlocksCreate(p->grid, p->axes[0].m, &p->blocks));
  PetscCall(CreateWorkArrays(p));
  GfHandOver(p, pruned);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfPrunedSetWeights(GfPruned p, const GfWeights *weights)
{
  PetscFunctionBegin;
  GfSymbolRelease(&p->symbol);
  PetscCall(GfSymbolCreate(weights, &p->symbol));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfPrunedDestroy(GfPruned *pruned)
{
  GfPruned p = *pruned;

  PetscFunctionBegin;
  if (!p) PetscFunctionReturn(PETSC_SUCCESS);
  void *arrays[] = {p->gathered, p->planes[0], p->planes[1], p->line, p->factors};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(arrays); i++) GfFree(arrays[i]);
  for (int a = 0; a < 3; a++) GfAxisRelease(p->axes + a);
  GfSymbolRelease(&p->symbol);
  PetscCall(GfBlocksDestroy(&p->blocks));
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

/* Convolves along the last axis, into p->line. */
static void ConvolveLine(GfPruned p, const PetscScalar *values, ptrdiff_t symbol_line, int negative)
{
  const GfSymbol *s = &p->symbol;
  const int       last = p->grid->dim - 1;
  const GfAxis   *axis = p->axes + last;
  const ptrdiff_t start = symbol_line * axis->m * s->width;

  for (int half = 0; half < 2; half++) {
    if (s->count == 1 && s->parity[0] == 0) GfAxisFilter(axis, half, values, s->part[0] + start, s->width, p->line);
    else GfAxisFilter(axis, half, values, CombineParts(p, start, axis->m, negative ^ half << last), 2, p->line);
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
    for (ptrdiff_t k = 0; k < y->m; k++) {
      PetscScalar *line = p->planes[half] + k * p->plane_pitch;

      ConvolveLine(p, line, mode * y->m + k, negative ^ half << 1);
      memcpy(line, p->line, (size_t)nz * sizeof(PetscScalar));
    }
  }
  for (ptrdiff_t z = 0; z < nz; z += GF_GROUP)
    for (int half = 0; half < 2; half++) {
      GfAxisImport(y, all, PetscMin(GF_GROUP, nz - z), p->planes[half] + z, p->plane_pitch);
      GfAxisBackward(y, half, (PetscReal *)(values + z * y->n), half ? GF_MERGE_ADD : GF_MERGE_SET,
                     PetscMin(GF_GROUP, nz - z));
    }
}

static void ConvolveModes(GfPruned p, bool transpose)
{
  const int halves = p->blocks.halves;

  for (ptrdiff_t l = 0; l < p->blocks.modes.count * halves; l++) {
    /* The transpose has the weights w(-j), so every frequency changes sign. */
    const int negative = (int)(l % halves) ^ (transpose ? GF_PARITIES - 1 : 0);

    GfBlocksMoveLine(&p->blocks, l, p->gathered, false);
    if (p->grid->dim == 2) ConvolveLine(p, p->gathered, l / halves, negative);
    else ConvolvePlane(p, p->gathered, l / halves, negative);
    GfBlocksMoveLine(&p->blocks, l, p->grid->dim == 2 ? p->line : p->gathered, true);
  }
}

/* Transforms the local rows of one round, from `in` if that is not NULL, and otherwise back into `out`. */
static void TransformRound(GfPruned p, ptrdiff_t round, GfData data, const PetscReal *in, PetscReal *out)
{
  static const GfMergeMode stores[] = {[GF_DATA_COMPLEX] = GF_MERGE_SET,
                                       [GF_DATA_REAL_AS_COMPLEX] = GF_MERGE_REAL_AS_COMPLEX,
                                       [GF_DATA_REAL] = GF_MERGE_REAL};
  const int                width = data == GF_DATA_REAL ? 1 : 2;
  const ptrdiff_t          first = round * p->blocks.round_rows,
                  end = PetscMin(first + p->blocks.round_rows, GfGridRows(p->grid));

  for (ptrdiff_t row = first; row < end; row += GF_GROUP)
    for (int half = 0; half < p->blocks.halves; half++) {
      const GfRange   rows = {row - first, PetscMin(GF_GROUP, end - row)};
      const ptrdiff_t start = row * p->axes[0].n * width;

      if (in) GfAxisForward(p->axes, half, in + start, width, rows.count);
      GfBlocksMoveSpectra(&p->blocks, p->axes, round, half, rows, !in);
      if (!in) GfAxisBackward(p->axes, half, out + start, half ? GF_MERGE_ADD : stores[data], rows.count);
    }
}

PetscErrorCode GfPrunedApply(GfPruned p, bool transpose, GfData data, const PetscReal *in, PetscReal *out)
{
  GfBlocks *blocks = &p->blocks;

  PetscFunctionBegin;
  blocks->halves = data == GF_DATA_COMPLEX ? 2 : 1;
  for (ptrdiff_t round = 0; round < blocks->rounds + GF_ROUNDS_UNDER_WAY; round++) {
    PetscCall(GfBlocksWait(blocks, round));
    TransformRound(p, round, data, in, NULL);
    PetscCall(GfBlocksStart(blocks, round, false));
  }
  ConvolveModes(p, transpose);
  for (ptrdiff_t round = 0; round < GF_ROUNDS_UNDER_WAY; round++) PetscCall(GfBlocksStart(blocks, round, true));
  for (ptrdiff_t round = 0; round < blocks->rounds; round++) {
    PetscCall(GfBlocksWait(blocks, round));
    TransformRound(p, round, data, NULL, out);
    PetscCall(GfBlocksStart(blocks, round + GF_ROUNDS_UNDER_WAY, true));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
