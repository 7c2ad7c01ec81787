/* Cell sampling against the closed forms of a uniform brick, and against plain quadrature of the kernel. */
#include "harness.h"

#include "kernel/cell.h"
#include <gsl/gsl_integration.h>

enum { GAUSS_POINTS = 12 };

static GfKernel MakeKernel(int dim, GfKernelType type, PetscReal parameter, int axis)
{
  GfKernel kernel = NULL;

  OK(GfKernelCreate(PETSC_COMM_WORLD, dim, type, parameter, &kernel));
  OK(GfKernelSetDerivative(kernel, axis));
  OK(GfKernelSetSampling(kernel, GF_SAMPLING_CELLS));
  return kernel;
}

/* a asinh(b / c) and a atan(b / c), where a vanishes with c. */
static long double TimesAsinh(long double a, long double b, long double c)
{
  return a == 0 ? 0 : a * asinhl(b / c);
}

static long double TimesAtan(long double a, long double b, long double c)
{
  return a == 0 ? 0 : a * atanl(b / c);
}

/* The antiderivative, in every coordinate, of the Laplace kernel or of its derivative along the axis. */
static long double Antiderivative(int dim, int axis, const long double corner[3])
{
  const int         first = PetscMax(axis, 0);
  const long double x = corner[first], y = corner[(first + 1) % dim], z = dim == 3 ? corner[(first + 2) % 3] : 0;
  const long double r = sqrtl(x * x + y * y + z * z);
  const long double pi = acosl(-1);

  if (r == 0) return 0;
  if (dim == 2 && axis >= 0) return -(y * logl(r) - y + TimesAtan(x, y, x)) / (2 * pi);
  if (dim == 2) return -(x * y * (2 * logl(r) - 3) + TimesAtan(x * x, y, x) + TimesAtan(y * y, x, y)) / (4 * pi);
  if (axis >= 0)
    return (TimesAsinh(y, z, hypotl(x, y)) + TimesAsinh(z, y, hypotl(x, z)) - TimesAtan(x, y * z, x * r)) / (4 * pi);
  long double sum = 0;
  for (int a = 0; a < 3; a++) {
    const long double u = corner[a], v = corner[(a + 1) % 3], w = corner[(a + 2) % 3];

    sum += TimesAsinh(v * w, u, hypotl(v, w)) - TimesAtan(u * u / 2, v * w, u * r);
  }
  return sum / (4 * pi);
}

typedef struct {
  GfGrid    grid;
  int       axis;
  PetscReal low[3], high[3];
} Brick;

static PetscScalar BrickDensity(const PetscReal x[3], void *context)
{
  const Brick *brick = context;

  for (int a = 0; a < brick->grid->dim; a++)
    if (x[a] < brick->low[a] || x[a] > brick->high[a]) return 0;
  return 1;
}

static PetscScalar BrickPotential(const PetscReal x[3], void *context)
{
  const Brick *brick = context;
  const int    dim = brick->grid->dim;
  long double  sum = 0;

  for (int high = 0; high < 1 << dim; high++) {
    long double corner[3] = {0, 0, 0};

    for (int a = 0; a < dim; a++) corner[a] = (long double)x[a] - (high >> a & 1 ? brick->high[a] : brick->low[a]);
    sum += (__builtin_parity(high) ? -1 : 1) * Antiderivative(dim, brick->axis, corner);
  }
  return (PetscReal)sum;
}

/* The cells from a third of each axis to its end. */
static Brick MakeBrick(GfGrid grid, int axis)
{
  Brick brick = {.grid = grid, .axis = axis};

  for (int a = 0; a < grid->dim; a++) {
    brick.low[a] = GfGridNode(grid, a, grid->box.n[a] / 3) - grid->h[a] / 2;
    brick.high[a] = grid->box.max[a] - grid->h[a] / 2;
  }
  return brick;
}

static Vec Sample(Brick *brick, GfFieldFn *function)
{
  Vec v;

  OK(GfGridCreateVec(brick->grid, &v));
  OK(GfGridSample(brick->grid, function, brick, NULL, v));
  return v;
}

/* Some have fewer layers than there are ranks, and some have cells of 1:100 or worse. */
static const GfBox BOXES[] = {
    {2, {130, 67}, {-1, 2}, {0.5, 3}},
    {2, {200, 2}, {0, 0}, {1, 1}},
    {2, {1, 1}, {0, 0}, {1e-6, 1}},
    {3, {13, 9, 11}, {0, -1, 3}, {1, 0, 4}},
    {3, {7, 6, 2}, {0, 0, 0}, {0.07, 0.06, 2}},
    {3, {3, 4, 110}, {0, 0, 0}, {3, 4, 1.1}},
};

TEST(a_uniform_brick_has_its_closed_form_on_the_nodes)
{
  for (size_t b = 0; b < PETSC_STATIC_ARRAY_LENGTH(BOXES); b++)
    for (int axis = -1; axis < BOXES[b].dim; axis++) {
      GfGrid   grid = MakeGrid(BOXES[b]);
      GfKernel kernel = MakeKernel(grid->dim, GF_KERNEL_LAPLACE, 0, axis);
      Brick    brick = MakeBrick(grid, axis);
      Vec      f = Sample(&brick, BrickDensity), exact = Sample(&brick, BrickPotential), u;

      OK(VecDuplicate(f, &u));
      for (int form = 0; form <= GF_CONVOLUTION_EXTENDED && (grid->size > 1 || axis < 0); form++) {
        Mat convolution;

        OK(GfConvolutionCreate(grid, kernel, (GfConvolutionForm)form, &convolution));
        OK(MatMult(convolution, f, u));
        ASSERT_BELOW(RelativeError(u, exact), 1e-11);
        OK(MatDestroy(&convolution));
      }
      OK(VecDestroy(&f));
      OK(VecDestroy(&u));
      OK(VecDestroy(&exact));
      OK(GfKernelDestroy(&kernel));
      OK(GfGridDestroy(&grid));
    }
}

/* In sides of the brick from its least corner: inside, on a face, an edge and corners, just outside, and far away. */
static const PetscReal PLACES[][3] = {{0.37, 0.61, 0.83}, {0, 0.3, 0.55},        {1, 0, 0.4},     {0, 0, 0},
                                      {1, 1, 1},          {1 + 1e-7, 0.5, 0.21}, {0.5, 1.3, 1.2}, {-7, 12, 5}};
enum { PLACE_COUNT = PETSC_STATIC_ARRAY_LENGTH(PLACES) };

static GfTargets MakeTargets(const Brick *brick, GfKernel kernel, Vec support, PetscReal x[PLACE_COUNT][3])
{
  const int dim = brick->grid->dim;
  PetscReal packed[PLACE_COUNT * 3];
  GfTargets targets;

  for (int p = 0; p < PLACE_COUNT; p++)
    for (int a = 0; a < PetscMin(dim, 3); a++) {
      x[p][a] = (1 - PLACES[p][a]) * brick->low[a] + PLACES[p][a] * brick->high[a];
      packed[p * dim + a] = x[p][a];
    }
  OK(GfTargetsCreate(brick->grid, kernel, PLACE_COUNT, packed, support, &targets));
  return targets;
}

TEST(a_uniform_brick_has_its_closed_form_at_any_point)
{
  for (size_t b = 0; b < PETSC_STATIC_ARRAY_LENGTH(BOXES); b++)
    for (int axis = -1; axis < BOXES[b].dim; axis++) {
      GfGrid      grid = MakeGrid(BOXES[b]);
      GfKernel    kernel = MakeKernel(grid->dim, GF_KERNEL_LAPLACE, 0, axis);
      Brick       brick = MakeBrick(grid, axis);
      Vec         f = Sample(&brick, BrickDensity);
      PetscReal   x[PLACE_COUNT][3] = {{0}}, largest = 0;
      PetscScalar values[PLACE_COUNT];
      GfTargets   targets = MakeTargets(&brick, kernel, axis == 0 ? f : NULL, x);

      OK(GfTargetsEvaluate(targets, f, values));
      for (int p = 0; p < PLACE_COUNT; p++) largest = fmax(largest, cabs(BrickPotential(x[p], &brick)));
      for (int p = 0; p < PLACE_COUNT; p++)
        ASSERT_BELOW(cabs(values[p] - BrickPotential(x[p], &brick)) / largest, 1e-10);
      OK(GfTargetsDestroy(&targets));
      OK(VecDestroy(&f));
      OK(GfKernelDestroy(&kernel));
      OK(GfGridDestroy(&grid));
    }
}

/* The grids are long enough for proxies, which a rough source puts to the test. */
TEST(targets_equal_the_direct_sum_of_their_weights)
{
  static const GfBox        boxes[] = {{2, {210, 150}, {0, 0}, {1, 0.7}}, {2, {700, 7}, {0, 0}, {1, 1}}};
  static const GfKernelType types[] = {GF_KERNEL_HELMHOLTZ, GF_KERNEL_POWER};

  for (int i = 0; i < 4; i++) {
    GfGrid      grid = MakeGrid(boxes[i / 2]);
    GfKernel    kernel = MakeKernel(2, types[i % 2], i % 2 ? -0.5 : 20, i % 3 - 1);
    Brick       brick = MakeBrick(grid, -1);
    Vec         f = NoiseVec(grid, 1, false), weights = NoiseVec(grid, 2, false);
    PetscReal   x[PLACE_COUNT][3], size;
    PetscScalar values[PLACE_COUNT], sum;
    GfTargets   targets = MakeTargets(&brick, kernel, NULL, x);

    OK(GfTargetsEvaluate(targets, f, values));
    for (int p = 0; p < PLACE_COUNT; p++) {
      OK(GfTargetsGetWeights(targets, p, weights));
      OK(VecTDot(weights, f, &sum));
      OK(VecNorm(weights, NORM_2, &size));
      ASSERT_BELOW(cabs(values[p] / grid->cell - sum) / size, 1e-11);
    }
    OK(GfTargetsDestroy(&targets));
    OK(VecDestroy(&f));
    OK(VecDestroy(&weights));
    OK(GfKernelDestroy(&kernel));
    OK(GfGridDestroy(&grid));
  }
}

typedef struct {
  GfKernel                       kernel;
  gsl_integration_glfixed_table *rule, *ray_rule;
} Reference;

/* int_0^1 t^(d-1) g(t x) dt, with t = tau^6. */
static PetscScalar AlongRay(const Reference *reference, const PetscReal x[3])
{
  PetscScalar sum = 0;

  for (size_t i = 0; i < reference->ray_rule->n; i++) {
    PetscReal tau, weight;

    gsl_integration_glfixed_point(0, 1, i, &tau, &weight, reference->ray_rule);
    const PetscReal t = PetscPowRealInt(tau, 6);
    sum += 6 * weight / tau * PetscPowRealInt(t, reference->kernel->dim) *
           GfKernelAt(reference->kernel, (PetscReal[3]){t * x[0], t * x[1], t * x[2]});
  }
  return sum;
}

static PetscScalar AtPoint(const Reference *reference, const PetscReal x[3])
{
  return GfKernelAt(reference->kernel, x);
}

/* The mean over a box that is clear of the origin and may be flat, by Gauss's rule on pieces that are small enough. */
static PetscScalar MeanOverBox(const Reference *reference,
                               PetscScalar (*integrand)(const Reference *, const PetscReal *),
                               const PetscReal center[3], const PetscReal half[3])
{
  PetscReal   gap[3];
  size_t      n[3];
  PetscScalar sum = 0;
  int         longest = 0;

  for (int a = 0; a < 3; a++) {
    gap[a] = fmax(0, fabs(center[a]) - half[a]);
    n[a] = half[a] > 0 ? GAUSS_POINTS : 1;
    if (half[a] > half[longest]) longest = a;
  }
  if (half[longest] > 0.7 * GfNorm(gap) || half[longest] * fabs(reference->kernel->parameter) > 4) {
    for (int side = -1; side <= 1; side += 2) {
      PetscReal piece[3] = {center[0], center[1], center[2]}, piece_half[3] = {half[0], half[1], half[2]};

      piece_half[longest] /= 2;
      piece[longest] += side * piece_half[longest];
      sum += MeanOverBox(reference, integrand, piece, piece_half) / 2;
    }
    return sum;
  }
  for (size_t i = 0; i < n[0] * n[1] * n[2]; i++) {
    const size_t index[3] = {i % n[0], i / n[0] % n[1], i / n[0] / n[1]};
    PetscReal    x[3], product = 1;

    for (int a = 0; a < 3; a++) {
      PetscReal t, weight;

      gsl_integration_glfixed_point(-1, 1, index[a], &t, &weight, reference->rule);
      x[a] = center[a] + t * half[a];
      if (n[a] > 1) product *= weight / 2;
    }
    sum += product * integrand(reference, x);
  }
  return sum;
}

/* A cell that touches the origin is cut into pyramids with their apex there. */
static PetscScalar ReferenceMean(const Reference *reference, const PetscReal x[3], const PetscReal half[3])
{
  PetscScalar sum = 0;

  for (int a = 0; a < 3; a++)
    if (fabs(x[a]) > half[a]) return MeanOverBox(reference, AtPoint, x, half);
  for (int a = 0; a < reference->kernel->dim; a++)
    for (int side = -1; side <= 1; side += 2) {
      PetscReal face[3] = {x[0], x[1], x[2]}, face_half[3] = {half[0], half[1], half[2]};

      face[a] += side * half[a];
      face_half[a] = 0;
      if (face[a] != 0) sum += side * face[a] / (2 * half[a]) * MeanOverBox(reference, AlongRay, face, face_half);
    }
  return sum;
}

static const struct {
  GfKernelType type;
  PetscReal    parameter;
} KERNELS[] = {{GF_KERNEL_YUKAWA, 1e-7},    {GF_KERNEL_YUKAWA, 0.8},  {GF_KERNEL_YUKAWA, 12},
               {GF_KERNEL_HELMHOLTZ, 1e-4}, {GF_KERNEL_HELMHOLTZ, 3}, {GF_KERNEL_HELMHOLTZ, 15},
               {GF_KERNEL_LOG, 0},          {GF_KERNEL_POWER, -0.5},  {GF_KERNEL_POWER, 7.5}};

/* In sides of the cell: inside, on a face, at a corner, just outside, and ever farther. */
static const PetscReal OFFSETS[][3] = {{0.2, -0.1, 0.3}, {0.5, 0.25, -0.125}, {-0.5, 0.5, 0.5}, {0.6, -0.3, 0.1},
                                       {1, 2, 0.5},      {-3.5, 0.2, 1},      {5, -4, 3},       {30, 0.7, -11}};

static const PetscReal SIDES[][3] = {{1, 0.75, 0.5}, {0.0078125, 1, 0.0078125}, {1, 0.0078125, 0.5}};

/* The ranks share the cases. Each case takes the next derivative and the next axis for its line. */
TEST(every_kernel_has_the_mean_that_quadrature_gives)
{
  Reference reference = {NULL, gsl_integration_glfixed_table_alloc(GAUSS_POINTS),
                         gsl_integration_glfixed_table_alloc(64)};
  int       rank, ranks, turn = 0;

  OK(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  OK(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  for (int dim = 2; dim <= 3; dim++)
    for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(KERNELS); k++)
      for (size_t s = 0; s < PETSC_STATIC_ARRAY_LENGTH(SIDES); s++)
        for (size_t o = 0; o < PETSC_STATIC_ARRAY_LENGTH(OFFSETS); o++, turn++) {
          const int   derivative = (int)(o + s + k) % 2 ? turn / 2 % dim : -1;
          PetscReal   x[3] = {0, 0, 0};
          PetscScalar mean;

          if (turn % ranks != rank) continue;
          reference.kernel = MakeKernel(dim, KERNELS[k].type, KERNELS[k].parameter, derivative);
          GfCell cell = {.kernel = reference.kernel};
          for (int a = 0; a < dim; a++) {
            cell.half[a] = SIDES[s][a] / 2;
            x[a] = SIDES[s][a] * OFFSETS[o][a];
          }
          GfCellMeans(&cell, x, turn % dim, 1, (PetscReal[]){0}, &mean);
          const PetscScalar exact = ReferenceMean(&reference, x, cell.half);
          /* One component of a gradient may be as small as it likes, so it is also measured against g / r. */
          OK(GfKernelSetDerivative(reference.kernel, -1));
          const PetscReal gradient =
              derivative < 0 ? 0 : cabs(ReferenceMean(&reference, x, cell.half)) / (GfNorm(x) + 1);
          ASSERT_BELOW(cabs(mean - exact) / (cabs(exact) + gradient), 1e-11);
          OK(GfKernelDestroy(&reference.kernel));
        }
  gsl_integration_glfixed_table_free(reference.rule);
  gsl_integration_glfixed_table_free(reference.ray_rule);
}

static PetscScalar One(const PetscReal x[3], void *context)
{
  (void)x, (void)context;
  return 1;
}

TEST(what_cannot_be_integrated_is_refused)
{
  GfGrid   grid = MakeGrid(BOXES[1]);
  GfKernel kernel = NULL;
  Mat      convolution = NULL;

  OK(GfKernelCreateFromFunction(PETSC_COMM_WORLD, 2, One, NULL, 0, &kernel));
  AssertRefused(GfKernelSetSampling(kernel, GF_SAMPLING_CELLS), "formula or function");
  AssertRefused(GfKernelSetSampling(kernel, (GfSampling)2), "unknown sampling");
  OK(GfKernelDestroy(&kernel));
  kernel = MakeKernel(2, GF_KERNEL_HELMHOLTZ, 1e9, -1);
  AssertRefused(GfConvolutionCreate(grid, kernel, GF_CONVOLUTION_PRUNED, &convolution), "wavelengths long");
  OK(GfKernelDestroy(&kernel));
  kernel = MakeKernel(2, GF_KERNEL_POWER, 1e15, -1);
  AssertRefused(GfConvolutionCreate(grid, kernel, GF_CONVOLUTION_PRUNED, &convolution), "too steep");
  OK(GfKernelDestroy(&kernel));
  OK(GfGridDestroy(&grid));
}

RUN_TESTS(cmocka_unit_test(a_uniform_brick_has_its_closed_form_on_the_nodes),
          cmocka_unit_test(a_uniform_brick_has_its_closed_form_at_any_point),
          cmocka_unit_test(targets_equal_the_direct_sum_of_their_weights),
          cmocka_unit_test(every_kernel_has_the_mean_that_quadrature_gives),
          cmocka_unit_test(what_cannot_be_integrated_is_refused))
