/* The public functions of scatter.h and solver.h. The contrast is a multiple of the Gaussian phi, and the density
   sigma = (-Laplacian - kappa^2) phi has G sigma = phi. */
#include "gaussian.h"

#include "base/scoped.h"
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const PetscReal KAPPA = 5;

#define PEAK GfComplex(-3, -0.5)

typedef struct {
  GfGrid grid;
  Mat    scatter;
  Vec    contrast, incident, density, scattered;
  KSP    ksp;
} Problem;

static PetscScalar Contrast(const PetscReal x[3], void *unused)
{
  return PEAK * Gaussian(x, unused);
}

static PetscScalar Density(const PetscReal x[3], void *unused)
{
  return SourceFactor(x, -KAPPA * KAPPA) * Gaussian(x, unused);
}

static PetscScalar Scattered(const PetscReal x[3], void *unused)
{
  return -KAPPA * KAPPA * Gaussian(x, unused);
}

/* sigma / m - u_sc */
static PetscScalar Incident(const PetscReal x[3], void *unused)
{
  return SourceFactor(x, -KAPPA * KAPPA) / PEAK - Scattered(x, unused);
}

static Problem MakeProblem(GfBox box)
{
  Problem p = {.grid = MakeGrid(box)};

  p.contrast = SampleVec(p.grid, Contrast, NULL);
  p.incident = SampleVec(p.grid, Incident, NULL);
  p.density = SampleVec(p.grid, Density, NULL);
  p.scattered = NoiseVec(p.grid, 1, false);
  OK(GfScatterCreate(p.grid, KAPPA, p.contrast, GF_CONVOLUTION_PRUNED, &p.scatter));
  OK(KSPCreate(PETSC_COMM_WORLD, &p.ksp));
  return p;
}

static void Release(Problem *p)
{
  OK(GfGridDestroy(&p->grid));
  OK(KSPDestroy(&p->ksp));
  OK(MatDestroy(&p->scatter));
  OK(VecDestroy(&p->contrast));
  OK(VecDestroy(&p->incident));
  OK(VecDestroy(&p->density));
  OK(VecDestroy(&p->scattered));
}

static PetscScalar RightHandSide(const PetscReal x[3], void *unused)
{
  return Contrast(x, unused) * Incident(x, unused);
}

static PetscScalar PlaneWave(const PetscReal x[3], void *unused)
{
  (void)unused;
  return cexp(PETSC_i * KAPPA * (0.6 * x[0] - 0.8 * x[1]));
}

TEST(operator_and_fields_have_their_closed_forms)
{
  GF_SCOPED(Release) Problem p = MakeProblem(GAUSSIAN_BOX);

  OK(MatMult(p.scatter, p.density, p.scattered));
  ASSERT_BELOW(ErrorFrom(p.grid, p.scattered, RightHandSide, NULL), 1e-9);
  OK(GfScatterField(p.scatter, p.density, p.scattered));
  ASSERT_BELOW(ErrorFrom(p.grid, p.scattered, Scattered, NULL), 1e-9);
  OK(GfScatterPlaneWave(p.scatter, (PetscReal[]){3, -4}, p.incident));
  ASSERT_BELOW(ErrorFrom(p.grid, p.incident, PlaneWave, NULL), 1e-14);
}

/* The Fourier transform of the contrast at kappa e. */
static PetscScalar Transform(const PetscReal e[2])
{
  const PetscReal phase = KAPPA * (e[0] * CENTER[0] + e[1] * CENTER[1]);

  return PEAK * GAUSSIAN_MASS * cexp(-PetscSqr(KAPPA * WIDTH / 2) - PETSC_i * phase);
}

TEST(far_field_of_a_gaussian_is_its_transform)
{
  GF_SCOPED(Release) Problem p = MakeProblem(GAUSSIAN_BOX);
  const PetscReal            directions[] = {0.6, -0.8, -1, 0};
  const PetscScalar          factor = -KAPPA * KAPPA * csqrt(PETSC_i / (8 * PETSC_PI * KAPPA));
  PetscScalar                pattern[2];
  GfCrossSections            sections;

  OK(GfScatterFarField(p.scatter, p.contrast, 2, directions, pattern));
  for (int d = 0; d < 2; d++) ASSERT_BELOW(cabs(pattern[d] / (factor * Transform(directions + 2 * d)) - 1), 1e-10);
  OK(VecSet(p.incident, 2 * PETSC_i));
  OK(GfScatterCrossSections(p.scatter, (PetscReal[]){3, -4}, p.contrast, p.incident, &sections));
  ASSERT_BELOW(fabs(sections.scattering / (2 * PETSC_PI * GfAbsSquared(factor * Transform(directions))) - 1), 1e-10);
  ASSERT_BELOW(fabs(sections.absorption / (-4 * KAPPA * cimag(PEAK) * GAUSSIAN_MASS) - 1), 1e-10);
  ASSERT_BELOW(fabs(sections.extinction / (-KAPPA * cimag(Transform(directions))) - 1), 1e-10);
}

TEST(scatter_names_its_errors)
{
  GF_SCOPED(Release) Problem      p = MakeProblem(GAUSSIAN_BOX);
  GF_SCOPED(GfGridDestroy) GfGrid other = MakeGrid((GfBox){2, {4, 3}, {0, 0}, {1, 1}});
  GF_SCOPED(VecDestroy) Vec       misfit = NoiseVec(other, 1, false);
  GF_SCOPED(MatDestroy) Mat       foreign = NULL;
  const PetscReal                 along_x[] = {1, 0};
  GfCrossSections                 sections;
  PetscScalar                     pattern;
  Mat                             refused;

  AssertRefused(GfScatterCreate(p.grid, 0, p.contrast, GF_CONVOLUTION_PRUNED, &refused), "the wavenumber is 0");
  OK(VecSet(misfit, 1e200));
  AssertRefused(GfScatterCreate(other, 1, misfit, GF_CONVOLUTION_PRUNED, &refused), "too large to square");
  AssertRefused(GfScatterPlaneWave(p.scatter, (PetscReal[]){0, 0}, p.incident), "finite and not zero");
  OK(MatCreate(PETSC_COMM_WORLD, &foreign));
  AssertError(GfScatterField(foreign, p.density, p.scattered), PETSC_ERR_ARG_WRONG, "must come from GfScatterCreate");
  AssertError(GfScatterField(p.scatter, p.density, misfit), PETSC_ERR_ARG_SIZ, "the grid's layout");
  AssertRefused(GfScatterFarField(p.scatter, p.density, 1, (PetscReal[]){1, 1}, &pattern), "must be unit vectors");
  AssertRefused(GfScatterFarField(p.scatter, p.density, -1, along_x, &pattern), "-1 directions");
  AssertError(GfScatterCrossSections(p.scatter, along_x, misfit, p.incident, &sections), PETSC_ERR_ARG_SIZ, "layout");
  AssertError(GfScatterCrossSections(p.scatter, along_x, p.density, misfit, &sections), PETSC_ERR_ARG_SIZ, "layout");
}

static void CheckSolve(KSP ksp, Problem *p)
{
  GfSolveResult result;

  OK(VecSet(p->density, 7));
  OK(GfScatterSolve(ksp, p->incident, p->density, p->scattered, &result));
  assert_true(result.converged && result.iterations > 0 && !result.recoveries);
  ASSERT_BELOW(result.residual, 1e-8);
  ASSERT_BELOW(ErrorFrom(p->grid, p->density, Density, NULL), 1e-7);
  ASSERT_BELOW(ErrorFrom(p->grid, p->scattered, Scattered, NULL), 1e-7);
}

/* This comes before any GfScatterConfigureKSP, which registers them too. */
TEST(registered_preconditioners_serve_a_plain_ksp)
{
  GF_SCOPED(Release) Problem p = MakeProblem(GAUSSIAN_BOX);
  PC                         pc;

  OK(GfRegisterPreconditioners());
  OK(GfRegisterPreconditioners());
  OK(KSPSetOperators(p.ksp, p.scatter, p.scatter));
  OK(KSPSetTolerances(p.ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, 12));
  OK(KSPGetPC(p.ksp, &pc));
  OK(PCSetType(pc, GF_PC_TWOGRID));
  CheckSolve(p.ksp, &p);
}

TEST(each_solver_finds_the_density_and_serves_another_operator)
{
  GF_SCOPED(Release) Problem p = MakeProblem(GAUSSIAN_BOX);
  GF_SCOPED(Release) Problem q = MakeProblem((GfBox){2, {42, 39}, {-1, -1.1}, {1.2, 1}});
  const PCType               types[] = {PCNONE, GF_PC_SPARSIFY, GF_PC_TWOGRID};
  GfSolverPlan               plan;

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(types); i++) {
    OK(GfScatterConfigureKSP(p.scatter, types[i], 0, p.ksp, &plan));
    assert_string_equal(plan.pc_type, types[i]);
    CheckSolve(p.ksp, &p);
    OK(KSPReset(p.ksp));
    OK(GfScatterConfigureKSP(q.scatter, types[i], 1e9, p.ksp, NULL));
    CheckSolve(p.ksp, &q);
    OK(KSPReset(p.ksp));
  }
}

TEST(not_converging_is_no_error)
{
  GF_SCOPED(Release) Problem p = MakeProblem(GAUSSIAN_BOX);
  GfSolveResult              result;

  OK(GfScatterConfigureKSP(p.scatter, PCNONE, 1e9, p.ksp, NULL));
  OK(KSPSetTolerances(p.ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 2));
  OK(GfScatterSolve(p.ksp, p.incident, p.density, p.scattered, &result));
  assert_true(!result.converged && result.iterations == 2 && result.residual > 1e-8);
}

static PetscErrorCode FailingMonitor(KSP ksp, PetscInt iteration, PetscReal residual, void *unused)
{
  (void)iteration, (void)residual, (void)unused;
  SETERRQ(PetscObjectComm((PetscObject)ksp), PETSC_ERR_USER_INPUT, "the monitor has failed");
}

/* A rough contrast makes the solve take a first guess from the coarse grid. */
TEST(a_failed_solve_leaves_the_ksp_as_it_was)
{
  GF_SCOPED(Release) Problem p = MakeProblem(GAUSSIAN_BOX);
  GfSolveResult              result;
  PetscBool                  nonzero_guess;

  OK(PetscOptionsSetValue(NULL, "-pc_twogrid_n", "24"));
  OK(GfScatterConfigureKSP(p.scatter, GF_PC_TWOGRID, 1e9, p.ksp, NULL));
  OK(KSPSetFromOptions(p.ksp));
  OK(PetscOptionsClear(NULL));
  OK(KSPMonitorSet(p.ksp, FailingMonitor, NULL, NULL));
  for (int attempt = 0; attempt < 3; attempt++) {
    AssertRefused(GfScatterSolve(p.ksp, p.incident, p.density, p.scattered, &result), "the monitor has failed");
    OK(KSPGetInitialGuessNonzero(p.ksp, &nonzero_guess));
    assert_false(nonzero_guess);
  }
  OK(KSPMonitorCancel(p.ksp));
  CheckSolve(p.ksp, &p);
}

TEST(solver_names_its_errors)
{
  GF_SCOPED(Release) Problem p = MakeProblem(GAUSSIAN_BOX);
  GF_SCOPED(MatDestroy) Mat  foreign = NULL;
  GfSolveResult              result;

  OK(MatCreate(PETSC_COMM_WORLD, &foreign));
  AssertError(GfScatterConfigureKSP(foreign, NULL, 1e9, p.ksp, NULL), PETSC_ERR_ARG_WRONG, "from GfScatterCreate");
  AssertRefused(GfScatterConfigureKSP(p.scatter, NULL, -1, p.ksp, NULL), "memory must be positive");
  AssertError(GfScatterConfigureKSP(p.scatter, "best", 1e9, p.ksp, NULL), PETSC_ERR_ARG_UNKNOWN_TYPE, "best");
  OK(GfScatterConfigureKSP(p.scatter, NULL, 1e9, p.ksp, NULL));
  AssertError(GfScatterSolve(p.ksp, p.incident, p.density, p.density, &result), PETSC_ERR_ARG_IDN, "must differ");
  OK(VecSet(p.scattered, 1e200));
  AssertRefused(GfScatterSolve(p.ksp, p.scattered, p.density, p.incident, &result), "overflows");
}

/* Permittivity 4 on 3 x 2 nodes, and 1/4 on one more beside them. */
static PetscScalar Blocks(const PetscReal x[3], void *unused)
{
  (void)unused;
  if (x[0] == 4 && x[1] == 2) return 0.75;
  return x[0] >= 1 && x[0] <= 3 && x[1] >= 2 && x[1] <= 4 ? -3 : 0;
}

TEST(medium_is_measured)
{
  GF_SCOPED(GfGridDestroy) GfGrid grid = MakeGrid((GfBox){2, {8, 4}, {0, 0}, {8, 8}});
  GF_SCOPED(VecDestroy) Vec       contrast = SampleVec(grid, Blocks, NULL);
  GfMedium                        medium;

  OK(GfMediumMeasure(grid, 1, contrast, &medium));
  assert_true(medium.least_index == 0.5 && medium.greatest_index == 2 && medium.largest == 3);
  assert_true(medium.integral == 2 * (6 * 3 + 0.75));
  assert_true(medium.extent[0] == 4 && medium.extent[1] == 4);
  AssertRefused(GfMediumMeasure(grid, -1, contrast, &medium), "the wavenumber is -1");
  OK(VecSet(contrast, 1e200));
  AssertRefused(GfMediumMeasure(grid, 1, contrast, &medium), "too large to square");
}

/* The choices and the memory are those of docs/method.md and docs/clusters.md. */
TEST(plan_follows_the_manual)
{
  const GfBox     box = {2, {8192, 8192}, {0, 0}, {1, 1}};
  const GfMedium  glass = {1, 2, 3, 0.75, {0.5, 0.5}};
  const GfMedium  faint = {1, 1, 1e-6, 1e-7, {0.5, 0.5}};
  const PetscReal vector = 16.0 * 8192 * 8192 / 16;
  GfSolverPlan    plan;

  OK(GfSolverPlanCreate(&box, 100, &faint, NULL, 16, 4e9, &plan));
  assert_string_equal(plan.pc_type, PCNONE);
  ASSERT_BELOW(fabs(plan.bytes_per_rank / (45e6 + (10 + (PetscReal)plan.iterations) * vector) - 1), 0.01);
  OK(GfSolverPlanCreate(&box, 100, &glass, NULL, 16, 4e9, &plan));
  assert_string_equal(plan.pc_type, GF_PC_TWOGRID);
  assert_string_equal(plan.coarse_pc_type, GF_PC_SPARSIFY);
  assert_null(plan.warning);
  ASSERT_BELOW(fabs(plan.points_per_wavelength / (8192 * PETSC_PI / 100) - 1), 1e-14);
  OK(GfSolverPlanCreate(&box, 1e4, &glass, NULL, 16, 4e9, &plan));
  assert_non_null(strstr(plan.warning, "too coarse"));
  AssertRefused(GfSolverPlanCreate(&box, 100, &glass, NULL, 0, 4e9, &plan), "must be positive");
}

TEST(memory_is_shared_within_the_limit_of_a_job)
{
  PetscReal bytes;
  int       ranks;

  OK(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  OK(GfMemoryPerRank(PETSC_COMM_WORLD, &bytes));
  ASSERT_BELOW(bytes * ranks, (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE));
  OK(setenv("SLURM_MEM_PER_NODE", "30", 1));
  OK(GfMemoryPerRank(PETSC_COMM_WORLD, &bytes));
  OK(unsetenv("SLURM_MEM_PER_NODE"));
  assert_true(bytes * ranks == 30 << 20);
  AssertError(GfMemoryPerRank(PETSC_COMM_WORLD, NULL), PETSC_ERR_ARG_NULL, "bytes is NULL");
}

RUN_TESTS(cmocka_unit_test(operator_and_fields_have_their_closed_forms),
          cmocka_unit_test(far_field_of_a_gaussian_is_its_transform), cmocka_unit_test(scatter_names_its_errors),
          cmocka_unit_test(registered_preconditioners_serve_a_plain_ksp),
          cmocka_unit_test(each_solver_finds_the_density_and_serves_another_operator),
          cmocka_unit_test(not_converging_is_no_error), cmocka_unit_test(a_failed_solve_leaves_the_ksp_as_it_was),
          cmocka_unit_test(solver_names_its_errors), cmocka_unit_test(medium_is_measured),
          cmocka_unit_test(plan_follows_the_manual), cmocka_unit_test(memory_is_shared_within_the_limit_of_a_job))
