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
static const PetscReal MAX_RATIO = 0.35;
static const PetscReal MAX_PHASE = 8;

/* The most by which the edge integrals may cancel. A wave's terms also carry the rounding error of their phase. */
static const PetscReal MAX_CANCELLATION = 1e5;
static const PetscReal MAX_WAVE_CANCELLATION = 100;

/* The edge integrals take time in proportion to kappa h, or to the exponent of a power. */
static const PetscReal MAX_CELL_PHASE = 1e5;
static const PetscReal MAX_EXPONENT = 1000;

typedef PetscReal Lanes __attribute__((vector_size(LANES * sizeof(PetscReal)), aligned(sizeof(PetscReal))));

/* Of the offset x_a, as sum_j terms[j] (x_a / unit)^(2 j). */
typedef union {
  PetscReal terms[MAX_TERMS / 2];
  Lanes     groups[MAX_TERMS / 2 / LANES];
} Polynomial;

/* The series of a line of cells. So that nothing overflows, offsets are in the unit of the nearest one, and delta in
   that unit times the cell's radius. */
typedef struct {
  const GfCell *cell;
  int           axis;
  PetscReal     x[3];
  PetscReal     unit, radius;
  PetscReal     face[3], face_in_units[3]; /* half of each side, over the radius and over the unit */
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
  Lanes        offset, r;
  PetscScalar *mean[LANES];
} Batch;

PetscErrorCode GfCellCheck(GfGrid grid, const GfKernelData *kernel)
{
  const PetscReal phase = fabs(cimag(GfKernelDecay(kernel))) * GfBoxLargestSpacing(&grid->box);

  PetscFunctionBegin;
  GfCheckInput(phase <= MAX_CELL_PHASE, grid->comm,
               "a cell is %.3g wavelengths long, too many to integrate over; the most is %.0f, so refine the grid",
               phase / (2 * PETSC_PI), floor(MAX_CELL_PHASE / (2 * PETSC_PI)));
  GfCheckInput(kernel->type != GF_KERNEL_POWER || kernel->parameter <= MAX_EXPONENT, grid->comm,
               "|x|^%g is too steep to integrate over cells; the exponent may be at most %g", kernel->parameter,
               MAX_EXPONENT);
  PetscFunctionReturn(PETSC_SUCCESS);
}

GfCell GfCellOfGrid(GfGrid grid, const GfKernelData *kernel)
{
  GfCell cell = {.kernel = kernel};

  for (int a = 0; a < grid->dim; a++) {
    const PetscReal extent = fmax(fabs(grid->box.min[a]), fabs(grid->box.max[a]));

    cell.half[a] = 0.5 * grid->h[a];
    cell.rounding[a] = 4 * PETSC_MACHINE_EPSILON * extent;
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

/* Whether the edge integrals would cancel. They do by a factor for each side that is short beside the length over which
   the kernel varies: the distance, or the wavelength if the cell is longer than that. */
static bool IsTooThin(const GfCell *cell, const PetscReal x[3], int longest)
{
  const PetscReal radius = GfNorm(cell->half);
  const PetscReal kappa = cabs(GfKernelDecay(cell->kernel));
  const bool      holds_waves = 2 * kappa * radius >= MAX_PHASE;
  const PetscReal length = holds_waves ? 1 / kappa : GfNorm(x) + radius;
  PetscReal       cancellation = 1;

  for (int a = 0; a < cell->kernel->dim; a++)
    if (a != longest) cancellation *= fmax(1, length / (2 * cell->half[a]));
  return cancellation > (holds_waves ? MAX_WAVE_CANCELLATION : MAX_CANCELLATION);
}

/* Where the series does not serve. */
static PetscScalar NearMean(const GfCell *cell, const PetscReal x[3])
{
  PetscReal volume = 1;
  GfBrick   brick = {{{0}}};
  int       longest = 0;

  for (int a = 0; a < cell->kernel->dim; a++) {
    brick.ends[a][0] = x[a] - cell->half[a];
    brick.ends[a][1] = x[a] + cell->half[a];
    /* Neighbours must agree on whether the point is in the face between them. */
    for (int end = 0; end < 2; end++)
      if (fabs(brick.ends[a][end]) <= cell->rounding[a]) brick.ends[a][end] = 0;
    volume *= 2 * cell->half[a];
    if (cell->half[a] > cell->half[longest]) longest = a;
  }
  if (IsTooThin(cell, x, longest)) return MeanOfHalves(cell, x, longest);
  return GfIntegrateByEdges(cell->kernel, &brick) / volume;
}

/* Term k of an axis's series: the mean of (2 x y + y^2)^k / k!, times 1 + y / x along the derivative's axis. */
GF_INLINE void ExpandAxis(Series *s, int axis, int k, Polynomial *term)
{
  const PetscReal face = s->face[axis];
  const PetscReal face_in_units = s->face_in_units[axis];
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

GF_INLINE void AppendTerm(Series *s)
{
  const int k = s->count;

  s->count++;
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
  s->along[k] = (Polynomial){{0}};
  ExpandAxis(s, s->axis, k, s->along + k);
  for (int group = 0; 2 * group * LANES <= k; group++) {
    Lanes sum = {0};

    for (int i = 2 * group * LANES; i <= k; i++) sum += s->along[i].groups[group] * s->product[k - i];
    s->means[k].groups[group] = sum;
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

/* The series for the real or the imaginary part of the kernel, from that part of g(r) and g'(r). */
GF_INLINE void SumTerms(const Series *s, int count, const Batch *batch, const Lanes profile[2], Lanes *result)
{
  const GfKernelData *kernel = s->cell->kernel;
  const PetscScalar   decay = GfKernelDecay(kernel);
  const PetscReal     coupling = 0.25 * creal(GfTimes(decay * s->unit, decay * s->radius));
  const PetscReal     delta_unit = s->unit * s->radius;
  const Lanes         inverse_r = 1 / batch->r;
  const Lanes         step = delta_unit * inverse_r * inverse_r;
  const Lanes         offset = batch->offset * (1 / s->unit);
  const Lanes         square = offset * offset;
  Lanes               current = profile[0];
  Lanes               next = profile[1] * (0.5 * delta_unit * inverse_r);
  Lanes               sum = {0};

  for (int k = 0; k < count; k++) {
    const Lanes after = (coupling * current - (k + s->order) * next) * step;
    Lanes       mean = {0};

    for (int j = k / 2; j >= 0; j--) mean = mean * square + s->means[k].terms[j];
    if (kernel->derivative) sum += next * mean;
    else sum += current * mean;
    current = next;
    next = after;
  }
  if (kernel->derivative == 1 << s->axis) sum *= batch->offset * (2 / delta_unit);
  else if (kernel->derivative) sum *= s->x[GfDerivativeAxis(kernel)] * (2 / delta_unit);
  *result = sum;
}

/* Stores the means of the batch's cells, and empties it. */
GF_VECTORIZED static void SumBatch(Series *s, Batch *batch)
{
  const GfKernelData *kernel = s->cell->kernel;
  const int           count = TermsNeeded(batch->slowest);
  Lanes               real[2] = {{0}};
  Lanes               imaginary[2] = {{0}};
  Lanes               sums[2] = {{0}};

  for (int i = 0; i < batch->count; i++) {
    PetscScalar       slope;
    const PetscScalar value = GfKernelProfile(kernel, batch->r[i], &slope);

    real[0][i] = creal(value);
    real[1][i] = creal(slope);
    imaginary[0][i] = cimag(value);
    imaginary[1][i] = cimag(slope);
  }
  for (int i = batch->count; i < LANES; i++) batch->r[i] = s->unit;
  while (s->count < count) AppendTerm(s);
  SumTerms(s, count, batch, real, sums);
  if (!kernel->real) SumTerms(s, count, batch, imaginary, sums + 1);
  for (int i = 0; i < batch->count; i++) *batch->mean[i] = GfComplex(sums[0][i], sums[1][i]);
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
  for (int a = 0; a < 3; a++) {
    s->face[a] = cell->half[a] / s->radius;
    s->face_in_units[a] = cell->half[a] / s->unit;
  }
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
