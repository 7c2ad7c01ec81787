/* The convolution on very stretched cells, against integrals of a Gaussian source that have one dimension. */
#include "harness.h"

#include "convolution/weights.h"

/* exp(-sum (x_a / width_a)^2 / 2), on a box of 8 widths to each side. */
typedef struct {
  PetscInt  dim;
  PetscReal widths[3];
} Cloud;

static GfGrid GridOf(const Cloud *cloud)
{
  GfBox box = {.dim = cloud->dim};

  for (int a = 0; a < cloud->dim; a++) {
    box.n[a] = 42 + a;
    box.min[a] = -8 * cloud->widths[a];
    box.max[a] = 8 * cloud->widths[a];
  }
  return MakeGrid(box);
}

static PetscScalar Density(const PetscReal x[3], void *context)
{
  const Cloud *cloud = context;
  PetscReal    square = 0;

  for (int a = 0; a < cloud->dim; a++) square += PetscSqr(x[a] / cloud->widths[a]);
  return exp(-square / 2);
}

/* The cloud's convolution with exp(-t r^2), or its derivative along an axis. */
static PetscScalar Smoothed(const Cloud *cloud, PetscScalar t, const PetscReal x[], int axis)
{
  PetscScalar product = 1;

  for (int a = 0; a < cloud->dim; a++) {
    const PetscScalar spread = 1 + 2 * t * PetscSqr(cloud->widths[a]);

    product *= cloud->widths[a] * csqrt(2 * PETSC_PI / spread) * cexp(-t * x[a] * x[a] / spread);
    if (a == axis) product *= -2 * t * x[a] / spread;
  }
  return product;
}

/* The kernel is int m(t) exp(-t r^2) dt / t. For a power that is Euler's integral; otherwise, the heat kernel's. */
static PetscScalar Mixture(const GfKernelData *kernel, PetscScalar t)
{
  const PetscScalar decay = GfKernelDecay(kernel);

  if (kernel->type == GF_KERNEL_POWER) return cpow(t, -kernel->parameter / 2) / tgamma(-kernel->parameter / 2);
  return cpow(t / PETSC_PI, 0.5 * kernel->dim) / (4 * t) * cexp(-decay * decay / (4 * t));
}

/* By the trapezoidal rule in log t, along a ray on which an outgoing wave's integral converges. */
static PetscScalar Potential(const Cloud *cloud, const GfKernelData *kernel, const PetscReal x[], int axis)
{
  const bool      wave = kernel->type == GF_KERNEL_HELMHOLTZ;
  const PetscReal angle = wave ? -2.1 : 0;
  const PetscReal step = wave ? 0.03125 : 0.25;
  PetscScalar     sum = 0;

  for (int i = (int)(-120 / step); i < 90 / step; i++) {
    const PetscScalar t = cexp(GfComplex(step * i, angle));

    sum += Mixture(kernel, t) * Smoothed(cloud, t, x, axis);
  }
  return step * sum;
}

static Vec Convolve(GfGrid grid, const Cloud *cloud, GfKernel kernel)
{
  Mat convolution;
  Vec source, result;

  OK(GfConvolutionCreate(grid, kernel, GF_CONVOLUTION_PRUNED, &convolution));
  OK(MatCreateVecs(convolution, &source, &result));
  OK(GfGridSample(grid, Density, (void *)cloud, NULL, source));
  OK(MatMult(convolution, source, result));
  OK(MatDestroy(&convolution));
  OK(VecDestroy(&source));
  return result;
}

/* At about 40 scattered nodes, relative to the largest value. */
static PetscReal ErrorOf(const Cloud *cloud, GfKernel kernel, const GfKernelData *exact, int axis)
{
  GfGrid             grid = GridOf(cloud);
  Vec                result = Convolve(grid, cloud, kernel);
  const ptrdiff_t    stride = grid->dim == 2 ? 1 : 47;
  const PetscScalar *values;
  PetscReal          largest;
  PetscReal          error = 0;

  OK(VecNorm(result, NORM_INFINITY, &largest));
  assert_true(isfinite(largest));
  OK(VecGetArrayRead(result, &values));
  for (ptrdiff_t row = 0; row < GfGridRows(grid); row += stride) {
    ptrdiff_t j[3] = {0, 0, 0};
    PetscReal x[3];

    GfGridRowIndex(grid, row, j);
    j[0] = 11 * row % grid->box.n[0];
    for (int a = 0; a < 3; a++) x[a] = GfGridNode(grid, a, j[a]);
    error = fmax(error, cabs(values[row * grid->box.n[0] + j[0]] - Potential(cloud, exact, x, axis)));
  }
  OK(VecRestoreArrayRead(result, &values));
  OK(VecDestroy(&result));
  OK(GfGridDestroy(&grid));
  return error / largest;
}

static PetscReal BuiltInError(Cloud cloud, GfKernelType type, PetscReal parameter, int axis)
{
  GfKernel kernel;

  OK(GfKernelCreate(PETSC_COMM_WORLD, cloud.dim, type, parameter, &kernel));
  OK(GfKernelSetDerivative(kernel, axis));
  const PetscReal error = ErrorOf(&cloud, kernel, kernel, axis);
  OK(GfKernelDestroy(&kernel));
  return error;
}

TEST(needles_and_pancakes)
{
  ASSERT_BELOW(BuiltInError((Cloud){3, {1, 1, 1e4}}, GF_KERNEL_LAPLACE, 0, -1), 1e-12);
  ASSERT_BELOW(BuiltInError((Cloud){3, {1e4, 1, 1e4}}, GF_KERNEL_LAPLACE, 0, -1), 1e-12);
  ASSERT_BELOW(BuiltInError((Cloud){3, {1e3, 30, 1}}, GF_KERNEL_POWER, -1.5, -1), 1e-12);
  ASSERT_BELOW(BuiltInError((Cloud){3, {1, 300, 1}}, GF_KERNEL_YUKAWA, 0.1, -1), 1e-12);
  ASSERT_BELOW(BuiltInError((Cloud){2, {1e4, 1}}, GF_KERNEL_YUKAWA, 1e-4, -1), 1e-12);
  ASSERT_BELOW(BuiltInError((Cloud){2, {1, 1e4}}, GF_KERNEL_YUKAWA, 50, -1), 1e-12);
}

TEST(derivatives_along_short_and_long_sides)
{
  ASSERT_BELOW(BuiltInError((Cloud){3, {1, 1, 100}}, GF_KERNEL_LAPLACE, 0, 1), 1e-12);
  ASSERT_BELOW(BuiltInError((Cloud){3, {1, 1, 100}}, GF_KERNEL_LAPLACE, 0, 2), 1e-12);
  ASSERT_BELOW(BuiltInError((Cloud){2, {1, 1e4}}, GF_KERNEL_LAPLACE, 0, 1), 1e-12);
  /* The shells' slopes carry log r, which cancels between them and costs a digit. */
  ASSERT_BELOW(BuiltInError((Cloud){2, {1, 1e4}}, GF_KERNEL_LAPLACE, 0, 0), 1e-11);
}

/* The long side of a cell holds a small part of a wave, or hundreds of them. */
TEST(waves)
{
  ASSERT_BELOW(BuiltInError((Cloud){2, {1, 1e4}}, GF_KERNEL_HELMHOLTZ, 2e-4, -1), 1e-12);
  ASSERT_BELOW(BuiltInError((Cloud){2, {1, 1e4}}, GF_KERNEL_HELMHOLTZ, 2e-3, 0), 1e-12);
  ASSERT_BELOW(BuiltInError((Cloud){2, {1e4, 1}}, GF_KERNEL_HELMHOLTZ, 1, -1), 1e-12);
  ASSERT_BELOW(BuiltInError((Cloud){3, {1, 1, 1e4}}, GF_KERNEL_HELMHOLTZ, 1, -1), 1e-12);
}

static PetscScalar Imitation(const PetscReal x[3], void *context)
{
  return GfKernelValue(context, x);
}

TEST(a_users_kernel_has_its_band_measured)
{
  const Cloud     cloud = {2, {1, 1e3}};
  const PetscReal wavenumbers[] = {1e-3, 0.05};

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(wavenumbers); i++) {
    GfKernel wave, kernel;

    OK(GfKernelCreate(PETSC_COMM_WORLD, 2, GF_KERNEL_HELMHOLTZ, wavenumbers[i], &wave));
    OK(GfKernelCreateFromFunction(PETSC_COMM_WORLD, 2, Imitation, wave, GF_KERNEL_RADIAL, &kernel));
    ASSERT_BELOW(ErrorOf(&cloud, kernel, wave, -1), 1e-12);
    OK(GfKernelDestroy(&kernel));
    OK(GfKernelDestroy(&wave));
  }
}

static PetscScalar Tent(const PetscReal x[3], void *context)
{
  return fmax(1 - GfNorm(x) / *(const PetscReal *)context, 0);
}

/* A kink has no band. The shells beyond the tent are left out. */
TEST(a_kink_keeps_all_frequencies)
{
  GfGrid       grid = GridOf(&(Cloud){2, {1, 100}});
  PetscReal    kink = 300;
  GfKernel     kernel;
  GfDyadicPlan plan;

  OK(GfKernelCreateFromFunction(PETSC_COMM_WORLD, 2, Tent, &kink, GF_KERNEL_RADIAL | GF_KERNEL_REAL, &kernel));
  OK(GfDyadicPlanCreate(grid, kernel, 3200, &plan));
  const GfSeries *last = plan.parts.series + plan.parts.count - 1;
  assert_true(last->radius == 800);
  for (const GfSeries *series = last - 1; series <= last; series++)
    assert_int_equal(series->modes[0], series->period[0] / 2 + 1);
  OK(GfKernelDestroy(&kernel));
  OK(GfGridDestroy(&grid));
}

static PetscReal CountMoments(Cloud cloud, int *series)
{
  GfGrid    grid = GridOf(&cloud);
  GfKernel  kernel;
  GfWeights weights;
  PetscReal moments = 0;

  OK(GfKernelCreate(PETSC_COMM_WORLD, 3, GF_KERNEL_LAPLACE, 0, &kernel));
  OK(GfWeightsCreate(grid, kernel, GF_CONVOLUTION_PRUNED, &weights));
  *series = weights.parts.count;
  for (int i = 0; i < *series; i++) {
    const ptrdiff_t *modes = weights.parts.series[i].modes;

    moments += (PetscReal)(modes[0] * modes[1] * modes[2]);
  }
  OK(GfWeightsDestroy(&weights));
  OK(GfKernelDestroy(&kernel));
  OK(GfGridDestroy(&grid));
  return moments;
}

TEST(the_work_grows_as_a_logarithm)
{
  int series;

  (void)CountMoments((Cloud){3, {1, 1, 10}}, &series);
  assert_int_equal(series, 1);
  ASSERT_BELOW(CountMoments((Cloud){3, {1, 1, 1e4}}, &series), 2.5 * CountMoments((Cloud){3, {1, 1, 100}}, &series));
}

RUN_TESTS(cmocka_unit_test(needles_and_pancakes), cmocka_unit_test(derivatives_along_short_and_long_sides),
          cmocka_unit_test(waves), cmocka_unit_test(a_users_kernel_has_its_band_measured),
          cmocka_unit_test(a_kink_keeps_all_frequencies), cmocka_unit_test(the_work_grows_as_a_logarithm))
