/* A refused kernel, outline or formula leaves no memory behind, which the harness checks for every test. */
#include "harness.h"

#include "kernel/moments.h"

static PetscErrorCode CreateMomentsOfPower(PetscReal exponent, GfMomentsMethod method, PetscReal radius)
{
  const GfKernelData kernel = {.dim = 2, .type = GF_KERNEL_POWER, .parameter = exponent, .real = true, .radial = true};
  GfMoments          moments = NULL;

  return GfMomentsCreate(PETSC_COMM_SELF, &kernel, method, radius, 1 / radius, &moments);
}

static PetscErrorCode IntegrateSingularKernel(void)
{
  return CreateMomentsOfPower(-3, GF_MOMENTS_QUADRATURE, 1);
}

static PetscErrorCode TabulateHugeKernel(void)
{
  return CreateMomentsOfPower(40, GF_MOMENTS_ANALYTIC, 1e20);
}

static PetscScalar BrokenCircle(const PetscReal t[3], void *context __attribute__((unused)))
{
  const PetscReal radius = t[0] > 0.1 && t[0] < 2 ? 2 : 1;

  return radius * GfPhase(t[0]);
}

static PetscErrorCode TraceBrokenCircle(void)
{
  GfShape shape = NULL;

  return GfShapeCreateCurve(PETSC_COMM_SELF, BrokenCircle, NULL, &shape);
}

static PetscErrorCode CreateBowTie(void)
{
  GfShape shape = NULL;

  return GfShapeCreatePolygon(PETSC_COMM_SELF, 4, (PetscReal[]){0, 0, 1, 1, 1, 0, 0, 1}, &shape);
}

static PetscErrorCode ParseUnknownName(void)
{
  GfFormula formula = NULL;

  return GfFormulaCreate(PETSC_COMM_SELF, "x + q", "xy", NULL, &formula);
}

TEST(kernels)
{
  AssertRefused(IntegrateSingularKernel(), "not integrable");
  AssertRefused(TabulateHugeKernel(), "overflows");
}

TEST(outlines)
{
  AssertRefused(TraceBrokenCircle(), "jumps");
  AssertRefused(CreateBowTie(), "crosses");
}

TEST(formulas)
{
  AssertRefused(ParseUnknownName(), "cannot use the formula");
}

RUN_TESTS(cmocka_unit_test(kernels), cmocka_unit_test(outlines), cmocka_unit_test(formulas))
