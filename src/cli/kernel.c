#include "cli/kernel.h"

#include "kernel/kernel.h"

static PetscErrorCode ReadFormula(GfRun *run, GfKernelChoice *k)
{
  const GfField *f = &k->formula;

  PetscFunctionBegin;
  k->option = "-kernel_formula";
  PetscCall(GfFieldReadFormulas(run->options, k->option, run->box.dim == 2 ? "xyr" : "r", NULL, &k->formula));
  GfRequire(*f->name, run->comm, "-kernel formula needs -kernel_formula, such as 'exp(-r)/r'");
  const bool radial = !GfFormulaUses(f->real, "xy") && !GfFormulaUses(f->imaginary, "xy");
  k->real = !f->imaginary && PetscImaginaryPart(GfFormulaEvaluate((PetscReal[3]){0}, f->real)) == 0;
  PetscCall(GfKernelCreateFromFunction(run->comm, run->box.dim, GfFieldValue, &k->formula,
                                       (radial ? GF_KERNEL_RADIAL : 0) | (k->real ? GF_KERNEL_REAL : 0), &k->kernel));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NULL if the kernel has no parameter. */
static const char *ParameterOption(GfKernelType type)
{
  if (type == GF_KERNEL_POWER) return "-kernel_exponent";
  return type == GF_KERNEL_YUKAWA || type == GF_KERNEL_HELMHOLTZ ? "-wavenumber" : NULL;
}

static PetscErrorCode ReadBuiltIn(GfRun *run, GfKernelType type, const char *name, GfKernelChoice *k)
{
  const char *option = ParameterOption(type);
  PetscReal   parameter = 0;

  PetscFunctionBegin;
  GfRequire(!option || GfOptionGiven(run->options, option), run->comm, "-kernel %s needs %s", name, option);
  if (option) PetscCall(GfOptionVector(run->options, option, 1, &parameter));
  GfCallFor(run->comm, option, GfKernelCreate(run->comm, run->box.dim, type, parameter, &k->kernel));
  k->wavenumber = type == GF_KERNEL_POWER ? 0 : parameter;
  k->oscillates = type == GF_KERNEL_HELMHOLTZ;
  k->real = !k->oscillates;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadMoments(GfOptions *o, GfKernelChoice *k)
{
  static const char *const names[] = {"analytic", "quadrature", "localized", NULL};
  PetscReal                radius = 0, tolerance = 0;
  PetscInt                 nodes = 0, power = 0;
  int                      chosen = -1;

  PetscFunctionBegin;
  PetscCall(GfOptionChoice(o, "-moments", names, &chosen));
  const GfMomentsMethod method = (GfMomentsMethod)(GF_MOMENTS_ANALYTIC + chosen);
  if (method == GF_MOMENTS_LOCALIZED) PetscCall(GfOptionPositive(o, "-moments_radius", &radius));
  GfCallFor(o->comm, "-moments", GfKernelSetMoments(k->kernel, method, radius));
  if (radius > 0 && !*k->formula.name) k->option = "-moments_radius";
  if (method <= GF_MOMENTS_ANALYTIC && !*k->formula.name) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GfOptionPositive(o, "-moments_tolerance", &tolerance));
  PetscCall(GfOptionInteger(o, "-moments_nodes", 8, 4096, &nodes));
  PetscCall(GfOptionInteger(o, "-moments_power", 1, 100, &power));
  GfCallFor(o->comm, "-moments_tolerance", GfKernelSetQuadrature(k->kernel, tolerance, nodes, power));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSampling(GfOptions *o, GfKernelChoice *k)
{
  static const char *const names[] = {"points", "cells", NULL};
  int                      chosen = GF_SAMPLING_POINTS;

  PetscFunctionBegin;
  PetscCall(GfOptionChoice(o, "-sampling", names, &chosen));
  k->sampling = (GfSampling)chosen;
  GfCallFor(o->comm, "-sampling", GfKernelSetSampling(k->kernel, k->sampling));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Cells use no moments. */
static PetscErrorCode RefuseMoments(const GfOptions *o)
{
  static const char *const names[] = {"-moments", "-moments_radius", "-moments_tolerance", "-moments_nodes",
                                      "-moments_power"};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(names); i++)
    GfRequire(!GfOptionGiven(o, names[i]), o->comm, "%s has no effect with -sampling cells; remove it", names[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfKernelRead(GfRun *run, GfKernelChoice *k)
{
  static const char *const names[] = {"laplace", "yukawa", "helmholtz", "log", "power", "formula", NULL};
  static const char *const axes[] = {"x", "y", "z", NULL};
  enum { FORMULA = GF_KERNEL_POWER + 1 };
  int type = GfOptionGiven(run->options, "-kernel_formula") ? FORMULA : -1;
  int axis = -1;

  PetscFunctionBegin;
  *k = (GfKernelChoice){.option = "-kernel"};
  PetscCall(GfOptionChoice(run->options, "-kernel", names, &type));
  GfRequire(type >= 0, run->comm, "-kernel is missing: give laplace, yukawa, helmholtz, log, power or formula");
  if (type == FORMULA) PetscCall(ReadFormula(run, k));
  else PetscCall(ReadBuiltIn(run, (GfKernelType)type, names[type], k));
  PetscCall(GfOptionChoice(run->options, "-kernel_derivative", axes, &axis));
  GfCallFor(run->comm, "-kernel_derivative", GfKernelSetDerivative(k->kernel, axis));
  PetscCall(ReadSampling(run->options, k));
  if (k->sampling == GF_SAMPLING_CELLS) PetscCall(RefuseMoments(run->options));
  else PetscCall(ReadMoments(run->options, k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfKernelChoiceDestroy(GfKernelChoice *k)
{
  PetscFunctionBegin;
  PetscCall(GfKernelDestroy(&k->kernel));
  PetscCall(GfFieldDestroy(&k->formula));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSourceBegin(GfRun *run, const GfKernelChoice *choice, GfReview *source)
{
  const GfKernelData *kernel = choice->kernel;
  const int           all_axes = (1 << kernel->dim) - 1;

  PetscFunctionBegin;
  PetscCall(GfRegionsBegin(run, source));
  source->of_source = true;
  source->cells = choice->sampling == GF_SAMPLING_CELLS;
  source->cells_offered = !kernel->function;
  source->odd_axes = kernel->radial ? kernel->derivative : all_axes;
  PetscFunctionReturn(PETSC_SUCCESS);
}
