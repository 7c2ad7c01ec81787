/* u = IFFT(S FFT(f)) with the symbol S of symbol.h, in three steps:
   1. Transform the local rows along x (axis.h), and send each frequency to the rank that owns it (blocks.h).
   2. For each frequency, convolve its line (2-D) or plane (3-D) in cache.
   3. Send the results home, and transform back along x.
   In 3-D the two halves of the x frequencies take these steps in turn, which halves the memory between them. */
#include "convolution/product.h"

#include "base/event.h"
#include "convolution/blocks.h"
#include "convolution/planes.h"

#include <string.h>

/* One cache line, which keeps the lines of a plane out of each other's cache sets. */
enum { PLANE_PADDING = 4 };

struct GfProduct_ {
  GfGrid   grid;
  GfAxis   axes[3];
  GfBlocks blocks;
  GfValue *group; /* GF_GROUP rows, on their way from or to GfRowStream */
  bool     by_strips;
  GfPlanes planes;
  /* The rest is for convolving a line at a time instead. */
  GfValue  *gathered;   /* one frequency of x, for all rows */
  GfValue  *spectra[2]; /* in 3-D, its two halves along y, as [ky][z] */
  ptrdiff_t plane_pitch;
  GfValue  *line;    /* the result along the last axis */
  GfValue  *factors; /* a line of the symbol */
};

static PetscErrorCode CreatePlans(GfProduct p, unsigned effort)
{
  GF_SCOPED_EVENT(event);

  PetscFunctionBegin;
  PetscCall(GfEventBegin("GfPlan", &event));
  const int axes = p->by_strips ? 1 : p->grid->dim;
  for (int a = 0; a < axes; a++) PetscCall(GfAxisCreate(p->grid->box.n[a], effort, p->axes + a));
  if (p->by_strips) PetscCall(GfPlanesCreate(&p->grid->box, &p->planes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateLineArrays(GfProduct p)
{
  GfGrid        grid = p->grid;
  const GfAxis *last = p->axes + grid->dim - 1;

  PetscFunctionBegin;
  PetscCall(GfAllocate(grid->size / grid->box.n[0], &p->gathered));
  PetscCall(GfAllocate(last->n, &p->line));
  PetscCall(GfAllocate(last->m, &p->factors));
  if (grid->dim == 2) PetscFunctionReturn(PETSC_SUCCESS);
  p->plane_pitch = last->n + PLANE_PADDING;
  for (int half = 0; half < 2; half++) PetscCall(GfAllocate(p->axes[1].m * p->plane_pitch, p->spectra + half));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The halves of the x frequencies that travel together. In 2-D a second pass through memory would cost too much. */
static int HalvesAtOnce(GfGrid grid)
{
  return grid->dim == 2 ? 2 : 1;
}

static PetscErrorCode Create(GfGrid grid, unsigned effort, void **exchange, GfProduct *product)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(product));
  GfProduct p = *product;
  p->grid = grid;
  p->by_strips = GfPlanesSuit(&grid->box);
  PetscCall(CreatePlans(p, effort));
  PetscCall(GfBlocksCreate(grid, p->axes[0].m, HalvesAtOnce(grid), exchange, &p->blocks));
  PetscCall(GfAllocate(GF_GROUP * p->axes[0].n, &p->group));
  if (!p->by_strips) PetscCall(CreateLineArrays(p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(GfProduct *product)
{
  GfProduct p = *product;

  PetscFunctionBegin;
  if (!p) PetscFunctionReturn(PETSC_SUCCESS);
  void *arrays[] = {p->gathered, p->spectra[0], p->spectra[1], p->line, p->factors, p->group};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(arrays); i++) GfFree(arrays[i]);
  for (int a = 0; a < 3; a++) GfAxisRelease(p->axes + a);
  GfPlanesRelease(&p->planes);
  PetscCall(GfBlocksDestroy(&p->blocks));
  PetscCall(PetscFree(*product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Convolves along the last axis, into p->line. */
static void ConvolveLine(GfProduct p, const GfValue *values, ptrdiff_t symbol_line, GfFactors factors)
{
  const GfSymbol *s = factors.symbol;
  const int       last = p->grid->dim - 1;
  const GfAxis   *axis = p->axes + last;
  const ptrdiff_t first = symbol_line * axis->m;
  const bool      even = GfFactorsAreEven(&factors);
  const bool      usable_as_stored = even && sizeof(GfReal) == sizeof(PetscReal);

  for (int half = 0; half < 2; half++) {
    const GfFactors of_half = GfFactorsOfHalf(factors, last, half);

    if (usable_as_stored) {
      GfAxisFilter(axis, half, values, (const GfReal *)(s->part[0] + first * s->width), s->width, p->line);
    } else {
      if (half == 0 || !even) GfFactorsRead(&of_half, first, axis->m, p->factors);
      GfAxisFilter(axis, half, values, (const GfReal *)p->factors, 2, p->line);
    }
  }
}

/* From a plane [z][y] to one half of its spectrum along y. */
static void TransformPlane(GfProduct p, int half, const GfValue *values)
{
  const GfAxis   *y = p->axes + 1;
  const ptrdiff_t nz = p->axes[2].n;

  for (ptrdiff_t z = 0; z < nz; z += GF_GROUP) {
    const ptrdiff_t count = PetscMin(GF_GROUP, nz - z);

    GfAxisForward(y, half, (const GfReal *)(values + z * y->n), 2, count);
    GfAxisExport(y, (GfRange){0, y->m}, count, p->spectra[half] + z, p->plane_pitch);
  }
}

/* From both halves back to the plane. */
static void RestorePlane(GfProduct p, GfValue *values)
{
  const GfAxis   *y = p->axes + 1;
  const ptrdiff_t nz = p->axes[2].n;

  for (ptrdiff_t z = 0; z < nz; z += GF_GROUP)
    for (int half = 0; half < 2; half++) {
      const ptrdiff_t count = PetscMin(GF_GROUP, nz - z);

      GfAxisImport(y, (GfRange){0, y->m}, count, p->spectra[half] + z, p->plane_pitch);
      GfAxisBackward(y, half, (GfReal *)(values + z * y->n), GfMergeOfHalf(half), count);
    }
}

/* Convolves a plane [z][y] in place, by the three steps of the whole product. */
static void ConvolvePlane(GfProduct p, GfValue *values, ptrdiff_t mode, GfFactors factors)
{
  const ptrdiff_t y_modes = p->axes[1].m;
  const size_t    line_bytes = (size_t)p->axes[2].n * sizeof(GfValue);

  for (int half = 0; half < 2; half++) {
    TransformPlane(p, half, values);
    for (ptrdiff_t k = 0; k < y_modes; k++) {
      GfValue *line = p->spectra[half] + k * p->plane_pitch;

      ConvolveLine(p, line, mode * y_modes + k, GfFactorsOfHalf(factors, 1, half));
      memcpy(line, p->line, line_bytes);
    }
  }
  RestorePlane(p, values);
}

static void ConvolveModes(GfProduct p, const GfProductTask *task, int first_half)
{
  /* The transpose has the weights w(-j), so every frequency changes sign. */
  const GfFactors factors = {task->symbol, task->scale, task->transpose ? GF_PARITIES - 1 : 0};
  const GfBlocks *blocks = &p->blocks;

  for (ptrdiff_t mode = 0; mode < blocks->modes.count; mode++)
    for (int half = 0; half < blocks->halves; half++) {
      const ptrdiff_t line = mode * blocks->halves + half;
      const GfFactors of_half = GfFactorsOfHalf(factors, 0, first_half + half);

      if (p->by_strips) {
        GfBlocksGetLine(blocks, line, p->planes.values);
        GfPlanesConvolve(&p->planes, mode, of_half);
        GfBlocksSetLine(blocks, line, p->planes.values);
      } else if (p->grid->dim == 3) {
        GfBlocksGetLine(blocks, line, p->gathered);
        ConvolvePlane(p, p->gathered, mode, of_half);
        GfBlocksSetLine(blocks, line, p->gathered);
      } else {
        GfBlocksGetLine(blocks, line, p->gathered);
        ConvolveLine(p, p->gathered, mode, of_half);
        GfBlocksSetLine(blocks, line, p->line);
      }
    }
}

/* The local rows of a round; none if this rank has no such round. */
static GfRange RowsOfRound(GfProduct p, ptrdiff_t round)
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

#ifdef GF_SINGLE
static const GfReal *LoadRows(GfProduct p, const GfProductTask *task, GfRange rows)
{
  for (ptrdiff_t i = 0; i < rows.count; i++)
    task->rows->load(task->rows->context, rows.first + i, p->group + i * p->axes[0].n);
  return (const GfReal *)p->group;
}

/* Transforms back the halves that are in the blocks, for a group of rows of a round. */
static void RestoreGroup(GfProduct p, const GfProductTask *task, int first_half, ptrdiff_t round, GfRange group)
{
  const GfAxis   *x = p->axes;
  const ptrdiff_t first_row = RowsOfRound(p, round).first + group.first;

  for (int half = 0; half < p->blocks.halves; half++) {
    GfBlocksLoadSpectra(&p->blocks, x, round, half, group);
    GfAxisBackward(x, first_half + half, (GfReal *)p->group, MergeModeOf(task->data, half), group.count);
  }
  for (ptrdiff_t i = 0; i < group.count; i++)
    task->rows->store(task->rows->context, first_row + i, first_half, p->group + i * x->n);
}
#else
static const GfReal *LoadRows(GfProduct p, const GfProductTask *task, GfRange rows)
{
  return task->in + rows.first * p->axes[0].n * WidthOf(task->data);
}

/* Transforms back the halves that are in the blocks, for a group of rows of a round. */
static void RestoreGroup(GfProduct p, const GfProductTask *task, int first_half, ptrdiff_t round, GfRange group)
{
  const GfAxis   *x = p->axes;
  const ptrdiff_t first_row = RowsOfRound(p, round).first + group.first;
  GfReal         *lines = task->out + first_row * x->n * WidthOf(task->data);

  for (int half = 0; half < p->blocks.halves; half++) {
    GfBlocksLoadSpectra(&p->blocks, x, round, half, group);
    GfAxisBackward(x, first_half + half, lines, MergeModeOf(task->data, first_half + half), group.count);
  }
}
#endif

static void TransformRound(GfProduct p, const GfProductTask *task, int first_half, ptrdiff_t round)
{
  const GfAxis *x = p->axes;
  const GfRange rows = RowsOfRound(p, round);

  for (ptrdiff_t done = 0; done < rows.count; done += GF_GROUP) {
    const GfRange group = {done, PetscMin(GF_GROUP, rows.count - done)};
    const GfReal *lines = LoadRows(p, task, (GfRange){rows.first + done, group.count});

    for (int half = 0; half < p->blocks.halves; half++) {
      GfAxisForward(x, first_half + half, lines, WidthOf(task->data), group.count);
      GfBlocksStoreSpectra(&p->blocks, x, round, half, group);
    }
  }
}

static void RestoreRound(GfProduct p, const GfProductTask *task, int first_half, ptrdiff_t round)
{
  const ptrdiff_t rows = RowsOfRound(p, round).count;

  for (ptrdiff_t done = 0; done < rows; done += GF_GROUP)
    RestoreGroup(p, task, first_half, round, (GfRange){done, PetscMin(GF_GROUP, rows - done)});
}

static PetscErrorCode TransformRows(GfProduct p, const GfProductTask *task, int first_half)
{
  GfBlocks *blocks = &p->blocks;

  PetscFunctionBegin;
  for (ptrdiff_t round = 0; round < blocks->rounds; round++) {
    PetscCall(GfBlocksWait(blocks, round));
    TransformRound(p, task, first_half, round);
    PetscCall(GfBlocksStartSend(blocks, round));
  }
  for (int last = 0; last < GF_ROUNDS_UNDER_WAY; last++) PetscCall(GfBlocksWait(blocks, blocks->rounds + last));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RestoreRows(GfProduct p, const GfProductTask *task, int first_half)
{
  GfBlocks *blocks = &p->blocks;

  PetscFunctionBegin;
  for (ptrdiff_t round = 0; round < GF_ROUNDS_UNDER_WAY; round++) PetscCall(GfBlocksStartReturn(blocks, round));
  for (ptrdiff_t round = 0; round < blocks->rounds; round++) {
    PetscCall(GfBlocksWait(blocks, round));
    RestoreRound(p, task, first_half, round);
    PetscCall(GfBlocksStartReturn(blocks, round + GF_ROUNDS_UNDER_WAY));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of one half of a line, there and back. */
static PetscLogDouble LineFlops(ptrdiff_t n)
{
  const PetscReal m = (PetscReal)GfPiecesModes(n);

  return m * GfFilterFlops(m);
}

/* This rank's for the halves in the blocks, with one product for each pair of FFTs. */
static PetscLogDouble ProductFlops(GfProduct p)
{
  const PetscInt *n = p->grid->box.n;
  PetscLogDouble  mode_flops = 2 * LineFlops(n[1]);

  if (p->grid->dim == 3)
    mode_flops = (PetscReal)n[2] * mode_flops + 4 * (PetscReal)GfPiecesModes(n[1]) * LineFlops(n[2]);
  const PetscLogDouble along_x = (PetscReal)GfGridRows(p->grid) * LineFlops(n[0]);
  return p->blocks.halves * (along_x + (PetscReal)p->blocks.modes.count * mode_flops);
}

static PetscErrorCode Apply(GfProduct p, const GfProductTask *task)
{
  const int halves = task->data == GF_DATA_COMPLEX ? 2 : 1;

  PetscFunctionBegin;
  p->blocks.halves = PetscMin(halves, HalvesAtOnce(p->grid));
  for (int first_half = 0; first_half < halves; first_half += p->blocks.halves) {
    PetscCall(TransformRows(p, task, first_half));
    ConvolveModes(p, task, first_half);
    PetscCall(RestoreRows(p, task, first_half));
    PetscCall(GfLogRealFlops(ProductFlops(p)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

const GfProductVariant GF_VARIANT(GfProduct) = {Create, Apply, Destroy};
