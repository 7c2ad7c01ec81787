/* The Fourier series of an indicator chi, with the box as its period, truncated to the grid's frequencies. Of an even
   axis's Nyquist term it takes the mean over both signs, so it is real.

   Ellipsoids and boxes have closed forms. For a polygon, the divergence theorem gives, in units of nodes (u, v),
     chi_hat(theta) = (i / theta_u) oint exp(-i theta.(u, v)) dv,   or oint u exp(-i theta_v v) dv at theta_u = 0.
   Gauss points on the edges are spread onto a grid twice as fine, whose FFT gives these sums to 1e-13 (the kernel is
   that of Barnett, Magland and af Klinteberg, 2019). */
#include "field/shape.h"

#include "base/scoped.h"
#include "kernel/analytic.h"
#include <gsl/gsl_integration.h>

/* The spreading kernel is exp(beta (sqrt(1 - t^2) - 1)) over so many fine cells. That paper has beta = 2.3 widths for a
   grid twice as fine, and a digit of accuracy for each cell but one. */
enum { SPREAD_WIDTH = 14, REFINEMENT = 2, TRANSFORM_POINTS = 32 };
static const PetscReal BETA = 2.3 * SPREAD_WIDTH;

/* Gauss rules for the edges, and over how many cells each integrates the grid's highest frequency. To fit one again,
   find the length at which its error for exp(i pi u) reaches that of the spreading. */
static const struct {
  size_t    points;
  PetscReal reach;
} RULES[] = {{4, 0.09}, {8, 1.1}, {16, 7}, {32, 21}};
enum { RULE_COUNT = PETSC_STATIC_ARRAY_LENGTH(RULES) };

typedef struct {
  GfLineMap axis[3];
} Maps;

static void ReleaseMaps(Maps *maps)
{
  for (int a = 0; a < 3; a++) (void)GfLineMapDestroy(maps->axis + a);
}

/* Of term k in a series on n nodes, for k from -n / 2 to n / 2. The two Nyquist terms count half. */
static PetscReal TermWeight(ptrdiff_t n, ptrdiff_t k)
{
  const PetscReal share = 2 * labs(k) == n ? 0.5 : 1;

  return share / (PetscReal)n;
}

/* From the coefficients for k >= 0 of an even function to its series, centred `shift` cells after node 0. */
static PetscErrorCode CreateEvenSeries(ptrdiff_t n, PetscReal shift, GfLineMap *map)
{
  PetscFunctionBegin;
  PetscCall(GfLineMapCreate(n / 2 + 1, map));
  PetscCall(GfLineMapAppendSparse(*map, n));
  for (ptrdiff_t k = -(n / 2); k <= n / 2; k++) {
    const PetscReal angle = -2 * PETSC_PI * (PetscReal)k * shift / (PetscReal)n;

    PetscCall(GfLineMapAddTap(*map, labs(k), k, TermWeight(n, k) * GfPhase(angle)));
  }
  PetscCall(GfLineMapAppendTransform(*map, FFTW_BACKWARD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A box or an ellipsoid, centred at the origin. */
typedef struct {
  GfShapeKind kind;
  int         dim;
  PetscReal   cells;   /* in its bounds */
  PetscReal   step[3]; /* the phase of frequency 1 over half its width */
} Solid;

/* chi_hat over the volume of the bounds, at these phases over the half widths. */
static PetscReal FormFactor(const Solid *solid, const PetscReal z[3])
{
  const int dim = solid->dim;
  PetscReal product = 1;

  if (solid->kind == GF_ELLIPSOID) return GfSphereArea(dim) / (1 << dim) * GfWaveAt(dim, GfNorm(z)).ball;
  for (int a = 0; a < 3; a++)
    if (z[a] > 0) product *= sin(z[a]) / z[a];
  return product;
}

static void SolidLine(void *context, int axis, const ptrdiff_t index[3], ptrdiff_t length, PetscScalar *line)
{
  const Solid *solid = context;
  PetscReal    z[3];

  for (int a = 0; a < 3; a++) z[a] = solid->step[a] * (PetscReal)index[a];
  for (ptrdiff_t k = 0; k < length; k++) {
    z[axis] = solid->step[axis] * (PetscReal)k;
    line[k] = solid->cells * FormFactor(solid, z);
  }
}

static PetscErrorCode SolidSeries(GfShape shape, GfGrid grid, GfTensor *t)
{
  Solid solid = {.kind = shape->kind, .dim = shape->dim, .cells = 1};

  GF_SCOPED(ReleaseMaps) Maps maps = {{NULL}};

  PetscFunctionBegin;
  for (int a = 0; a < grid->dim; a++) {
    const PetscReal width = shape->max[a] - shape->min[a];
    const PetscReal center = 0.5 * (shape->min[a] + shape->max[a]);
    const PetscReal shift = (center - grid->box.min[a]) / grid->h[a];

    solid.step[a] = PETSC_PI * width / GfBoxSide(&grid->box, a);
    solid.cells *= width / grid->h[a];
    PetscCall(CreateEvenSeries(grid->box.n[a], shift, maps.axis + a));
  }
  *t = (GfTensor){.comm = grid->comm, .dim = grid->dim, .split = 0, .width = 1};
  PetscCall(GfTensorGenerate(t, maps.axis, SolidLine, &solid));
  PetscCall(GfTensorSplit(t, grid->dim - 1));
  PetscCall(GfTensorMap(t, 0, maps.axis[0], NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The distance is in fine cells. */
static PetscReal SpreadKernel(PetscReal distance)
{
  const PetscReal t = 2 * distance / SPREAD_WIDTH;
  const PetscReal semicircle = sqrt(fmax(1 - t * t, 0));

  return exp(BETA * (semicircle - 1));
}

/* One over the kernel's Fourier transform, at the first `count` frequencies of the fine grid. */
static void InvertSpreading(ptrdiff_t fine, ptrdiff_t count, PetscScalar *factors)
{
  gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(TRANSFORM_POINTS);

  for (ptrdiff_t k = 0; k < count; k++) {
    const PetscReal frequency = 2 * PETSC_PI * (PetscReal)k / (PetscReal)fine;
    PetscReal       transform = 0;

    for (size_t i = 0; i < rule->n; i++) {
      PetscReal x, weight;

      gsl_integration_glfixed_point(0, 0.5 * SPREAD_WIDTH, i, &x, &weight, rule);
      transform += 2 * weight * SpreadKernel(x) * cos(frequency * x);
    }
    factors[k] = 1 / transform;
  }
  gsl_integration_glfixed_table_free(rule);
}

/* Multiplies by i / theta_u. The term at theta_u = 0 comes from SetRowSums, and needs no factor. */
static void IntegrateAlongU(ptrdiff_t n, PetscScalar *factors)
{
  factors[0] = 1;
  for (ptrdiff_t k = 1; k <= n / 2; k++) factors[k] *= I * (PetscReal)n / (2 * PETSC_PI * (PetscReal)k);
}

/* From the fine grid to the series at the n nodes of an axis. */
static PetscErrorCode CreateDeconvolution(int axis, ptrdiff_t n, ptrdiff_t fine, GfLineMap *map)
{
  GF_SCOPED_ALLOCATION PetscScalar *factors = NULL;

  PetscFunctionBegin;
  PetscCall(GfAllocate(n / 2 + 1, &factors));
  InvertSpreading(fine, n / 2 + 1, factors);
  if (axis == 0) IntegrateAlongU(n, factors);

  PetscCall(GfLineMapCreate(fine, map));
  PetscCall(GfLineMapAppendCopy(*map));
  PetscCall(GfLineMapAppendTransform(*map, FFTW_FORWARD));
  PetscCall(GfLineMapAppendSparse(*map, n));
  for (ptrdiff_t k = -(n / 2); k <= n / 2; k++) {
    const PetscScalar factor = k < 0 ? conj(factors[-k]) : factors[k];

    PetscCall(GfLineMapAddTap(*map, k, k, TermWeight(n, k) * factor));
  }
  PetscCall(GfLineMapAppendTransform(*map, FFTW_BACKWARD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the edges are spread onto: dv onto the fine grid, and u dv onto a sum for each of its local rows. */
typedef struct {
  GfGrid          grid;
  const GfTensor *fine;
  PetscReal      *row_sums;
} Target;

/* Where this rank keeps row j of the periodic fine grid, or -1. */
GF_INLINE ptrdiff_t LocalRow(const GfTensor *fine, ptrdiff_t j)
{
  if (j < 0) j += fine->n[1];
  if (j >= fine->n[1]) j -= fine->n[1];
  const ptrdiff_t row = j - fine->local[1].first;
  return row >= 0 && row < fine->local[1].count ? row : -1;
}

GF_INLINE bool HasAnyRow(const GfTensor *fine, ptrdiff_t bottom)
{
  for (ptrdiff_t j = bottom; j < bottom + SPREAD_WIDTH; j++)
    if (LocalRow(fine, j) >= 0) return true;
  return false;
}

GF_INLINE void AddToPeriodicRow(ptrdiff_t nx, PetscReal *row, ptrdiff_t left, PetscReal weight,
                                const PetscReal kernel[SPREAD_WIDTH])
{
  const bool wraps = left < 0 || left + SPREAD_WIDTH > nx;

  if (wraps)
    for (int i = 0; i < SPREAD_WIDTH; i++) row[(left + i + nx) % nx] += weight * kernel[i];
  else
    for (int i = 0; i < SPREAD_WIDTH; i++) row[left + i] += weight * kernel[i];
}

/* The point is u + i v. */
GF_VECTORIZED static void Spread(const Target *target, PetscScalar point, PetscReal dv)
{
  const GfTensor *fine = target->fine;
  const PetscInt *n = target->grid->box.n;
  const PetscReal fine_u = creal(point) * (PetscReal)fine->n[0] / (PetscReal)n[0];
  const PetscReal fine_v = cimag(point) * (PetscReal)fine->n[1] / (PetscReal)n[1];
  const ptrdiff_t left = (ptrdiff_t)ceil(fine_u - 0.5 * SPREAD_WIDTH);
  const ptrdiff_t bottom = (ptrdiff_t)ceil(fine_v - 0.5 * SPREAD_WIDTH);
  PetscReal       along_u[SPREAD_WIDTH];

  if (!HasAnyRow(fine, bottom)) return;
  for (int i = 0; i < SPREAD_WIDTH; i++) along_u[i] = SpreadKernel((PetscReal)(left + i) - fine_u);
  for (ptrdiff_t j = bottom; j < bottom + SPREAD_WIDTH; j++) {
    const ptrdiff_t row = LocalRow(fine, j);

    if (row < 0) continue;
    const PetscReal weight = dv * SpreadKernel((PetscReal)j - fine_v);
    target->row_sums[row] += weight * creal(point);
    AddToPeriodicRow(fine->n[0], fine->data + row * fine->n[0], left, weight, along_u);
  }
}

/* An offset x + i y, in cells. */
static PetscScalar InCells(GfGrid grid, PetscScalar offset)
{
  return GfComplex(creal(offset) / grid->h[0], cimag(offset) / grid->h[1]);
}

/* By the smallest rule that reaches over the edge, or by panels of the largest. */
static void SpreadEdge(const Target *target, gsl_integration_glfixed_table *const rules[], const PetscScalar ends[2])
{
  GfGrid            grid = target->grid;
  const PetscScalar corner = GfComplex(grid->box.min[0], grid->box.min[1]);
  const PetscScalar start = InCells(grid, ends[0] - corner);
  const PetscScalar edge = InCells(grid, ends[1] - ends[0]);
  const PetscReal   cells = fabs(creal(edge)) + fabs(cimag(edge));
  int               r = 0;

  if (cimag(edge) == 0) return;
  while (r < RULE_COUNT - 1 && cells > RULES[r].reach) r++;
  const int panels = (int)ceil(cells / RULES[r].reach);
  for (int panel = 0; panel < panels; panel++)
    for (size_t i = 0; i < RULES[r].points; i++) {
      PetscReal t, weight;

      gsl_integration_glfixed_point((PetscReal)panel / panels, (panel + 1.0) / panels, i, &t, &weight, rules[r]);
      Spread(target, start + t * edge, weight * cimag(edge));
    }
}

static void SpreadEdges(const Target *target, GfShape shape)
{
  gsl_integration_glfixed_table *rules[RULE_COUNT];

  for (int r = 0; r < RULE_COUNT; r++) rules[r] = gsl_integration_glfixed_table_alloc(RULES[r].points);
  for (ptrdiff_t v = 0; v < shape->count; v++) SpreadEdge(target, rules, shape->vertices + v);
  for (int r = 0; r < RULE_COUNT; r++) gsl_integration_glfixed_table_free(rules[r]);
}

/* A constant changes only a row's term at theta_u = 0, so it can carry that term's own integral. */
static void SetRowSums(const GfTensor *fine, const PetscReal *sums)
{
  const ptrdiff_t nx = fine->n[0];

  for (ptrdiff_t r = 0; r < fine->local[1].count; r++) {
    PetscReal *row = fine->data + r * nx;
    PetscReal  change = sums[r];

    for (ptrdiff_t i = 0; i < nx; i++) change -= row[i];
    if (change == 0) continue;
    for (ptrdiff_t i = 0; i < nx; i++) row[i] += change / (PetscReal)nx;
  }
}

static PetscErrorCode CreateFineGrid(GfGrid grid, GfTensor *t)
{
  PetscFunctionBegin;
  *t = (GfTensor){.comm = grid->comm, .dim = 2, .split = 1, .width = 1, .n = {1, 1, 1}};
  for (int a = 0; a < 2; a++) t->n[a] = GfFastSize(REFINEMENT * PetscMax(grid->box.n[a], SPREAD_WIDTH));
  for (int a = 0; a < 3; a++) t->local[a] = (GfRange){0, t->n[a]};
  t->local[1] = GfShare(t->n[1], grid->ranks, grid->rank);
  PetscCall(GfAllocate(GfTensorLocalSize(t), &t->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PolygonSeries(GfShape shape, GfGrid grid, GfTensor *t)
{
  GF_SCOPED(ReleaseMaps) Maps     maps = {{NULL}};
  GF_SCOPED_ALLOCATION PetscReal *row_sums = NULL;

  PetscFunctionBegin;
  PetscCall(CreateFineGrid(grid, t));
  PetscCall(GfAllocate(t->local[1].count, &row_sums));
  SpreadEdges(&(Target){grid, t, row_sums}, shape);
  SetRowSums(t, row_sums);
  for (int a = 0; a < 2; a++) {
    PetscCall(CreateDeconvolution(a, grid->box.n[a], t->n[a], maps.axis + a));
    PetscCall(GfTensorMap(t, a, maps.axis[a], NULL));
    PetscCall(GfTensorSplit(t, a));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfIndicatorSeries(GfShape shape, GfGrid grid, GfTensor *series)
{
  return shape->kind == GF_POLYGON ? PolygonSeries(shape, grid, series) : SolidSeries(shape, grid, series);
}
