/* The Fourier series of an indicator chi, with the box as its period, truncated to the grid's frequencies. Of an even
   axis's Nyquist term it takes the mean over both signs, so it is real.

   Ellipsoids and boxes have closed forms. For a polygon, the divergence theorem gives, in units of nodes (u, v),
     chi_hat(theta) = (i / theta_u) oint exp(-i theta.(u, v)) dv,   or oint u exp(-i theta_v v) dv at theta_u = 0.
   Gauss points on the edges are spread onto a grid twice as fine, whose FFT gives these sums to 1e-13 (the kernel is
   that of Barnett, Magland and af Klinteberg, 2019). */
#include "field/shape.h"

#include "kernel/analytic.h"
#include <gsl/gsl_integration.h>

enum { SPREAD_WIDTH = 14, RULES = 4 };

/* Appends the sum of the series, whose term k is factors[|k|] exp(-i theta shift) times input k; or times input |k|
   if the input is `even`. A negative k takes the conjugate factor. */
static PetscErrorCode AppendSeries(GfLineMap map, ptrdiff_t n, bool even, PetscReal shift, const PetscScalar *factors)
{
  PetscFunctionBegin;
  PetscCall(GfLineMapAppendSparse(map, n));
  for (ptrdiff_t k = -(n / 2); k <= n / 2; k++) {
    const PetscScalar factor = !factors ? 1 : k < 0 ? conj(factors[-k]) : factors[k];

    PetscCall(GfLineMapAddTap(map, even ? labs(k) : k, k,
                              (2 * labs(k) == n ? 0.5 : 1) / (PetscReal)n * factor *
                                  GfPhase(-2 * PETSC_PI * (PetscReal)k * shift / (PetscReal)n)));
  }
  PetscCall(GfLineMapAppendTransform(map, FFTW_BACKWARD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  GfShape shape;
  GfGrid  grid;
} Solid;

static void SolidLine(void *context, int axis, const ptrdiff_t index[3], ptrdiff_t length, PetscScalar *line)
{
  const Solid *solid = context;
  GfShape      shape = solid->shape;
  PetscReal    step[3] = {0, 0, 0}, z[3], cells = 1;

  for (int a = 0; a < shape->dim; a++) {
    step[a] = PETSC_PI * (shape->max[a] - shape->min[a]) / GfBoxSide(&solid->grid->box, a);
    cells *= (shape->max[a] - shape->min[a]) / solid->grid->h[a];
  }
  for (ptrdiff_t i = 0; i < length; i++) {
    line[i] = cells;
    for (int a = 0; a < 3; a++) z[a] = step[a] * (PetscReal)(a == axis ? i : index[a]);
    if (shape->kind == GF_ELLIPSOID)
      line[i] *= GfSphereArea(shape->dim) / (1 << shape->dim) * GfWaveAt(shape->dim, GfNorm(z)).ball;
    else
      for (int a = 0; a < 3; a++) line[i] *= z[a] > 0 ? sin(z[a]) / z[a] : 1;
  }
}

static PetscErrorCode SolidSeries(GfShape shape, GfGrid grid, GfTensor *t)
{
  GfLineMap maps[3] = {NULL};

  PetscFunctionBegin;
  for (int a = 0; a < grid->dim; a++) {
    PetscCall(GfLineMapCreate(grid->box.n[a] / 2 + 1, maps + a));
    PetscCall(AppendSeries(maps[a], grid->box.n[a], true,
                           (0.5 * (shape->min[a] + shape->max[a]) - grid->box.min[a]) / grid->h[a], NULL));
  }
  *t = (GfTensor){.comm = grid->comm, .dim = grid->dim, .split = 0, .width = 1};
  PetscCall(GfTensorGenerate(t, maps, SolidLine, &(Solid){shape, grid}));
  PetscCall(GfTensorSplit(t, grid->dim - 1));
  PetscCall(GfTensorMap(t, 0, maps[0], NULL));
  for (int a = 0; a < 3; a++) PetscCall(GfLineMapDestroy(maps + a));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal SpreadKernel(PetscReal distance)
{
  return exp(2.3 * SPREAD_WIDTH * (sqrt(fmax(1 - PetscSqr(2 * distance / SPREAD_WIDTH), 0)) - 1));
}

static PetscReal SpreadTransform(const gsl_integration_glfixed_table *rule, PetscReal frequency)
{
  PetscReal sum = 0, x, weight;

  for (size_t i = 0; i < rule->n; i++) {
    gsl_integration_glfixed_point(0, 0.5 * SPREAD_WIDTH, i, &x, &weight, rule);
    sum += 2 * weight * SpreadKernel(x) * cos(frequency * x);
  }
  return sum;
}

/* From the fine grid to the series at the nodes; along u it also integrates. */
static PetscErrorCode CreateDeconvolution(ptrdiff_t n, ptrdiff_t fine, bool integrate, GfLineMap *map)
{
  gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(32);
  PetscScalar                   *factors;

  PetscFunctionBegin;
  PetscCall(GfAllocate(n / 2 + 1, &factors));
  for (ptrdiff_t k = 0; k <= n / 2; k++) {
    factors[k] = 1 / SpreadTransform(rule, 2 * PETSC_PI * (PetscReal)k / (PetscReal)fine);
    if (integrate) factors[k] = k ? I * factors[k] * (PetscReal)n / (2 * PETSC_PI * (PetscReal)k) : 1;
  }
  gsl_integration_glfixed_table_free(rule);
  PetscCall(GfLineMapCreate(fine, map));
  PetscCall(GfLineMapAppendSparse(*map, fine));
  for (ptrdiff_t j = 0; j < fine; j++) PetscCall(GfLineMapAddTap(*map, j, j, 1));
  PetscCall(GfLineMapAppendTransform(*map, FFTW_FORWARD));
  PetscCall(AppendSeries(*map, n, false, 0, factors));
  GfFree(factors);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Spreads the weight dv at (u, v) onto this rank's rows, and u dv onto their `means`. */
GF_VECTORIZED static void Spread(GfGrid grid, const GfTensor *fine, PetscReal *means, PetscScalar point, PetscReal dv)
{
  const PetscReal u = creal(point) * (PetscReal)fine->n[0] / (PetscReal)grid->box.n[0],
                  v = cimag(point) * (PetscReal)fine->n[1] / (PetscReal)grid->box.n[1];
  const ptrdiff_t left = (ptrdiff_t)ceil(u - 0.5 * SPREAD_WIDTH), bottom = (ptrdiff_t)ceil(v - 0.5 * SPREAD_WIDTH),
                  nx = fine->n[0];
  PetscReal along_u[SPREAD_WIDTH];
  bool      ready = false;

  for (ptrdiff_t j = bottom; j < bottom + SPREAD_WIDTH; j++) {
    const ptrdiff_t row = (j < 0 ? j + fine->n[1] : j >= fine->n[1] ? j - fine->n[1] : j) - fine->local[1].first;

    if (row < 0 || row >= fine->local[1].count) continue;
    for (int i = 0; !ready && i < SPREAD_WIDTH; i++) along_u[i] = SpreadKernel((PetscReal)(left + i) - u);
    ready = true;
    const PetscReal weight = dv * SpreadKernel((PetscReal)j - v);
    PetscReal      *line = fine->data + row * nx;

    means[row] += weight * creal(point);
    if (left >= 0 && left + SPREAD_WIDTH <= nx)
      for (int i = 0; i < SPREAD_WIDTH; i++) line[left + i] += weight * along_u[i];
    else
      for (int i = 0; i < SPREAD_WIDTH; i++) line[(left + i + nx) % nx] += weight * along_u[i];
  }
}

static void SpreadEdges(GfShape shape, GfGrid grid, const GfTensor *fine, PetscReal *means)
{
  /* Rules of 4, 8, 16 and 32 points integrate the highest frequency over this many cells. */
  static const PetscReal         reach[RULES] = {0.09, 1.1, 7, 21};
  gsl_integration_glfixed_table *rules[RULES];

  for (int r = 0; r < RULES; r++) rules[r] = gsl_integration_glfixed_table_alloc((size_t)4 << r);
  for (const PetscScalar *v = shape->vertices; v < shape->vertices + shape->count; v++) {
    const PetscScalar start =
        GfComplex((creal(*v) - grid->box.min[0]) / grid->h[0], (cimag(*v) - grid->box.min[1]) / grid->h[1]);
    const PetscScalar edge = GfComplex(creal(v[1] - v[0]) / grid->h[0], cimag(v[1] - v[0]) / grid->h[1]);
    const PetscReal   cells = fabs(creal(edge)) + fabs(cimag(edge));
    int               r = 0;

    while (r < RULES - 1 && cells > reach[r]) r++;
    const int panels = cimag(edge) == 0 ? 0 : (int)ceil(cells / reach[r]);
    for (int panel = 0; panel < panels; panel++)
      for (size_t i = 0; i < rules[r]->n; i++) {
        PetscReal t, weight;

        gsl_integration_glfixed_point((PetscReal)panel / panels, (panel + 1.0) / panels, i, &t, &weight, rules[r]);
        Spread(grid, fine, means, start + t * edge, weight * cimag(edge));
      }
  }
  for (int r = 0; r < RULES; r++) gsl_integration_glfixed_table_free(rules[r]);
}

/* A constant changes only a row's term at theta_u = 0, so it can carry that term's own integral. */
static void SetRowSums(const GfTensor *fine, const PetscReal *sums)
{
  const ptrdiff_t nx = fine->n[0];

  for (ptrdiff_t row = 0; row < fine->local[1].count; row++) {
    PetscReal *line = fine->data + row * nx, change = sums[row];

    for (ptrdiff_t i = 0; i < nx; i++) change -= line[i];
    for (ptrdiff_t i = 0; change != 0 && i < nx; i++) line[i] += change / (PetscReal)nx;
  }
}

static PetscErrorCode PolygonSeries(GfShape shape, GfGrid grid, GfTensor *t)
{
  GfLineMap  maps[2];
  PetscReal *means;

  PetscFunctionBegin;
  *t = (GfTensor){.comm = grid->comm, .dim = 2, .split = 1, .width = 1, .n = {1, 1, 1}, .local = {[2] = {0, 1}}};
  for (int a = 0; a < 2; a++) {
    t->n[a] = GfFastSize(2 * PetscMax(grid->box.n[a], SPREAD_WIDTH));
    t->local[a] = a ? GfShare(t->n[a], grid->ranks, grid->rank) : (GfRange){0, t->n[a]};
    PetscCall(CreateDeconvolution(grid->box.n[a], t->n[a], a == 0, maps + a));
  }
  PetscCall(GfAllocate(GfTensorLocalSize(t), &t->data));
  PetscCall(GfAllocate(t->local[1].count, &means));
  SpreadEdges(shape, grid, t, means);
  SetRowSums(t, means);
  GfFree(means);
  for (int a = 0; a < 2; a++) {
    PetscCall(GfTensorMap(t, a, maps[a], NULL));
    PetscCall(GfTensorSplit(t, a));
    PetscCall(GfLineMapDestroy(maps + a));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfIndicatorSeries(GfShape shape, GfGrid grid, GfTensor *series)
{
  return shape->kind == GF_POLYGON ? PolygonSeries(shape, grid, series) : SolidSeries(shape, grid, series);
}
