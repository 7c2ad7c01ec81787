/* u = IFFT(S FFT(f)) with the symbol S of symbol.h, in three steps:
   1. Transform the local rows along x (axis.h), and send each frequency to the rank that owns it (blocks.h).
   2. For each frequency, convolve its line (2-D) or plane (3-D) in cache.
   3. Send the results home, and transform back along x. */
#include "convolution/pruned.h"

#include "base/event.h"
#include "base/pair.h"
#include "convolution/blocks.h"
#include "convolution/symbol.h"

#include <string.h>

/* One cache line, which keeps the lines of a plane out of each other's cache sets. */
enum { PLANE_PADDING = 4 };

struct GfPruned_ {
  GfGrid       grid;
  GfSymbol     symbol;
  GfAxis       axes[3];
  GfBlocks     blocks;
  PetscScalar *gathered;  /* one frequency of x, for all rows */
  PetscScalar *planes[2]; /* in 3-D, its two halves along y, as [ky][z] */
  ptrdiff_t    plane_pitch;
  PetscScalar *line;    /* the result along the last axis */
  PetscScalar *factors; /* a line of the symbol, combined from its parts */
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

/* The signs of the frequencies are a mask: bit a is set where axis a has -theta. Half 1 of an axis reverses its sign.
 */
static int SignsOfHalf(int negative, int axis, int half)
{
  return negative ^ (half << axis);
}

/* One line of a symbol that has odd parts. */
GF_VECTORIZED static const PetscReal *CombineParts(GfPruned p, ptrdiff_t start, ptrdiff_t m, int negative)
{
  const GfSymbol *s = &p->symbol;

  memset(p->factors, 0, (size_t)m * sizeof(PetscScalar));
  for (int c = 0; c < s->count; c++) {
    const PetscReal  sign = __builtin_parity(s->parity[c] & negative) ? -1 : 1;
    const GfPair     factor = GfPairOf(sign * GfParityFactor(s->parity[c]));
    const PetscReal *part = s->part[c] + start;

    for (ptrdiff_t k = 0; k < m; k += 2) {
      if (s->width == 1) GF_PAIR(p->factors + k) += factor * (GfPair){part[k], part[k], part[k + 1], part[k + 1]};
      else GF_PAIR(p->factors + k) += GfPairTimes(GF_PAIR(part + 2 * k), factor, 1);
    }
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
  const bool      even = s->count == 1 && s->parity[0] == 0;

  for (int half = 0; half < 2; half++) {
    if (even) {
      GfAxisFilter(axis, half, values, s->part[0] + start, s->width, p->line);
    } else {
      const PetscReal *factors = CombineParts(p, start, axis->m, SignsOfHalf(negative, last, half));

      GfAxisFilter(axis, half, values, factors, 2, p->line);
    }
  }
}

/* From a plane [z][y] to one half of its spectrum along y. */
static void TransformPlane(GfPruned p, int half, const PetscScalar *values)
{
  const GfAxis   *y = p->axes + 1;
  const ptrdiff_t nz = p->axes[2].n;

  for (ptrdiff_t z = 0; z < nz; z += GF_GROUP) {
    const ptrdiff_t count = PetscMin(GF_GROUP, nz - z);

    GfAxisForward(y, half, (const PetscReal *)(values + z * y->n), 2, count);
    GfAxisExport(y, (GfRange){0, y->m}, count, p->planes[half] + z, p->plane_pitch);
  }
}

/* From both halves back to the plane. */
static void RestorePlane(GfPruned p, PetscScalar *values)
{
  const GfAxis   *y = p->axes + 1;
  const ptrdiff_t nz = p->axes[2].n;

  for (ptrdiff_t z = 0; z < nz; z += GF_GROUP)
    for (int half = 0; half < 2; half++) {
      const ptrdiff_t count = PetscMin(GF_GROUP, nz - z);

      GfAxisImport(y, (GfRange){0, y->m}, count, p->planes[half] + z, p->plane_pitch);
      GfAxisBackward(y, half, (PetscReal *)(values + z * y->n), GfMergeOfHalf(half), count);
    }
}

/* Convolves a plane [z][y] in place, by the three steps of the whole product. */
static void ConvolvePlane(GfPruned p, PetscScalar *values, ptrdiff_t mode, int negative)
{
  const ptrdiff_t y_modes = p->axes[1].m;
  const size_t    line_bytes = (size_t)p->axes[2].n * sizeof(PetscScalar);

  for (int half = 0; half < 2; half++) {
    TransformPlane(p, half, values);
    for (ptrdiff_t k = 0; k < y_modes; k++) {
      PetscScalar *line = p->planes[half] + k * p->plane_pitch;

      ConvolveLine(p, line, mode * y_modes + k, SignsOfHalf(negative, 1, half));
      memcpy(line, p->line, line_bytes);
    }
  }
  RestorePlane(p, values);
}

static void ConvolveModes(GfPruned p, int negative)
{
  const GfBlocks *blocks = &p->blocks;

  for (ptrdiff_t mode = 0; mode < blocks->modes.count; mode++)
    for (int half = 0; half < blocks->halves; half++) {
      const ptrdiff_t line = mode * blocks->halves + half;
      const int       signs = SignsOfHalf(negative, 0, half);

      GfBlocksGetLine(blocks, line, p->gathered);
      if (p->grid->dim == 2) {
        ConvolveLine(p, p->gathered, mode, signs);
        GfBlocksSetLine(blocks, line, p->line);
      } else {
        ConvolvePlane(p, p->gathered, mode, signs);
        GfBlocksSetLine(blocks, line, p->gathered);
      }
    }
}

/* The local rows of a round; none if this rank has no such round. */
static GfRange RowsOfRound(GfPruned p, ptrdiff_t round)
{
  const GfRange rows = {round * p->blocks.round_rows, p->blocks.round_rows};

  return GfIntersect(rows, (GfRange){0, GfGridRows(p->grid)});
}

/* The reals in one value. */
static int WidthOf(GfData data)
{
  return data == GF_DATA_REAL ? 1 : 2;
}

/* Real data has only half 0, which then stands for both. */
static GfMergeMode MergeModeOf(GfData data, int half)
{
  if (data == GF_DATA_REAL) return GF_MERGE_REAL;
  if (data == GF_DATA_REAL_AS_COMPLEX) return GF_MERGE_REAL_AS_COMPLEX;
  return GfMergeOfHalf(half);
}

static void TransformRound(GfPruned p, ptrdiff_t round, GfData data, const PetscReal *in)
{
  const GfAxis *x = p->axes;
  const GfRange rows = RowsOfRound(p, round);

  for (ptrdiff_t done = 0; done < rows.count; done += GF_GROUP) {
    const GfRange    group = {done, PetscMin(GF_GROUP, rows.count - done)};
    const PetscReal *lines = in + (rows.first + done) * x->n * WidthOf(data);

    for (int half = 0; half < p->blocks.halves; half++) {
      GfAxisForward(x, half, lines, WidthOf(data), group.count);
      GfBlocksStoreSpectra(&p->blocks, x, round, half, group);
    }
  }
}

static void RestoreRound(GfPruned p, ptrdiff_t round, GfData data, PetscReal *out)
{
  const GfAxis *x = p->axes;
  const GfRange rows = RowsOfRound(p, round);

  for (ptrdiff_t done = 0; done < rows.count; done += GF_GROUP) {
    const GfRange group = {done, PetscMin(GF_GROUP, rows.count - done)};
    PetscReal    *lines = out + (rows.first + done) * x->n * WidthOf(data);

    for (int half = 0; half < p->blocks.halves; half++) {
      GfBlocksLoadSpectra(&p->blocks, x, round, half, group);
      GfAxisBackward(x, half, lines, MergeModeOf(data, half), group.count);
    }
  }
}

static PetscErrorCode TransformRows(GfPruned p, GfData data, const PetscReal *in)
{
  GfBlocks *blocks = &p->blocks;

  PetscFunctionBegin;
  for (ptrdiff_t round = 0; round < blocks->rounds; round++) {
    PetscCall(GfBlocksWait(blocks, round));
    TransformRound(p, round, data, in);
    PetscCall(GfBlocksStartSend(blocks, round));
  }
  for (int last = 0; last < GF_ROUNDS_UNDER_WAY; last++) PetscCall(GfBlocksWait(blocks, blocks->rounds + last));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RestoreRows(GfPruned p, GfData data, PetscReal *out)
{
  GfBlocks *blocks = &p->blocks;

  PetscFunctionBegin;
  for (ptrdiff_t round = 0; round < GF_ROUNDS_UNDER_WAY; round++) PetscCall(GfBlocksStartReturn(blocks, round));
  for (ptrdiff_t round = 0; round < blocks->rounds; round++) {
    PetscCall(GfBlocksWait(blocks, round));
    RestoreRound(p, round, data, out);
    PetscCall(GfBlocksStartReturn(blocks, round + GF_ROUNDS_UNDER_WAY));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of one half of a line, there and back. */
static PetscLogDouble LineFlops(const GfAxis *axis)
{
  return (PetscReal)axis->m * GfFilterFlops((PetscReal)axis->m);
}

/* This rank's, with one product for each pair of FFTs. */
static PetscLogDouble ProductFlops(GfPruned p)
{
  const GfAxis  *axes = p->axes;
  PetscLogDouble mode_flops = 2 * LineFlops(axes + 1);

  if (p->grid->dim == 3)
    mode_flops = (PetscReal)axes[2].n * mode_flops + 4 * (PetscReal)axes[1].m * LineFlops(axes + 2);
  const PetscLogDouble along_x = (PetscReal)GfGridRows(p->grid) * LineFlops(axes);
  return p->blocks.halves * (along_x + (PetscReal)p->blocks.modes.count * mode_flops);
}

PetscErrorCode GfPrunedApply(GfPruned p, bool transpose, GfData data, const PetscReal *in, PetscReal *out)
{
  /* The transpose has the weights w(-j), so every frequency changes sign. */
  const int negative = transpose ? GF_PARITIES - 1 : 0;

  PetscFunctionBegin;
  p->blocks.halves = data == GF_DATA_COMPLEX ? 2 : 1;
  PetscCall(TransformRows(p, data, in));
  ConvolveModes(p, negative);
  PetscCall(RestoreRows(p, data, out));
  PetscCall(GfLogRealFlops(ProductFlops(p)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
