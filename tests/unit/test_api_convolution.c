/* The public functions of kernel.h, convolution.h and targets.h. */
#include "gaussian.h"

#include "base/scoped.h"
#include "leaks.h"
#include <gsl/gsl_sf_expint.h>

static GfKernel MakeKernel(GfKernelType type, PetscReal parameter)
{
  GfKernel kernel = NULL;

  OK(GfKernelCreate(PETSC_COMM_WORLD, 2, type, parameter, &kernel));
  return kernel;
}

/* The grid and the kernel are destroyed before the product, which must not need them. */
static double ConvolutionError(GfKernel kernel, GfConvolutionForm form, PetscReal shift, GfFieldFn *exact)
{
  GfGrid                    grid = MakeGrid(GAUSSIAN_BOX);
  GF_SCOPED(VecDestroy) Vec f = SampleVec(grid, GaussianSource, &shift);
  GF_SCOPED(VecDestroy) Vec u = NoiseVec(grid, 1, false);
  GF_SCOPED(VecDestroy) Vec expected = SampleVec(grid, exact, NULL);
  GF_SCOPED(MatDestroy) Mat convolution = NULL;

  OK(GfConvolutionCreate(grid, kernel, form, &convolution));
  OK(GfKernelDestroy(&kernel));
  OK(GfGridDestroy(&grid));
  OK(MatMult(convolution, f, u));
  return RelativeError(u, expected);
}

static double PoissonError(GfKernel kernel)
{
  return ConvolutionError(kernel, GF_CONVOLUTION_PRUNED, 0, Gaussian);
}

TEST(both_forms_invert_the_differential_operators)
{
  for (GfConvolutionForm form = GF_CONVOLUTION_PRUNED; form <= GF_CONVOLUTION_EXTENDED; form++) {
    ASSERT_BELOW(ConvolutionError(MakeKernel(GF_KERNEL_LAPLACE, 0), form, 0, Gaussian), 1e-9);
    ASSERT_BELOW(ConvolutionError(MakeKernel(GF_KERNEL_YUKAWA, 3), form, 9, Gaussian), 1e-9);
    ASSERT_BELOW(ConvolutionError(MakeKernel(GF_KERNEL_HELMHOLTZ, 3), form, -9, Gaussian), 1e-9);
  }
}

static PetscScalar Logarithm(const PetscReal x[3], void *factor)
{
  return *(PetscReal *)factor * log(GfNorm(x));
}

static GfKernel MakeOwnKernel(GfFieldFn *function, PetscReal *context)
{
  GfKernel kernel = NULL;

  OK(GfKernelCreateFromFunction(PETSC_COMM_WORLD, 2, function, context, GF_KERNEL_RADIAL | GF_KERNEL_REAL, &kernel));
  return kernel;
}

TEST(own_kernel_needs_only_its_values)
{
  ASSERT_BELOW(PoissonError(MakeOwnKernel(Logarithm, &(PetscReal){-0.5 / PETSC_PI})), 1e-9);
}

static PetscScalar SlopeAlongY(const PetscReal x[3], void *unused)
{
  return -2 * (x[1] - CENTER[1]) / PetscSqr(WIDTH) * Gaussian(x, unused);
}

TEST(derivative_is_set_and_taken_back)
{
  GfKernel kernel = MakeKernel(GF_KERNEL_LAPLACE, 0);

  OK(GfKernelSetDerivative(kernel, 1));
  ASSERT_BELOW(ConvolutionError(kernel, GF_CONVOLUTION_PRUNED, 0, SlopeAlongY), 1e-9);
  kernel = MakeKernel(GF_KERNEL_LAPLACE, 0);
  OK(GfKernelSetDerivative(kernel, 1));
  OK(GfKernelSetDerivative(kernel, -1));
  ASSERT_BELOW(PoissonError(kernel), 1e-9);
}

static double ErrorOfMoments(GfMomentsMethod method, PetscReal tolerance, PetscInt nodes, PetscInt power)
{
  GfKernel kernel = MakeKernel(GF_KERNEL_LAPLACE, 0);

  OK(GfKernelSetMoments(kernel, method, 0));
  OK(GfKernelSetQuadrature(kernel, tolerance, nodes, power));
  return PoissonError(kernel);
}

TEST(moments_follow_their_settings)
{
  ASSERT_BELOW(ErrorOfMoments(GF_MOMENTS_QUADRATURE, 0, 0, 0), 1e-9);
  ASSERT_BELOW(ErrorOfMoments(GF_MOMENTS_LOCALIZED, 0, 0, 0), 1e-9);
  ASSERT_BELOW(ErrorOfMoments(GF_MOMENTS_ANALYTIC, 1e-2, 8, 1), 1e-9);
  const double loose = ErrorOfMoments(GF_MOMENTS_QUADRATURE, 1e-2, 8, 1);
  ASSERT_BELOW(loose, 1e-2);
  assert_true(loose > 1e-9);
}

/* The integral of |x - y|^2 over the cells of 4 x 3 nodes, which cover [-1/2, 7/2] x [-1, 5]. */
static PetscScalar MomentOfInertia(const PetscReal x[3], void *unused)
{
  (void)unused;
  return 24 * (PetscSqr(x[0] - 1.5) + PetscSqr(x[1] - 2) + (16 + 36) / 12.0);
}

TEST(cells_are_exact_for_a_constant_in_both_products)
{
  GF_SCOPED(GfGridDestroy) GfGrid     grid = MakeGrid((GfBox){2, {4, 3}, {0, 0}, {4, 6}});
  GF_SCOPED(GfKernelDestroy) GfKernel kernel = MakeKernel(GF_KERNEL_POWER, 2);
  GF_SCOPED(MatDestroy) Mat           convolution = NULL;
  GF_SCOPED(VecDestroy) Vec           f = NULL;
  GF_SCOPED(VecDestroy) Vec           u = NULL;
  PetscReal                           real[3][4] = {{1, 1, 1, 1}, {1, 1, 1, 1}, {1, 1, 1, 1}};
  PetscInt                            first, count;

  OK(GfKernelSetSampling(kernel, GF_SAMPLING_CELLS));
  OK(GfConvolutionCreate(grid, kernel, GF_CONVOLUTION_PRUNED, &convolution));
  OK(MatCreateVecs(convolution, &f, &u));
  OK(VecSet(f, 1));
  OK(MatMult(convolution, f, u));
  ASSERT_BELOW(ErrorFrom(grid, u, MomentOfInertia, NULL), 1e-13);

  OK(GfGridGetSlab(grid, &first, &count));
  PetscReal *slab = count ? real[0] : NULL;
  OK(GfConvolutionApplyReal(convolution, slab, slab));
  for (PetscInt j = 0; j < count; j++)
    for (int i = 0; i < 4; i++)
      ASSERT_BELOW(cabs(real[j][i] / MomentOfInertia((PetscReal[]){i, 2 * (PetscReal)(first + j), 0}, NULL) - 1),
                   1e-13);
}

TEST(kernel_names_its_errors)
{
  GF_SCOPED(GfKernelDestroy) GfKernel own = MakeOwnKernel(Logarithm, NULL);
  GF_SCOPED(GfKernelDestroy) GfKernel power = MakeKernel(GF_KERNEL_POWER, -1.5);
  MPI_Comm                            comm = PETSC_COMM_WORLD;
  GfKernel                            kernel;

  AssertRefused(GfKernelCreate(comm, 4, GF_KERNEL_LOG, 0, &kernel), "must be 2 or 3");
  AssertRefused(GfKernelCreate(comm, 2, GF_KERNEL_HELMHOLTZ, -1, &kernel), "the wavenumber is -1");
  AssertRefused(GfKernelCreate(comm, 2, GF_KERNEL_POWER, -2, &kernel), "not integrable in 2-D");
  AssertRefused(GfKernelCreateFromFunction(comm, 3, Logarithm, NULL, 0, &kernel), "must be radial");
  AssertRefused(GfKernelSetDerivative(own, 2), "no such axis");
  AssertRefused(GfKernelSetDerivative(power, 0), "the derivative of |x|^-1.5 is not integrable");
  AssertRefused(GfKernelSetSampling(own, GF_SAMPLING_CELLS), "cannot be integrated over cells");
  AssertRefused(GfKernelSetMoments(own, GF_MOMENTS_ANALYTIC, 0), "no analytic moments");
  AssertRefused(GfKernelSetMoments(own, GF_MOMENTS_LOCALIZED, -1), "radius is -1");
  AssertRefused(GfKernelSetQuadrature(own, 1, 0, 0), "tolerance must be");
  AssertRefused(GfKernelSetQuadrature(own, 0, 7, 0), "8 to 4096 nodes");
  AssertRefused(GfKernelSetQuadrature(own, 0, 0, 101), "from 1 to 100");
}

TEST(convolution_names_its_errors)
{
  GF_SCOPED(GfGridDestroy) GfGrid     grid = MakeGrid((GfBox){2, {4, 3}, {0, 0}, {1, 1}});
  GF_SCOPED(GfGridDestroy) GfGrid     cube = MakeGrid((GfBox){3, {2, 2, 2}, {0, 0, 0}, {1, 1, 1}});
  GF_SCOPED(GfKernelDestroy) GfKernel kernel = MakeKernel(GF_KERNEL_HELMHOLTZ, 1);
  GF_SCOPED(MatDestroy) Mat           convolution = NULL;
  PetscReal                           real[12] = {0};

  AssertRefused(GfConvolutionCreate(cube, kernel, GF_CONVOLUTION_PRUNED, &convolution), "the kernel is 2-D");
  AssertRefused(GfConvolutionCreate(grid, kernel, (GfConvolutionForm)7, &convolution), "unknown convolution form 7");
  OK(GfConvolutionCreate(grid, kernel, GF_CONVOLUTION_PRUNED, &convolution));
  AssertRefused(GfConvolutionApplyReal(convolution, real, real), "with a real kernel");
}

static PetscScalar Power(const PetscReal x[3], void *exponent)
{
  return pow(GfNorm(x), *(PetscReal *)exponent);
}

static PetscScalar NotFiniteBeyond(const PetscReal x[3], void *radius)
{
  return GfNorm(x) > *(PetscReal *)radius ? NAN : 1;
}

/* Destroys the kernel. */
static void CheckRefusedOnUse(GfKernel kernel, const char *words)
{
  GF_SCOPED(GfGridDestroy) GfGrid grid = MakeGrid(GAUSSIAN_BOX);
  GfTargets                       targets;
  Mat                             convolution;

  AssertRefused(GfConvolutionCreate(grid, kernel, GF_CONVOLUTION_PRUNED, &convolution), words);
  AssertRefused(GfConvolutionCreate(grid, kernel, GF_CONVOLUTION_EXTENDED, &convolution), words);
  AssertRefused(GfTargetsCreate(grid, kernel, 1, CENTER, NULL, &targets), words);
  OK(GfKernelDestroy(&kernel));
}

TEST(a_kernel_that_is_refused_on_use_leaks_nothing)
{
  GfKernel narrow = MakeKernel(GF_KERNEL_LAPLACE, 0);
  GfKernel local = MakeOwnKernel(NotFiniteBeyond, &(PetscReal){2});

  CheckRefusedOnUse(MakeOwnKernel(Power, &(PetscReal){-2.5}), "not integrable");
  CheckRefusedOnUse(MakeOwnKernel(NotFiniteBeyond, &(PetscReal){1}), "not finite at distance");
  OK(GfKernelSetMoments(narrow, GF_MOMENTS_LOCALIZED, 0.01));
  CheckRefusedOnUse(narrow, "too narrow for the grid");
  OK(GfKernelSetMoments(local, GF_MOMENTS_LOCALIZED, 1));
  CheckRefusedOnUse(local, "not finite at some distance");
}

/* One point in the source, and one far from the box. */
static const PetscReal POINTS[] = {0.17, 0.03, 5, -4};

static GfTargets MakeTargets(GfGrid grid)
{
  GF_SCOPED(GfKernelDestroy) GfKernel kernel = MakeKernel(GF_KERNEL_LAPLACE, 0);
  GfTargets                           targets = NULL;

  OK(GfTargetsCreate(grid, kernel, 2, POINTS, NULL, &targets));
  return targets;
}

/* The potential of the Gaussian, -(mass / 4 pi) (log r^2 + E1(r^2 / s^2)). */
static PetscReal Potential(const PetscReal x[2])
{
  const PetscReal square = PetscSqr(FromCenter(x));
  const PetscReal argument = square / PetscSqr(WIDTH);
  const PetscReal tail = argument < 40 ? gsl_sf_expint_E1(argument) : 0;

  return -GAUSSIAN_MASS / (4 * PETSC_PI) * (log(square) + tail);
}

static PetscScalar FarPointSource(const PetscReal y[3], void *unused)
{
  (void)unused;
  return -log(hypot(POINTS[2] - y[0], POINTS[3] - y[1])) / (2 * PETSC_PI);
}

TEST(targets_give_the_potential_and_its_weights)
{
  GF_SCOPED(GfGridDestroy) GfGrid       grid = MakeGrid(GAUSSIAN_BOX);
  GF_SCOPED(GfTargetsDestroy) GfTargets targets = MakeTargets(grid);
  GF_SCOPED(VecDestroy) Vec             f = SampleVec(grid, Gaussian, NULL);
  GF_SCOPED(VecDestroy) Vec             weights = NoiseVec(grid, 1, false);
  PetscScalar                           values[2], sum;

  OK(GfTargetsEvaluate(targets, f, values));
  for (PetscInt i = 0; i < 2; i++) {
    ASSERT_BELOW(cabs(values[i] / Potential(POINTS + 2 * i) - 1), 1e-9);
    OK(GfTargetsGetWeights(targets, i, weights));
    OK(VecTDot(weights, f, &sum));
    ASSERT_BELOW(cabs(GAUSSIAN_CELL * sum / Potential(POINTS + 2 * i) - 1), 1e-9);
  }
  OK(GfTargetsSampleKernel(targets, 1, weights));
  ASSERT_BELOW(ErrorFrom(grid, weights, FarPointSource, NULL), 1e-14);
}

/* On one rank, which has no buffers for messages. */
TEST(targets_take_at_most_the_estimate)
{
  const GfBox                           box = {2, {256, 256}, {-1, -1}, {1, 1}};
  GF_SCOPED(GfGridDestroy) GfGrid       grid = NULL;
  GF_SCOPED(GfTargetsDestroy) GfTargets targets = NULL;
  const size_t                          earlier = LiveBytes();
  PetscReal                             estimate;

  OK(GfGridCreate(PETSC_COMM_SELF, &box, &grid));
  targets = MakeTargets(grid);
  assert_non_null(targets);
  const PetscReal taken = (PetscReal)(LiveBytes() - earlier);
  OK(GfTargetsEstimateMemory(&box, 2, POINTS, &estimate));
  ASSERT_BELOW(taken / estimate, 1);
  ASSERT_BELOW(estimate / taken, 2);
  OK(GfTargetsEstimateMemory(&box, 1, POINTS + 2, &estimate));
  assert_true(estimate == 0);
}

TEST(targets_name_their_errors)
{
  GF_SCOPED(GfGridDestroy) GfGrid       grid = MakeGrid(GAUSSIAN_BOX);
  GF_SCOPED(GfGridDestroy) GfGrid       other = MakeGrid((GfBox){2, {4, 3}, {0, 0}, {1, 1}});
  GF_SCOPED(GfKernelDestroy) GfKernel   kernel = MakeKernel(GF_KERNEL_LOG, 0);
  GF_SCOPED(GfTargetsDestroy) GfTargets targets = MakeTargets(grid);
  GF_SCOPED(VecDestroy) Vec             v = NoiseVec(grid, 1, false);
  GF_SCOPED(VecDestroy) Vec             misfit = NoiseVec(other, 1, false);
  GfTargets                             refused;
  PetscScalar                           values[2];
  PetscReal                             bytes;

  AssertRefused(GfTargetsCreate(grid, kernel, -1, POINTS, NULL, &refused), "give 0 to");
  AssertRefused(GfTargetsCreate(grid, kernel, 2, (PetscReal[]){0, 0, 0, NAN}, NULL, &refused), "point 2 is not finite");
  AssertError(GfTargetsCreate(grid, kernel, 2, POINTS, misfit, &refused), PETSC_ERR_ARG_SIZ, "the grid's layout");
  AssertError(GfTargetsEvaluate(targets, misfit, values), PETSC_ERR_ARG_SIZ, "the grid's layout");
  AssertRefused(GfTargetsGetWeights(targets, 2, v), "there is no point 2");
  AssertError(GfTargetsGetWeights(targets, 0, misfit), PETSC_ERR_ARG_SIZ, "the grid's layout");
  AssertRefused(GfTargetsSampleKernel(targets, -1, v), "there is no point -1");
  AssertRefused(GfTargetsEstimateMemory(&(GfBox){.dim = 5}, 2, POINTS, &bytes), "must be 2 or 3");
}

TEST(destroy_clears_the_handle_and_accepts_null)
{
  GF_SCOPED(GfGridDestroy) GfGrid grid = MakeGrid(GAUSSIAN_BOX);
  GfKernel                        kernel = MakeKernel(GF_KERNEL_LOG, 0);
  GfTargets                       targets = MakeTargets(grid);

  for (int pass = 0; pass < 2; pass++) {
    OK(GfKernelDestroy(&kernel));
    OK(GfTargetsDestroy(&targets));
    assert_true(!kernel && !targets);
  }
  OK(GfKernelDestroy(NULL));
  OK(GfTargetsDestroy(NULL));
}

RUN_TESTS(cmocka_unit_test(both_forms_invert_the_differential_operators),
          cmocka_unit_test(own_kernel_needs_only_its_values), cmocka_unit_test(derivative_is_set_and_taken_back),
          cmocka_unit_test(moments_follow_their_settings),
          cmocka_unit_test(cells_are_exact_for_a_constant_in_both_products), cmocka_unit_test(kernel_names_its_errors),
          cmocka_unit_test(convolution_names_its_errors),
          cmocka_unit_test(a_kernel_that_is_refused_on_use_leaks_nothing),
          cmocka_unit_test(targets_give_the_potential_and_its_weights),
          cmocka_unit_test(targets_take_at_most_the_estimate), cmocka_unit_test(targets_name_their_errors),
          cmocka_unit_test(destroy_clears_the_handle_and_accepts_null))
