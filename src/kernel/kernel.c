/* Kernels and their point values. */
#include "kernel/kernel.h"

#include <gsl/gsl_sf_bessel.h>

PetscErrorCode GfKernelCreate(MPI_Comm comm, PetscInt dim, GfKernelType type, PetscReal parameter, GfKernel *kernel)
{
  PetscFunctionBegin;
  GfCheckPointer(kernel);
  GfCheckInput(dim == 2 || dim == 3, comm, "the dimension is %" PetscInt_FMT ", but must be 2 or 3", dim);
  GfCheckInput((unsigned)type <= GF_KERNEL_POWER, comm, "unknown kernel type %d", (int)type);
  if (type == GF_KERNEL_YUKAWA || type == GF_KERNEL_HELMHOLTZ)
    GfCheckInput(parameter >= 1e-100 && parameter <= 1e100, comm,
                 "the wavenumber is %g, but must be positive, from 1e-100 to 1e100", parameter);
  else if (type == GF_KERNEL_POWER)
    GfCheckInput(parameter > (PetscReal)-dim && isfinite(parameter), comm,
                 "|x|^%g is not integrable in %" PetscInt_FMT "-D; the exponent must exceed -%" PetscInt_FMT, parameter,
                 dim, dim);
  else parameter = 0;
  PetscCall(PetscNew(kernel));
  **kernel = (GfKernelData){.comm = comm,
                            .dim = (int)dim,
                            .type = type,
                            .parameter = parameter,
                            .real = type != GF_KERNEL_HELMHOLTZ,
                            .radial = true};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfKernelCreateFromFunction(MPI_Comm comm, PetscInt dim, GfFieldFn *function, void *context, int flags,
                                          GfKernel *kernel)
{
  PetscFunctionBegin;
  GfCheckPointer(function);
  GfCheckInput(dim != 3 || flags & GF_KERNEL_RADIAL, comm, "in 3-D a kernel of your own must be radial");
  PetscCall(GfKernelCreate(comm, dim, GF_KERNEL_LAPLACE, 0, kernel));
  (*kernel)->function = function;
  (*kernel)->context = context;
  (*kernel)->radial = flags & GF_KERNEL_RADIAL;
  (*kernel)->real = flags & GF_KERNEL_REAL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfKernelSetDerivative(GfKernel kernel, PetscInt axis)
{
  PetscFunctionBegin;
  GfCheckPointer(kernel);
  GfCheckInput(axis >= -1 && axis < kernel->dim, kernel->comm, "a %d-D kernel has no such axis", kernel->dim);
  GfCheckInput(axis < 0 || kernel->type != GF_KERNEL_POWER || kernel->parameter > 1 - kernel->dim, kernel->comm,
               "the derivative of |x|^%g is not integrable in %d-D; the exponent must exceed %d", kernel->parameter,
               kernel->dim, 1 - kernel->dim);
  kernel->derivative = axis < 0 ? 0 : 1 << axis;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfKernelSetSampling(GfKernel kernel, GfSampling sampling)
{
  PetscFunctionBegin;
  GfCheckPointer(kernel);
  GfCheckInput((unsigned)sampling <= GF_SAMPLING_CELLS, kernel->comm, "unknown sampling %d", (int)sampling);
  GfCheckInput(sampling == GF_SAMPLING_POINTS || !kernel->function, kernel->comm,
               "a kernel given by a formula or function cannot be integrated over cells; use a built-in kernel, or "
               "sample at points");
  kernel->sampling = sampling;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfKernelSetMoments(GfKernel kernel, GfMomentsMethod method, PetscReal radius)
{
  PetscFunctionBegin;
  GfCheckPointer(kernel);
  GfCheckInput((unsigned)method <= GF_MOMENTS_LOCALIZED, kernel->comm, "unknown method %d for the moments",
               (int)method);
  GfCheckInput(method != GF_MOMENTS_ANALYTIC || !kernel->function, kernel->comm,
               "a kernel of your own has no analytic moments; use quadrature or localized");
  GfCheckInput(radius >= 0 && isfinite(radius), kernel->comm, "the window's radius is %g, but must be positive",
               radius);
  kernel->method = method;
  kernel->window_radius = radius;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfKernelSetQuadrature(GfKernel kernel, PetscReal tolerance, PetscInt nodes, PetscInt power)
{
  PetscFunctionBegin;
  GfCheckPointer(kernel);
  GfCheckInput(tolerance == 0 || (tolerance >= 1e-15 && tolerance < 1), kernel->comm,
               "the quadrature's tolerance must be from 1e-15 to below 1");
  GfCheckInput(nodes == 0 || (nodes >= 8 && nodes <= 4096), kernel->comm, "a panel must have 8 to 4096 nodes");
  GfCheckInput(power >= 0 && power <= 100, kernel->comm, "the power p must be from 1 to 100");
  kernel->tolerance = tolerance;
  kernel->nodes = (int)nodes;
  kernel->power = (int)power;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfKernelDestroy(GfKernel *kernel)
{
  PetscFunctionBegin;
  if (kernel) PetscCall(PetscFree(*kernel));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* exp(-decay r) / (4 pi r) */
static PetscScalar PointSource3D(PetscScalar decay, PetscReal r, PetscScalar *slope)
{
  const PetscScalar value = (decay == 0 ? 1 : cexp(-decay * r)) / (4 * PETSC_PI * r);

  if (slope) *slope = -GfTimes(value, decay + 1 / r);
  return value;
}

PetscScalar GfKernelProfile(const GfKernelData *kernel, PetscReal r, PetscScalar *slope)
{
  const PetscReal kappa = kernel->parameter, z = kappa * r;

  if (kernel->type == GF_KERNEL_LOG || kernel->type == GF_KERNEL_POWER) {
    const PetscReal value = kernel->type == GF_KERNEL_LOG ? log(r) : pow(r, kernel->parameter);

    if (slope) *slope = (kernel->type == GF_KERNEL_LOG ? 1 : kernel->parameter * value) / r;
    return value;
  }
  if (kernel->dim == 3) return PointSource3D(GfKernelDecay(kernel), r, slope);
  switch (kernel->type) {
  case GF_KERNEL_HELMHOLTZ:
    if (slope) *slope = 0.25 * kappa * GfComplex(y1(z), -j1(z));
    return 0.25 * GfComplex(-y0(z), j0(z));
  case GF_KERNEL_YUKAWA:
    /* The scaled forms never underflow, on which GSL would abort. */
    if (slope) *slope = -kappa * exp(-z) * gsl_sf_bessel_K1_scaled(z) / (2 * PETSC_PI);
    return exp(-z) * gsl_sf_bessel_K0_scaled(z) / (2 * PETSC_PI);
  default:
    if (slope) *slope = -1 / (2 * PETSC_PI * r);
    return -log(r) / (2 * PETSC_PI);
  }
}

PetscScalar GfKernelValue(const GfKernelData *kernel, const PetscReal x[3])
{
  if (!kernel->function) return GfKernelProfile(kernel, GfNorm(x), NULL);
  const PetscScalar value = kernel->function(x, kernel->context);
  return kernel->real ? creal(value) : value;
}

/* Central differences of order 8, with the step cut until those of order 6 agree or rounding takes over. */
static PetscScalar Differentiate(const GfKernelData *kernel, const PetscReal x[3], int axis)
{
  static const PetscReal high[] = {4. / 5, -1. / 5, 4. / 105, -1. / 280}, low[] = {3. / 4, -3. / 20, 1. / 60, 0};
  PetscReal              step = exp2(floor(log2(GfNorm(x))) - 7), least_error = INFINITY;
  PetscScalar            best = NAN;

  for (int attempt = 0; attempt < 8; attempt++) {
    PetscScalar fine = 0, coarse = 0;
    PetscReal   size = 0, at[3] = {x[0], x[1], x[2]};

    for (int k = 0; k < 8; k++) {
      const int sign = k % 2 ? -1 : 1, distance = k / 2;

      at[axis] = x[axis] + sign * (distance + 1) * step;
      const PetscScalar value = sign * GfKernelValue(kernel, at) / step;
      fine += high[distance] * value;
      coarse += low[distance] * value;
      size = fmax(size, cabs(value));
    }
    const PetscReal error = cabs(fine - coarse);
    if (error < least_error || error <= 1e-12 * size) best = fine;
    if (error <= 1e-12 * size) break;
    least_error = fmin(least_error, error);
    step /= 4;
  }
  return best;
}

PetscScalar GfKernelAt(const GfKernelData *kernel, const PetscReal x[3])
{
  PetscScalar slope = 0;

  if (!kernel->derivative) return GfKernelValue(kernel, x);
  if (kernel->function) return Differentiate(kernel, x, GfDerivativeAxis(kernel));
  (void)GfKernelProfile(kernel, GfNorm(x), &slope);
  return slope * (x[GfDerivativeAxis(kernel)] / GfNorm(x));
}

static const PetscReal WINDOW_STEEPNESS = 5.5;

PetscReal GfWindow(PetscReal r, PetscReal radius)
{
  return GfSmoothStep(2 * r / radius - 1, WINDOW_STEEPNESS);
}

PetscScalar GfKernelRemainder(const GfKernelData *kernel, PetscReal radius, const PetscReal x[3])
{
  const PetscReal r = GfNorm(x);

  if (2 * r <= radius) return 0;
  const PetscScalar value = (1 - GfWindow(r, radius)) * GfKernelAt(kernel, x);
  if (!kernel->derivative || r >= radius) return value;
  const PetscReal rise =
      4 * WINDOW_STEEPNESS / (radius * sqrt(PETSC_PI)) * exp(-PetscSqr(WINDOW_STEEPNESS * (4 * r / radius - 3)));
  return value + rise * x[GfDerivativeAxis(kernel)] / r * GfKernelValue(kernel, x);
}
