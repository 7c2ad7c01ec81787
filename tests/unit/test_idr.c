/* IDR and refinement in single precision, on solutions that are known beforehand; and when they are chosen. */
#include "harness.h"

#include "base/scoped.h"
#include "solve/idr.h"
#include "solve/plan.h"

#define WORLD PETSC_COMM_WORLD

static const GfBox PLANE = {2, {40, 37}, {-0.5, -0.5}, {0.5, 0.5}};
static const GfBox THIN = {3, {13, 12, 2}, {-0.5, -0.5, -0.1}, {0.5, 0.5, 0.1}};

/* It scatters almost nothing back, which defeats the methods for symmetric matrices. */
static PetscScalar Lens(const PetscReal x[3], void *height)
{
  const PetscReal r = GfNorm(x);

  return r < 0.45 ? *(PetscScalar *)height * exp(-pow(r / 0.3, 8)) : 0;
}

static Mat CreateOperator(GfGrid grid, PetscReal kappa, PetscScalar height, GfPrecision precision)
{
  GF_SCOPED(VecDestroy) Vec contrast = SampleVec(grid, Lens, &height);
  GfScatter                *equation;
  Mat                       matrix;

  OK(GfScatterCreate(grid, kappa, contrast, GF_CONVOLUTION_PRUNED, &matrix));
  OK(GfScatterGet(matrix, &equation));
  equation->precision = precision;
  return matrix;
}

static KSP CreateSolver(Mat matrix, PCType pc_type, PetscReal rtol)
{
  KSP ksp;

  OK(KSPCreate(WORLD, &ksp));
  OK(GfScatterConfigureKSP(matrix, pc_type, 1e9, ksp, NULL));
  OK(KSPSetTolerances(ksp, rtol, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  return ksp;
}

static bool HasType(KSP ksp, KSPType type)
{
  PetscBool same;

  OK(PetscObjectTypeCompare((PetscObject)ksp, type, &same));
  return same;
}

static int DoubleProducts(void)
{
  PetscEventPerfInfo info;
  PetscLogEvent      event;

  OK(PetscLogEventGetId("MatMult", &event));
  OK(PetscLogEventGetPerfInfo(PETSC_DETERMINE, event, &info));
  return info.count;
}

/* The solution is noise, in the background too, and of any size. */
static void RecoverNoise(GfBox box, int seed)
{
  const PetscScalar               height = GfComplex(0.5 * Noise(seed), -0.05 * fabs(Noise(seed + 100)));
  GF_SCOPED(GfGridDestroy) GfGrid grid = MakeGrid(box);
  GF_SCOPED(MatDestroy) Mat       matrix = CreateOperator(grid, 20, height, GF_PRECISION_MIXED);
  GF_SCOPED(KSPDestroy) KSP       ksp = CreateSolver(matrix, PCNONE, 1e-13);
  GF_SCOPED(VecDestroy) Vec       exact = NoiseVec(grid, seed, false);
  GF_SCOPED(VecDestroy) Vec       x = NoiseVec(grid, seed + 1, false);
  GF_SCOPED(VecDestroy) Vec       b = NoiseVec(grid, 0, false);
  const PetscReal                 size = pow(10, 100 * Noise(seed + 200));

  assert_true(HasType(ksp, GF_KSP_IDR));
  OK(VecScale(exact, size));
  OK(VecScale(x, size));
  OK(MatMult(matrix, exact, b));
  GfIdrSetShadows(ksp, seed);
  OK(KSPSetInitialGuessNonzero(ksp, seed % 2 ? PETSC_TRUE : PETSC_FALSE));
  OK(KSPSolve(ksp, b, x));
  ASSERT_BELOW(RelativeError(x, exact), 1e-11);
}

TEST(any_number_of_shadows_reaches_double_precision)
{
  for (int seed = 1; seed <= GF_IDR_MOST_SHADOWS; seed++) RecoverNoise(seed % 3 ? PLANE : THIN, seed);
}

/* A plane wave. The density is left in `density`. */
static GfSolveResult Solve(KSP ksp, GfGrid grid, Vec density)
{
  GF_SCOPED(VecDestroy) Vec incident = NoiseVec(grid, 0, false);
  GF_SCOPED(VecDestroy) Vec scattered = NoiseVec(grid, 0, false);
  GfSolveResult             result;
  Mat                       matrix;

  OK(KSPGetOperators(ksp, &matrix, NULL));
  OK(GfScatterPlaneWave(matrix, (PetscReal[]){0.8, 0.6, 0}, incident));
  OK(GfScatterSolve(ksp, incident, density, scattered, &result));
  return result;
}

TEST(every_precision_meets_the_true_residual)
{
  GF_SCOPED(GfGridDestroy) GfGrid grid = MakeGrid(PLANE);
  GF_SCOPED(VecDestroy) Vec       reference = NoiseVec(grid, 0, false);
  GF_SCOPED(VecDestroy) Vec       density = NoiseVec(grid, 0, false);
  const PCType                    types[] = {PCNONE, GF_PC_SPARSIFY, GF_PC_TWOGRID};

  for (GfPrecision precision = GF_PRECISION_DOUBLE; precision <= GF_PRECISION_SINGLE; precision++)
    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(types); i++) {
      GF_SCOPED(MatDestroy) Mat matrix = CreateOperator(grid, 40, -0.4, precision);
      GF_SCOPED(KSPDestroy) KSP ksp = CreateSolver(matrix, types[i], 1e-12);
      const bool                first = precision == GF_PRECISION_DOUBLE && i == 0;
      const GfSolveResult       result = Solve(ksp, grid, first ? reference : density);

      assert_true(result.converged && result.recoveries == 0);
      ASSERT_BELOW(result.residual, 1e-12);
      assert_int_equal(HasType(ksp, GF_KSP_IDR), precision != GF_PRECISION_DOUBLE && i == 0);
      if (!first) ASSERT_BELOW(RelativeError(density, reference), 1e-10);
    }
}

TEST(a_loose_tolerance_takes_one_product_in_double)
{
  GF_SCOPED(GfGridDestroy) GfGrid grid = MakeGrid(PLANE);
  GF_SCOPED(MatDestroy) Mat       matrix = CreateOperator(grid, 40, -0.2, GF_PRECISION_MIXED);
  GF_SCOPED(KSPDestroy) KSP       ksp = CreateSolver(matrix, PCNONE, 1e-4);
  GF_SCOPED(VecDestroy) Vec       density = NoiseVec(grid, 0, false);

  OK(PetscLogDefaultBegin());
  const int before = DoubleProducts();
  assert_true(Solve(ksp, grid, density).converged);
  assert_int_equal(DoubleProducts() - before, 1);
}

TEST(gmres_takes_over_where_idr_fails)
{
  GF_SCOPED(GfGridDestroy) GfGrid grid = MakeGrid((GfBox){2, {20, 20}, {-0.5, -0.5}, {0.5, 0.5}});
  GF_SCOPED(MatDestroy) Mat       matrix = CreateOperator(grid, 12, -30, GF_PRECISION_MIXED);
  GF_SCOPED(KSPDestroy) KSP       ksp = CreateSolver(matrix, PCNONE, 1e-8);
  GF_SCOPED(VecDestroy) Vec       density = NoiseVec(grid, 0, false);

  GfIdrSetShadows(ksp, 1);
  const GfSolveResult result = Solve(ksp, grid, density);
  assert_true(result.converged && result.recoveries == 1 && HasType(ksp, KSPGMRES));
}

/* A ball of index 1.05, 48 wavelengths across. */
static GfProblem LargeBall(PetscReal gigabytes)
{
  return (GfProblem){.box = {3, {216, 216, 216}, {0, 0, 0}, {1, 1, 1}},
                     .kappa = 326,
                     .medium = {1, 1.05, 0.1025, 0.0426, {1, 1, 1}},
                     .ranks = 2,
                     .memory = 0.5e9 * gigabytes};
}

static KSPType Planned(GfProblem problem, const char *options)
{
  PetscOptions own;
  GfSolverPlan plan;

  OK(PetscOptionsCreate(&own));
  OK(PetscOptionsInsertString(own, options));
  OK(PetscOptionsPush(own));
  OK(GfWishesRead(&problem.wishes));
  OK(PetscOptionsPop());
  OK(PetscOptionsDestroy(&own));
  OK(GfPlanSolver(&problem, NULL, &plan));
  return plan.ksp_type;
}

TEST(the_plan_heeds_size_precision_and_options)
{
  GfProblem problem = LargeBall(24);

  assert_string_equal(Planned(problem, ""), GF_KSP_IDR);
  assert_string_equal(Planned(problem, "-ksp_rtol 1e-4 -ksp_monitor -ksp_max_it 5000"), GF_KSP_IDR);
  assert_string_equal(Planned(problem, "-ksp_gmres_restart 80"), KSPGMRES);
  assert_string_equal(Planned(problem, "-ksp_monitor_singular_value"), KSPGMRES);
  assert_string_equal(Planned(problem, "-ksp_max_it 80"), KSPGMRES);
  assert_string_equal(Planned(problem, "-twogrid_pc_type sparsify"), KSPGMRES);
  problem.precision = GF_PRECISION_DOUBLE;
  assert_string_equal(Planned(problem, ""), KSPGMRES);

  problem = LargeBall(24);
  problem.box.n[0] = problem.box.n[1] = problem.box.n[2] = 16;
  problem.kappa = 10;
  assert_string_equal(Planned(problem, ""), KSPGMRES);
  assert_string_equal(Planned(problem, "-ksp_idr_s 2"), GF_KSP_IDR);
}

RUN_TESTS(cmocka_unit_test(any_number_of_shadows_reaches_double_precision),
          cmocka_unit_test(every_precision_meets_the_true_residual),
          cmocka_unit_test(a_loose_tolerance_takes_one_product_in_double),
          cmocka_unit_test(gmres_takes_over_where_idr_fails),
          cmocka_unit_test(the_plan_heeds_size_precision_and_options))
