/* The lengths and Gauss rules of the spans, and the matrices that carry the source to their points. */
#include "convolution/spans.h"

#include <petscdt.h>

#include "grid/sinc.h"

/* These many points resolve the windowed sinc on these many cells: as a polynomial, and under an integral. */
enum { FIRST_POINTS = 30, FIRST_CELLS = 4, PIECE_POINTS = 48, PIECE_CELLS = 16 };

/* The most radians of the kernel's wave on the first span, on a piece of an integral, on any span, and on a cell. */
enum { FIRST_RADIANS = 12, PIECE_RADIANS = 24, SPAN_RADIANS = 40, CELL_RADIANS = 12 };

/* On [z, 2 z] the error of interpolating a power falls by 5.8 a point. A user's kernel may be steeper. */
enum { BUILT_IN_POINTS = 18, FUNCTION_POINTS = 24 };

/* A user's kernel must be interpolated this well, from this fraction of the shortest cell side on. */
static const PetscReal KERNEL_TOLERANCE = 1e-11;
static const PetscReal NEAREST_TRIED = 1e-3;

/* The Chebyshev coefficients of exp(i phase t) are J_k(phase), which has died out this far beyond k = phase. */
static PetscReal BesselTail(PetscReal phase)
{
  return 10.5 * cbrt(phase) + 8;
}

static PetscErrorCode FillGauss(int count, GfGauss *gauss)
{
  PetscFunctionBegin;
  gauss->count = count;
  PetscCall(PetscDTGaussQuadrature(count, 0, 1, gauss->node, gauss->weight));
  for (int q = 0; q < count; q++) {
    const PetscReal t = gauss->node[q];

    gauss->barycentric[q] = (q % 2 ? -1 : 1) * sqrt(t * (1 - t) * gauss->weight[q]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal LimitLength(const GfSpanRules *rules, PetscReal length, PetscReal radians)
{
  return rules->wavenumber * length > radians ? radians / rules->wavenumber : length;
}

static GfSpan SpanFrom(const GfSpanRules *rules, PetscReal from)
{
  const PetscReal length = LimitLength(rules, from, SPAN_RADIANS);
  const PetscReal phase = 0.5 * rules->wavenumber * length;
  const int       points = (int)ceil(phase + fmax(BesselTail(phase), rules->least_points));

  return (GfSpan){from, length, rules->gauss + points};
}

void GfSpanBasis(const GfSpan *span, PetscReal z, PetscReal basis[])
{
  const GfGauss  *gauss = span->gauss;
  const PetscReal t = (z - span->from) / span->length;
  PetscReal       sum = 0;

  for (int q = 0; q < gauss->count; q++) {
    const PetscReal distance = t - gauss->node[q];

    basis[q] = gauss->barycentric[q] / (distance == 0 ? 1e-30 : distance);
    sum += basis[q];
  }
  for (int q = 0; q < gauss->count; q++) basis[q] /= sum;
}

/* Raises `size` to the kernel's on the span, and returns the error of its interpolant at the span's two ends. */
static PetscReal InterpolationError(const GfKernelData *kernel, const GfSpan *span, PetscReal *size)
{
  const PetscReal volume = pow(span->from, kernel->dim);
  PetscScalar     values[GF_SPAN_MOST_POINTS];
  PetscReal       basis[GF_SPAN_MOST_POINTS];
  PetscReal       error = 0;

  for (int q = 0; q < span->gauss->count; q++) {
    values[q] = GfKernelValue(kernel, (PetscReal[3]){GfSpanPoint(span, q), 0, 0});
    *size = fmax(*size, volume * cabs(values[q]));
  }
  for (int end = 0; end < 2; end++) {
    const PetscReal z = span->from + end * span->length;
    PetscScalar     difference = GfKernelValue(kernel, (PetscReal[3]){z, 0, 0});

    GfSpanBasis(span, z, basis);
    for (int q = 0; q < span->gauss->count; q++) difference -= basis[q] * values[q];
    error += volume * cabs(difference);
  }
  return error;
}

static bool ResolvesKernel(const GfSpanRules *rules, const GfKernelData *kernel, PetscReal from, PetscReal reach)
{
  PetscReal size = 0;
  PetscReal error = 0;

  while (from < reach) {
    const GfSpan span = SpanFrom(rules, from);

    error += InterpolationError(kernel, &span, &size);
    from += span.length;
  }
  return isfinite(error) && error <= KERNEL_TOLERANCE * size;
}

PetscErrorCode GfSpanRulesFit(GfGrid grid, const GfKernelData *kernel, PetscReal reach, GfSpanRules *rules,
                              bool *usable)
{
  const PetscReal fastest = CELL_RADIANS / GfBoxLargestSpacing(&grid->box);

  PetscFunctionBegin;
  for (int count = 1; count <= GF_SPAN_MOST_POINTS; count++) PetscCall(FillGauss(count, rules->gauss + count));
  if (!kernel->function) {
    rules->least_points = BUILT_IN_POINTS;
    rules->wavenumber = kernel->type == GF_KERNEL_HELMHOLTZ ? kernel->parameter : 0;
    *usable = rules->wavenumber <= fastest;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const PetscReal nearest = NEAREST_TRIED * fmin(grid->h[0], fmin(grid->h[1], grid->h[grid->dim - 1]));

  rules->least_points = FUNCTION_POINTS;
  rules->wavenumber = 1 / reach;
  *usable = false;
  while (kernel->radial && !*usable && rules->wavenumber < fastest) {
    rules->wavenumber = fmin(2 * rules->wavenumber, fastest);
    *usable = ResolvesKernel(rules, kernel, nearest, reach);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSpansCreate(const GfSpanRules *rules, PetscReal h, PetscReal reach, int *count, GfSpan **spans)
{
  const GfSpan first = {0, LimitLength(rules, FIRST_CELLS * h, FIRST_RADIANS), rules->gauss + FIRST_POINTS};
  GfSpan       last = first;

  PetscFunctionBegin;
  *count = 1;
  while (last.from + last.length < reach) {
    last = SpanFrom(rules, last.from + last.length);
    *count += 1;
  }
  PetscCall(GfAllocate(*count, spans));
  last = first;
  for (int s = 0; s < *count; s++) {
    (*spans)[s] = last;
    last = SpanFrom(rules, last.from + last.length);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One side of the point: the offset z lies at the position `center + direction z / h`, in cells from the first node. */
typedef struct {
  PetscReal center, h;
  int       direction, factor;
  PetscReal from, to; /* the span's offsets that the sinc of some node reaches */
} Side;

static PetscReal Position(const Side *side, PetscReal z)
{
  return side->center + side->direction * z / side->h;
}

static void ClipSide(const GfSpan *span, ptrdiff_t nodes, Side *side)
{
  const PetscReal to_lowest = side->direction * side->h * (-GF_SINC_REACH - side->center);
  const PetscReal to_highest = side->direction * side->h * ((PetscReal)(nodes - 1 + GF_SINC_REACH) - side->center);

  side->from = fmax(span->from, fmin(to_lowest, to_highest));
  side->to = fmin(span->from + span->length, fmax(to_lowest, to_highest));
}

/* The least range that holds the nodes of both sides. */
static GfRange NodesReached(const Side sides[2], ptrdiff_t nodes)
{
  PetscReal lowest = INFINITY;
  PetscReal highest = -INFINITY;

  for (const Side *side = sides; side < sides + 2; side++) {
    if (side->from >= side->to) continue;
    lowest = fmin(lowest, fmin(Position(side, side->from), Position(side, side->to)));
    highest = fmax(highest, fmax(Position(side, side->from), Position(side, side->to)));
  }
  if (lowest > highest) return (GfRange){0, 0};
  const ptrdiff_t first = (ptrdiff_t)floor(lowest) - GF_SINC_REACH;
  const ptrdiff_t last = (ptrdiff_t)ceil(highest) + GF_SINC_REACH;

  return GfIntersect((GfRange){first, last - first + 1}, (GfRange){0, nodes});
}

/* Adds shares[i] times the interpolant at z to the row of the point rows.first + i. */
GF_VECTORIZED static void AddSample(const Side *side, PetscReal z, GfRange rows, const PetscReal shares[],
                                    GfSpanMatrix *matrix)
{
  PetscReal     taps[GF_SINC_TAPS];
  const GfRange nodes = GfSincTaps(Position(side, z), matrix->nodes, taps);

  for (ptrdiff_t i = 0; i < rows.count && nodes.count > 0; i++) {
    PetscScalar *row = matrix->entries + (rows.first + i) * matrix->nodes.count + (nodes.first - matrix->nodes.first);
    const PetscReal share = side->factor * shares[i];

    for (ptrdiff_t j = 0; j < nodes.count; j++) row[j] += share * taps[j];
  }
}

static void AddValues(const GfSpan *span, const Side *side, GfSpanMatrix *matrix)
{
  for (int q = 0; q < matrix->points; q++)
    AddSample(side, GfSpanPoint(span, q), (GfRange){q, 1}, (PetscReal[]){1}, matrix);
}

static void AddMeans(const GfSpanRules *rules, const GfSpan *span, const Side *side, GfSpanMatrix *matrix)
{
  const PetscReal longest = LimitLength(rules, PIECE_CELLS * side->h, PIECE_RADIANS);
  const int       pieces = (int)ceil((side->to - side->from) / longest);
  const PetscReal length = (side->to - side->from) / pieces;
  PetscReal       shares[GF_SPAN_MOST_POINTS] = {0};

  for (int p = 0; p < pieces; p++) {
    const GfSpan piece = {side->from + p * length, length, rules->gauss + PIECE_POINTS};

    for (int i = 0; i < PIECE_POINTS; i++) {
      const PetscReal z = GfSpanPoint(&piece, i);
      const PetscReal weight = piece.gauss->weight[i] * length / span->length;

      GfSpanBasis(span, z, shares);
      for (int q = 0; q < matrix->points; q++) shares[q] *= weight / span->gauss->weight[q];
      AddSample(side, z, (GfRange){0, matrix->points}, shares, matrix);
    }
  }
}

PetscErrorCode GfSpanMatrixCreate(const GfSpanRules *rules, const GfSpan *span, GfGrid grid, int axis, PetscReal x,
                                  int parity, GfSpanMatrix *matrix)
{
  const GfRange   local = grid->local[axis];
  const PetscReal center = (x - grid->box.min[axis]) / grid->h[axis] - (PetscReal)local.first;
  Side            sides[2] = {{.center = center, .h = grid->h[axis], .direction = -1, .factor = 1},
                              {.center = center, .h = grid->h[axis], .direction = 1, .factor = parity}};

  PetscFunctionBegin;
  for (int s = 0; s < 2; s++) ClipSide(span, local.count, sides + s);
  *matrix = (GfSpanMatrix){span->gauss->count, NodesReached(sides, local.count), NULL};
  if (matrix->nodes.count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GfAllocate(matrix->points * matrix->nodes.count, &matrix->entries));
  for (const Side *side = sides; side < sides + 2; side++) {
    if (side->from >= side->to) continue;
    if (span->from == 0) AddValues(span, side, matrix);
    else AddMeans(rules, span, side, matrix);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
