/* Targets on stretched cells, against integrals of a Gaussian source that have one dimension. */
#include "harness.h"

#include <gsl/gsl_sf_gamma.h>

enum { POINTS = 9 };

/* exp(-sum (x_a / width_a)^2 / 2), on a box of 8 widths to each side. */
typedef struct {
  PetscInt  dim, n[3];
  PetscReal widths[3];
} Cloud;

static GfBox BoxOf(const Cloud *cloud)
{
  GfBox box = {.dim = cloud->dim};

  for (int a = 0; a < cloud->dim; a++) {
    box.n[a] = cloud->n[a];
    box.min[a] = -8 * cloud->widths[a];
    box.max[a] = 8 * cloud->widths[a];
  }
  return box;
}

static PetscScalar Density(const PetscReal x[3], void *context)
{
  const Cloud *cloud = context;
  PetscReal    square = 0;

  for (int a = 0; a < cloud->dim; a++) square += PetscSqr(x[a] / cloud->widths[a]);
  return exp(-square / 2);
}

/* The cloud's convolution with exp(-t r^2), or its derivative along x. */
static PetscReal Smoothed(const Cloud *cloud, PetscReal t, const PetscReal x[], bool derivative)
{
  PetscReal product = 1;

  for (int a = 0; a < cloud->dim; a++) {
    const PetscReal spread = 1 + 2 * t * PetscSqr(cloud->widths[a]);

    product *= cloud->widths[a] * sqrt(2 * PETSC_PI / spread) * exp(-t * x[a] * x[a] / spread);
    if (derivative && a == 0) product *= -2 * t * x[a] / spread;
  }
  return product;
}

/* r^-p = int t^(p/2 - 1) exp(-t r^2) dt / Gamma(p/2), by the trapezoidal rule in log t. */
static PetscReal PowerPotential(const Cloud *cloud, PetscReal p, const PetscReal x[], bool derivative)
{
  const PetscReal step = 0.2;
  PetscReal       sum = 0;

  for (int i = -1500; i <= 1500; i++) sum += exp(0.5 * p * step * i) * Smoothed(cloud, exp(step * i), x, derivative);
  return step * sum / gsl_sf_gamma(p / 2);
}

/* Inside, at the edge, and from a few short cells to many long ones outside. */
static void PlacePoints(const GfBox *box, PetscReal points[])
{
  const PetscReal longest = GfBoxLargestSpacing(box);
  int             fine = 0;

  for (int a = 1; a < box->dim; a++)
    if (GfBoxSide(box, a) < GfBoxSide(box, fine)) fine = a;
  const PetscReal h = GfBoxSide(box, fine) / (PetscReal)box->n[fine];
  const PetscReal gaps[POINTS] = {-box->max[fine], -17.3 * h,   0.01 * h,     5 * h,       40 * h,
                                  0.7 * longest,   4 * longest, 11 * longest, 13 * longest};

  for (int i = 0; i < POINTS; i++) {
    for (int a = 0; a < box->dim; a++) points[i * box->dim + a] = 0.2 * box->max[a] * Noise(3 * i + a);
    points[i * box->dim + fine] = (i % 2 ? -1 : 1) * (box->max[fine] + gaps[i]);
  }
}

/* Destroys the kernel. */
static void Evaluate(const Cloud *cloud, GfKernel kernel, PetscInt count, const PetscReal points[],
                     PetscScalar values[])
{
  GfGrid    grid = MakeGrid(BoxOf(cloud));
  GfTargets targets;
  Vec       source;

  OK(GfGridCreateVec(grid, &source));
  OK(GfGridSample(grid, Density, (void *)cloud, NULL, source));
  OK(GfTargetsCreate(grid, kernel, count, points, NULL, &targets));
  OK(GfTargetsEvaluate(targets, source, values));
  OK(GfTargetsDestroy(&targets));
  OK(VecDestroy(&source));
  OK(GfKernelDestroy(&kernel));
  OK(GfGridDestroy(&grid));
}

static void CheckPower(Cloud cloud, PetscReal p, bool derivative)
{
  const GfBox box = BoxOf(&cloud);
  PetscReal   points[3 * POINTS], exact[POINTS];
  PetscScalar values[POINTS];
  PetscReal   largest = 0;
  GfKernel    kernel;

  PlacePoints(&box, points);
  OK(GfKernelCreate(PETSC_COMM_WORLD, cloud.dim, GF_KERNEL_POWER, -p, &kernel));
  if (derivative) OK(GfKernelSetDerivative(kernel, 0));
  Evaluate(&cloud, kernel, POINTS, points, values);
  for (int i = 0; i < POINTS; i++) {
    exact[i] = PowerPotential(&cloud, p, points + i * cloud.dim, derivative);
    largest = fmax(largest, fabs(exact[i]));
  }
  for (int i = 0; i < POINTS; i++) ASSERT_BELOW(cabs(values[i] - exact[i]) / largest, 1e-11);
}

TEST(needles_and_pancakes)
{
  CheckPower((Cloud){3, {52, 52, 52}, {1, 1, 1000}}, 1, false);
  CheckPower((Cloud){3, {52, 52, 52}, {100, 100, 1}}, 1, true);
  CheckPower((Cloud){2, {56, 56}, {1, 1000}}, 1.8, false);
  CheckPower((Cloud){2, {56, 56}, {100, 1}}, 0.5, true);
}

TEST(large_grid_interpolates_inside_and_integrates_outside)
{
  CheckPower((Cloud){2, {200, 180}, {1, 100}}, 1, false);
}

/* The coarse axis has too few nodes to be halved, and is the longest all the same. */
TEST(distant_point_of_a_short_coarse_axis)
{
  const Cloud     cloud = {2, {100, 48}, {1, 100}};
  const PetscReal point[] = {420, 30};
  PetscScalar     value;
  GfKernel        kernel;

  OK(GfKernelCreate(PETSC_COMM_WORLD, 2, GF_KERNEL_POWER, -1, &kernel));
  Evaluate(&cloud, kernel, 1, point, &value);
  ASSERT_BELOW(cabs(value / PowerPotential(&cloud, 1, point, false) - 1), 1e-12);
}

/* exp(-r^2 / 900), or the same moved by 5 along x. */
static PetscScalar Bell(const PetscReal x[3], void *shift)
{
  return exp(-(PetscSqr(x[0] - *(PetscReal *)shift) + x[1] * x[1]) / 900);
}

TEST(kernels_of_the_user)
{
  const Cloud cloud = {2, {56, 56}, {1, 20}};
  const GfBox box = BoxOf(&cloud);
  PetscReal   points[2 * POINTS];
  PetscScalar values[POINTS];

  PlacePoints(&box, points);
  for (int moved = 0; moved < 2; moved++) {
    PetscReal shift = 5 * moved;
    GfKernel  kernel;

    OK(GfKernelCreateFromFunction(PETSC_COMM_WORLD, 2, Bell, &shift, moved ? 0 : GF_KERNEL_RADIAL, &kernel));
    Evaluate(&cloud, kernel, POINTS, points, values);
    for (ptrdiff_t i = 0; i < POINTS; i++) {
      const PetscReal x[] = {points[2 * i] - shift, points[2 * i + 1]};

      ASSERT_BELOW(cabs(values[i] - Smoothed(&cloud, 1. / 900, x, false)), 1e-9);
    }
  }
}

/* A round cloud on stretched cells radiates as a point does. */
TEST(waves)
{
  const Cloud     cloud = {2, {3000, 72}, {1, 1}};
  const PetscReal wavenumber = 3;
  const PetscReal points[] = {8.01, 0.3, -8.3, 2, 10, -1, 0.1, 9};
  PetscScalar     values[4];
  GfKernel        kernel;

  OK(GfKernelCreate(PETSC_COMM_WORLD, 2, GF_KERNEL_HELMHOLTZ, wavenumber, &kernel));
  Evaluate(&cloud, kernel, 4, points, values);
  for (ptrdiff_t i = 0; i < 4; i++) {
    const PetscReal z = wavenumber * hypot(points[2 * i], points[2 * i + 1]);
    const PetscReal strength = 2 * PETSC_PI * exp(-wavenumber * wavenumber / 2);

    ASSERT_BELOW(cabs(values[i] / (0.25 * strength * GfComplex(-y0(z), j0(z))) - 1), 1e-10);
  }
}

/* Two planes leave a third rank empty. */
TEST(weights_are_the_transpose_whatever_the_other_points)
{
  const Cloud cloud = {3, {9, 7, 2}, {1, 30, 100}};
  const GfBox box = BoxOf(&cloud);
  GfGrid      grid = MakeGrid(box);
  Vec         source = NoiseVec(grid, 1, false);
  Vec         weights = NoiseVec(grid, 2, false);
  PetscReal   points[3 * POINTS];
  PetscScalar values[POINTS], sum;
  GfTargets   all, one;
  GfKernel    kernel;

  PlacePoints(&box, points);
  OK(GfKernelCreate(PETSC_COMM_WORLD, 3, GF_KERNEL_HELMHOLTZ, 1e-4, &kernel));
  OK(GfTargetsCreate(grid, kernel, POINTS, points, NULL, &all));
  OK(GfTargetsEvaluate(all, source, values));
  for (ptrdiff_t i = 0; i < POINTS; i += 4) {
    OK(GfTargetsCreate(grid, kernel, 1, points + 3 * i, NULL, &one));
    OK(GfTargetsGetWeights(one, 0, weights));
    OK(VecTDot(weights, source, &sum));
    ASSERT_BELOW(cabs(grid->cell * sum / values[i] - 1), 1e-11);
    OK(GfTargetsDestroy(&one));
  }
  OK(GfTargetsDestroy(&all));
  OK(GfKernelDestroy(&kernel));
  OK(VecDestroy(&weights));
  OK(VecDestroy(&source));
  OK(GfGridDestroy(&grid));
}

TEST(memory_does_not_grow_with_the_aspect_ratio)
{
  const GfBox box = BoxOf(&(Cloud){3, {40, 40, 40}, {1, 1, 1000}});
  PetscReal   points[3 * POINTS], bytes;

  PlacePoints(&box, points);
  OK(GfTargetsEstimateMemory(&box, POINTS, points, &bytes));
  ASSERT_BELOW(bytes, 3e7);
}

static PetscScalar Step(const PetscReal x[3], void *context)
{
  (void)context;
  return GfNorm(x) < 20;
}

TEST(refusal_releases_the_grid)
{
  GfGrid    grid = MakeGrid(BoxOf(&(Cloud){2, {32, 32}, {1, 1}}));
  const int references = grid->references;
  GfTargets targets = NULL;
  GfKernel  kernel;

  OK(GfKernelCreateFromFunction(PETSC_COMM_WORLD, 2, Step, NULL, GF_KERNEL_RADIAL, &kernel));
  AssertRefused(GfTargetsCreate(grid, kernel, 1, (PetscReal[]){20, 0}, NULL, &targets), "jumps");
  assert_int_equal(grid->references, references);
  OK(GfKernelDestroy(&kernel));
  OK(GfGridDestroy(&grid));
}

/* The integral of 1 / r over a brick, from one of its corners (x, y, z). */
static long double CornerTerm(const long double c[3])
{
  const long double r = sqrtl(c[0] * c[0] + c[1] * c[1] + c[2] * c[2]);
  long double       sum = 0;

  for (int a = 0; a < 3; a++) {
    const long double x = c[a];
    const long double y = c[(a + 1) % 3];
    const long double z = c[(a + 2) % 3];

    sum += y * z * asinhl(x / hypotl(y, z)) - x * x / 2 * atanl(y * z / (x * r));
  }
  return sum;
}

/* The cells are centred on the nodes, so together they are the box moved by half a cell. */
static PetscReal BrickPotential(GfGrid grid, const PetscReal x[3])
{
  long double sum = 0;

  for (int corner = 0; corner < 8; corner++) {
    long double c[3];

    for (int a = 0; a < 3; a++) {
      const long double side = corner >> a & 1 ? grid->box.min[a] : grid->box.max[a];

      c[a] = side - grid->h[a] / 2 - x[a];
    }
    sum += (__builtin_parity(corner) ? -1 : 1) * CornerTerm(c);
  }
  return (PetscReal)sum / (4 * PETSC_PI);
}

static void CheckBrick(Cloud cloud)
{
  GfGrid      grid = MakeGrid(BoxOf(&cloud));
  PetscReal   points[3 * POINTS];
  PetscScalar values[POINTS], sum;
  GfTargets   targets;
  GfKernel    kernel;
  Vec         source;

  PlacePoints(&grid->box, points);
  OK(GfKernelCreate(PETSC_COMM_WORLD, 3, GF_KERNEL_LAPLACE, 0, &kernel));
  OK(GfKernelSetSampling(kernel, GF_SAMPLING_CELLS));
  OK(GfTargetsCreate(grid, kernel, POINTS, points, NULL, &targets));
  OK(GfGridCreateVec(grid, &source));
  OK(VecSet(source, 1));
  OK(GfTargetsEvaluate(targets, source, values));
  for (ptrdiff_t i = 0; i < POINTS; i++)
    ASSERT_BELOW(cabs(values[i] / BrickPotential(grid, points + 3 * i) - 1), 1e-10);
  OK(GfTargetsGetWeights(targets, 2, source));
  OK(VecSum(source, &sum));
  ASSERT_BELOW(cabs(grid->cell * sum / values[2] - 1), 1e-11);
  OK(VecDestroy(&source));
  OK(GfTargetsDestroy(&targets));
  OK(GfKernelDestroy(&kernel));
  OK(GfGridDestroy(&grid));
}

TEST(cell_sampling)
{
  CheckBrick((Cloud){3, {60, 10, 12}, {1, 1, 100}});
  CheckBrick((Cloud){3, {10, 12, 60}, {100, 100, 1}});
}

RUN_TESTS(cmocka_unit_test(needles_and_pancakes), cmocka_unit_test(cell_sampling),
          cmocka_unit_test(large_grid_interpolates_inside_and_integrates_outside),
          cmocka_unit_test(distant_point_of_a_short_coarse_axis), cmocka_unit_test(kernels_of_the_user),
          cmocka_unit_test(waves), cmocka_unit_test(weights_are_the_transpose_whatever_the_other_points),
          cmocka_unit_test(memory_does_not_grow_with_the_aspect_ratio), cmocka_unit_test(refusal_releases_the_grid))
