/* Write g as f(s) with s = r^2. Over a cell at offset x, s = |x|^2 + delta with delta = sum_a (2 x_a y_a + y_a^2), so
     m(x) = sum_k f^(k)(|x|^2) mean(delta^k) / k!.
   The means are the coefficients of mean(exp(t delta)), which is a product of one series for each axis. Along a line of
   cells they are polynomials in the one offset that varies. The derivatives of f follow from
     s f^(k+2) = (lambda^2 / 4) f^(k) - (k + order) f^(k+1),
   so a cell costs one value of the kernel. The kernel's derivative is the mean of 2 (x_a + y_a) f'(s). */
#include "kernel/cell.h"

#include "kernel/edges.h"

enum { MAX_TERMS = 48, LANES = 8 };
static const PetscReal TOLERANCE = 1e-13;

/* With either delta / s or the change of phase over the cell at its limit, the series needs nearly MAX_TERMS. */
static const PetscReal MAX_RATIO = 0.35, MAX_PHASE = 8;

/* The most by which the edge integrals may cancel. */
static const PetscReal MAX_CANCELLATION = 1e5;

/* The edge integrals take time in proportion to kappa h. */
static const PetscReal MAX_CELL_PHASE = 1e5;

/* Of the offset x_a, as sum_j terms[j] (x_a / unit)^(2 j). */
typedef struct {
  PetscReal terms[MAX_TERMS / 2];
} Polynomial;

/* The series of a line of cells. So that nothing overflows, offsets are in the unit of the nearest one, and delta in
   that unit times the cell's radius. */
typedef struct {
  const GfCell *cell;
  int           axis;
  PetscReal     x[3];
  PetscReal     unit, radius;
  PetscReal     order, kappa;
  int           count;                   /* of the terms that are ready */
  PetscReal     linear[3][MAX_TERMS];    /* (2 y_a)^k / k! at the face */
  PetscReal     quadratic[3][MAX_TERMS]; /* y_a^(2 k) / k! at the face */
  PetscReal     across[2][MAX_TERMS];    /* the series of the two other axes */
  PetscReal     product[MAX_TERMS];      /* of those two */
  Polynomial    along[MAX_TERMS];        /* the series of the line's axis */
  Polynomial    means[MAX_TERMS];        /* of delta^k / k! */
} Series;

/* How fast the terms fall: the k-th is at most (k ratio + phase) / (k + 1) of the one before. */
typedef struct {
  PetscReal ratio, phase;
} Rate;

/* Cells that are summed together, in vectors. */
typedef struct {
  int          count;
  Rate         slowest;
  PetscReal    offset[LANES], r[LANES];
  PetscScalar *mean[LANES];
} Batch;

PetscErrorCode GfCellCheck(GfGrid grid, const GfKernelData *kernel)
{
  const PetscReal phase = fabs(cimag(GfKernelDecay(kernel))) * GfBoxLargestSpacing(&grid->box);

  PetscFunctionBegin;
  GfCheckInput(phase <= MAX_CELL_PHASE, grid->comm,
               "a cell is %.3g wavelengths long, too many to integrate over; the most is %.0f, so refine the grid",
               phase / (2 * PETSC_PI), floor(MAX_CELL_PHASE / (2 * PETSC_PI)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

GfCell GfCellOfGrid(GfGrid grid, const GfKernelData *kernel)
{
  GfCell cell = {.kernel = kernel};

  for (int a = 0; a < grid->dim; a++) {
    cell.half[a] = 0.5 * grid->h[a];
    cell.rounding[a] = 4 * PETSC_MACHINE_EPSILON * fmax(fabs(grid->box.min[a]), fabs(grid->box.max[a]));
  }
  return cell;
}

/* Over the two halves of the longest side. */
static PetscScalar MeanOfHalves(const GfCell *cell, const PetscReal x[3], int longest)
{
  GfCell      piece = *cell;
  PetscScalar means[2];

  piece.half[longest] /= 2;
  GfCellMeans(&piece, x, longest, 2, (PetscReal[2]){-piece.half[longest], piece.half[longest]}, means);
  return 0.5 * (means[0] + means[1]);
}

/* Where the series does not serve. */
static PetscScalar NearMean(const GfCell *cell, const PetscReal x[3])
{
  const GfKernelData *kernel = cell->kernel;
  const PetscReal     radius = GfNorm(cell->half);
  const PetscReal     farthest = GfNorm(x) + radius;
  const bool          halves_gain_series = cabs(GfKernelDecay(kernel)) * radius < 0.5 * MAX_PHASE;
  PetscReal           cancellation = 1;
  PetscReal           volume = 1;
  GfBrick             brick = {{{0}}};
  int                 longest = 0;

  for (int a = 1; a < kernel->dim; a++)
    if (cell->half[a] > cell->half[longest]) longest = a;
  for (int a = 0; a < kernel->dim; a++) {
    if (a != longest) cancellation *= farthest / (2 * cell->half[a]);
    brick.ends[a][0] = x[a] - cell->half[a];
    brick.ends[a][1] = x[a] + cell->half[a];
    /* Neighbours must agree on whether the point is in the face between them. */
    for (int end = 0; end < 2; end++)
      if (fabs(brick.ends[a][end]) <= cell->rounding[a]) brick.ends[a][end] = 0;
    volume *= 2 * cell->half[a];
  }
  if (cancellation > MAX_CANCELLATION && halves_gain_series) return MeanOfHalves(cell, x, longest);
  return GfIntegrateByEdges(kernel, &brick) / volume;
}

/* Term k of an axis's series: the mean of (2 x y + y^2)^k / k!, times 1 + y / x along the derivative's axis. */
static void ExpandAxis(Series *s, int axis, int k, Polynomial *term)
{
  const PetscReal face = s->cell->half[axis] / s->radius;
  const PetscReal face_in_units = s->cell->half[axis] / s->unit;
  const bool      differentiated = s->cell->kernel->derivative >> axis & 1;
  PetscReal      *linear = s->linear[axis];
  PetscReal      *quadratic = s->quadratic[axis];

  linear[k] = k ? linear[k - 1] * 2 * face / k : 1;
  quadratic[k] = k ? quadratic[k - 1] * face * face_in_units / k : 1;
  for (int j = 0; j <= k; j += 2) {
    PetscReal at_face = linear[j] * quadratic[k - j];

    if (differentiated && j < k) at_face += linear[j + 1] * quadratic[k - j - 1] * face_in_units;
    term->terms[j / 2] = at_face / (2 * k - j + 1);
  }
}

static void AppendTerm(Series *s)
{
  const int  k = s->count++;
  PetscReal *mean = s->means[k].terms;

  for (int other = 0; other < 2; other++) {
    const int       axis = (s->axis + 1 + other) % 3;
    const PetscReal square = PetscSqr(s->x[axis] / s->unit);
    PetscReal       sum = 0;
    Polynomial      term;

    ExpandAxis(s, axis, k, &term);
    for (int j = k / 2; j >= 0; j--) sum = sum * square + term.terms[j];
    s->across[other][k] = sum;
  }
  s->product[k] = 0;
  for (int i = 0; i <= k; i++) s->product[k] += s->across[0][i] * s->across[1][k - i];
  ExpandAxis(s, s->axis, k, s->along + k);
  for (int j = 0; j <= k / 2; j++) {
    mean[j] = 0;
    for (int i = 2 * j; i <= k; i++) mean[j] += s->along[i].terms[j] * s->product[k - i];
  }
}

static int TermsNeeded(Rate rate)
{
  PetscReal bound = 1;
  PetscReal factorial = 1;
  int       k = 0;

  /* The mean of delta^k is at most 1 / (k + 1) of its greatest value. */
  for (; k < MAX_TERMS && bound > TOLERANCE * factorial; k++) {
    bound *= k * rate.ratio + rate.phase;
    factorial *= k + 2;
  }
  return k;
}

/* sums = sum_k f^(k) means_k, for the real or the imaginary part of f, given its first two derivatives. */
GF_VECTORIZED static void SumTerms(const Series *s, int count, const Batch *batch, PetscReal derivatives[2][LANES],
                                   PetscReal sums[LANES])
{
  const PetscScalar decay = GfKernelDecay(s->cell->kernel);
  const PetscReal   coupling = 0.25 * creal(GfTimes(decay * s->unit, decay * s->radius));
  PetscReal         square[LANES], step[LANES], current[LANES], next[LANES], sum[LANES];

  for (int i = 0; i < LANES; i++) {
    square[i] = PetscSqr(batch->offset[i] / s->unit);
    step[i] = s->unit * s->radius / PetscSqr(batch->r[i]);
    current[i] = derivatives[0][i];
    next[i] = derivatives[1][i];
    sum[i] = 0;
  }
  for (int k = 0; k < count; k++) {
    const bool ahead = s->cell->kernel->derivative;
    PetscReal  mean[LANES] = {0};

    for (int j = k / 2; j >= 0; j--)
      for (int i = 0; i < LANES; i++) mean[i] = mean[i] * square[i] + s->means[k].terms[j];
    for (int i = 0; i < LANES; i++) {
      const PetscReal after = (coupling * current[i] - (k + s->order) * next[i]) * step[i];

      sum[i] += (ahead ? next[i] : current[i]) * mean[i];
      current[i] = next[i];
      next[i] = after;
    }
  }
  for (int i = 0; i < LANES; i++) sums[i] = sum[i];
}

/* Stores the means of the batch's cells, and empties it. */
static void SumBatch(Series *s, Batch *batch)
{
  const GfKernelData *kernel = s->cell->kernel;
  const PetscReal     delta_unit = s->unit * s->radius;
  const int           count = TermsNeeded(batch->slowest);
  PetscReal           real[2][LANES] = {{0}}, imaginary[2][LANES] = {{0}}, sums[2][LANES] = {{0}};

  while (s->count < count) AppendTerm(s);
  for (int i = 0; i < batch->count; i++) {
    PetscScalar       slope;
    const PetscScalar value = GfKernelProfile(kernel, batch->r[i], &slope);

    slope *= 0.5 * delta_unit / batch->r[i];
    real[0][i] = creal(value);
    real[1][i] = creal(slope);
    imaginary[0][i] = cimag(value);
    imaginary[1][i] = cimag(slope);
  }
  for (int i = batch->count; i < LANES; i++) batch->r[i] = s->unit;
  SumTerms(s, count, batch, real, sums[0]);
  if (!kernel->real) SumTerms(s, count, batch, imaginary, sums[1]);
  for (int i = 0; i < batch->count; i++) {
    const int       axis = GfDerivativeAxis(kernel);
    const PetscReal offset = axis == s->axis ? batch->offset[i] : s->x[axis];

    *batch->mean[i] = GfComplex(sums[0][i], sums[1][i]) * (kernel->derivative ? 2 * offset / delta_unit : 1);
  }
  batch->count = 0;
  batch->slowest = (Rate){0, 0};
}

static PetscReal RecurrenceOrder(const GfKernelData *kernel)
{
  if (kernel->type == GF_KERNEL_POWER) return 1 - 0.5 * kernel->parameter;
  return kernel->type == GF_KERNEL_LOG ? 1 : 0.5 * kernel->dim;
}

static void BeginSeries(const GfCell *cell, const PetscReal x[3], int axis, PetscReal least_offset, Series *s)
{
  s->cell = cell;
  s->axis = axis;
  for (int a = 0; a < 3; a++) s->x[a] = a == axis ? least_offset : x[a];
  s->radius = GfNorm(cell->half);
  s->unit = fmax(GfNorm(s->x), s->radius);
  s->order = RecurrenceOrder(cell->kernel);
  s->kappa = cabs(GfKernelDecay(cell->kernel));
  s->count = 0;
}

static Rate RateAt(const Series *s, const PetscReal x[3], PetscReal r)
{
  const PetscReal *half = s->cell->half;
  const PetscReal  linear = fabs(x[0]) * half[0] + fabs(x[1]) * half[1] + fabs(x[2]) * half[2];
  const PetscReal  ratio = (2 * linear + s->radius * s->radius) / (r * r);

  return (Rate){ratio, ratio * (0.5 * s->kappa * r + PetscMax(fabs(s->order), 1))};
}

void GfCellMeans(const GfCell *cell, const PetscReal x[3], int axis, ptrdiff_t count, const PetscReal centers[],
                 PetscScalar means[])
{
  PetscReal offset[3] = {x[0], x[1], x[2]};
  PetscReal least_offset = INFINITY;
  Batch     batch = {0};
  Series    series;

  for (ptrdiff_t i = 0; i < count; i++) least_offset = PetscMin(least_offset, fabs(x[axis] - centers[i]));
  BeginSeries(cell, x, axis, least_offset, &series);
  for (ptrdiff_t i = 0; i < count; i++) {
    offset[axis] = x[axis] - centers[i];
    const PetscReal r = GfNorm(offset);
    const Rate      rate = RateAt(&series, offset, PetscMax(r, series.radius));

    if (rate.ratio * (1 / MAX_RATIO) + rate.phase * (1 / MAX_PHASE) > 1) {
      means[i] = NearMean(cell, offset);
      continue;
    }
    batch.offset[batch.count] = offset[axis];
    batch.r[batch.count] = r;
    batch.mean[batch.count] = means + i;
    batch.slowest.ratio = PetscMax(batch.slowest.ratio, rate.ratio);
    batch.slowest.phase = PetscMax(batch.slowest.phase, rate.phase);
    batch.count++;
    if (batch.count == LANES) SumBatch(&series, &batch);
  }
  if (batch.count) SumBatch(&series, &batch);
}
