/* Kernels and their point values. Beside log r, r^p and the caller's own function, they are

                  2-D                     3-D
     Laplace      -log(r) / (2 pi)        1 / (4 pi r)
     Yukawa       K0(kappa r) / (2 pi)    exp(-kappa r) / (4 pi r)
     Helmholtz    (i / 4) H0(kappa r)     exp(i kappa r) / (4 pi r)    */
#include "kernel/kernel.h"

#include <gsl/gsl_sf_bessel.h>

/* The window jumps by erfc(steepness) / 2 = 4e-15 at its ends. A steeper one would need a finer grid. */
static const PetscReal WINDOW_STEEPNESS = 5.5;

/* Differences start with a step of about 2^-7 of the distance, at which order 8 is near rounding error for a power. */
enum { FIRST_STEP_BITS = 7, STEP_DIVISOR = 4, MAX_STEPS = 8 };
static const PetscReal DIFFERENCE_TOLERANCE = 1e-12;

PetscErrorCode GfKernelCreate(MPI_Comm comm, PetscInt dim, GfKernelType type, PetscReal parameter, GfKernel *kernel)
{
  const bool has_wavenumber = type == GF_KERNEL_YUKAWA || type == GF_KERNEL_HELMHOLTZ;
  const bool has_exponent = type == GF_KERNEL_POWER;

  PetscFunctionBegin;
  GfCheckPointer(kernel);
  GfCheckInput(dim == 2 || dim == 3, comm, "the dimension is %" PetscInt_FMT ", but must be 2 or 3", dim);
  GfCheckInput((unsigned)type <= GF_KERNEL_POWER, comm, "unknown kernel type %d", (int)type);
  if (has_wavenumber)
    GfCheckInput(parameter >= 1e-100 && parameter <= 1e100, comm,
                 "the wavenumber is %g, but must be positive, from 1e-100 to 1e100", parameter);
  if (has_exponent)
    GfCheckInput(parameter > (PetscReal)-dim && isfinite(parameter), comm,
                 "|x|^%g is not integrable in %" PetscInt_FMT "-D; the exponent must exceed -%" PetscInt_FMT, parameter,
                 dim, dim);
  PetscCall(PetscNew(kernel));
  **kernel = (GfKernelData){.comm = comm,
                            .dim = (int)dim,
                            .type = type,
                            .parameter = has_wavenumber || has_exponent ? parameter : 0,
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

static PetscScalar Logarithm(PetscReal r, PetscScalar *slope)
{
  if (slope) *slope = 1 / r;
  return log(r);
}

static PetscScalar Power(PetscReal exponent, PetscReal r, PetscScalar *slope)
{
  const PetscReal value = pow(r, exponent);

  if (slope) *slope = exponent * value / r;
  return value;
}

/* exp(-decay r) / (4 pi r) */
static PetscScalar PointSource3D(PetscScalar decay, PetscReal r, PetscScalar *slope)
{
  const PetscScalar wave = decay == 0 ? 1 : cexp(-decay * r);
  const PetscScalar value = wave / (4 * PETSC_PI * r);

  if (slope) *slope = -GfTimes(value, decay + 1 / r);
  return value;
}

static PetscScalar Laplace2D(PetscReal r, PetscScalar *slope)
{
  if (slope) *slope = -1 / (2 * PETSC_PI * r);
  return -log(r) / (2 * PETSC_PI);
}

/* The scaled forms never underflow, on which GSL would abort. */
static PetscScalar Yukawa2D(PetscReal kappa, PetscReal r, PetscScalar *slope)
{
  const PetscReal z = kappa * r;

  if (slope) *slope = -kappa * exp(-z) * gsl_sf_bessel_K1_scaled(z) / (2 * PETSC_PI);
  return exp(-z) * gsl_sf_bessel_K0_scaled(z) / (2 * PETSC_PI);
}

static PetscScalar Helmholtz2D(PetscReal kappa, PetscReal r, PetscScalar *slope)
{
  const PetscReal z = kappa * r;

  if (slope) *slope = 0.25 * kappa * GfComplex(y1(z), -j1(z));
  return 0.25 * GfComplex(-y0(z), j0(z));
}

PetscScalar GfKernelProfile(const GfKernelData *kernel, PetscReal r, PetscScalar *slope)
{
  if (kernel->type == GF_KERNEL_LOG) return Logarithm(r, slope);
  if (kernel->type == GF_KERNEL_POWER) return Power(kernel->parameter, r, slope);
  if (kernel->dim == 3) return PointSource3D(GfKernelDecay(kernel), r, slope);
  if (kernel->type == GF_KERNEL_HELMHOLTZ) return Helmholtz2D(kernel->parameter, r, slope);
  if (kernel->type == GF_KERNEL_YUKAWA) return Yukawa2D(kernel->parameter, r, slope);
  return Laplace2D(r, slope);
}

PetscScalar GfKernelValue(const GfKernelData *kernel, const PetscReal x[3])
{
  if (!kernel->function) return GfKernelProfile(kernel, GfNorm(x), NULL);
  const PetscScalar value = kernel->function(x, kernel->context);
  return kernel->real ? creal(value) : value;
}

typedef struct {
  PetscScalar value; /* of order 8 */
  PetscReal   error; /* its distance from that of order 6 */
  PetscReal   size;  /* of the largest term */
} Difference;

static Difference CentralDifference(const GfKernelData *kernel, const PetscReal x[3], int axis, PetscReal step)
{
  static const PetscReal order_8[] = {4. / 5, -1. / 5, 4. / 105, -1. / 280};
  static const PetscReal order_6[] = {3. / 4, -3. / 20, 1. / 60, 0};
  PetscReal              at[3] = {x[0], x[1], x[2]};
  PetscScalar            fine = 0;
  PetscScalar            coarse = 0;
  PetscReal              size = 0;

  for (int k = 0; k < 4; k++)
    for (int side = 1; side >= -1; side -= 2) {
      at[axis] = x[axis] + side * (k + 1) * step;
      const PetscScalar term = side * GfKernelValue(kernel, at) / step;
      fine += order_8[k] * term;
      coarse += order_6[k] * term;
      size = fmax(size, cabs(term));
    }
  return (Difference){fine, cabs(fine - coarse), size};
}

/* Cuts the step until the two orders agree. If rounding takes over first, the closest pair counts. The step is a power
   of two, so that adding it to x rounds little. */
static PetscScalar Differentiate(const GfKernelData *kernel, const PetscReal x[3], int axis)
{
  PetscReal  step = exp2(floor(log2(GfNorm(x))) - FIRST_STEP_BITS);
  Difference best = {.value = NAN, .error = INFINITY};

  for (int attempt = 0; attempt < MAX_STEPS; attempt++) {
    const Difference difference = CentralDifference(kernel, x, axis, step);

    if (difference.error <= DIFFERENCE_TOLERANCE * difference.size) return difference.value;
    if (difference.error < best.error) best = difference;
    step /= STEP_DIVISOR;
  }
  return best.value;
}

PetscScalar GfKernelAt(const GfKernelData *kernel, const PetscReal x[3])
{
  const int   axis = GfDerivativeAxis(kernel);
  PetscScalar slope = 0;

  if (!kernel->derivative) return GfKernelValue(kernel, x);
  if (kernel->function) return Differentiate(kernel, x, axis);
  const PetscReal r = GfNorm(x);
  (void)GfKernelProfile(kernel, r, &slope);
  return slope * (x[axis] / r);
}

PetscReal GfWindow(PetscReal r, PetscReal radius)
{
  return GfSmoothStep(2 * r / radius - 1, WINDOW_STEEPNESS);
}

/* Its derivative, between half the radius and the radius. */
static PetscReal WindowSlope(PetscReal r, PetscReal radius)
{
  const PetscReal argument = WINDOW_STEEPNESS * (4 * r / radius - 3);
  const PetscReal peak = 4 * WINDOW_STEEPNESS / (radius * sqrt(PETSC_PI));

  return -peak * exp(-argument * argument);
}

PetscScalar GfKernelRemainder(const GfKernelData *kernel, PetscReal radius, const PetscReal x[3])
{
  const PetscReal r = GfNorm(x);

  if (2 * r <= radius) return 0;
  const PetscScalar value = (1 - GfWindow(r, radius)) * GfKernelAt(kernel, x);
  if (!kernel->derivative || r >= radius) return value;
  const PetscReal window_derivative = WindowSlope(r, radius) * x[GfDerivativeAxis(kernel)] / r;
  return value - window_derivative * GfKernelValue(kernel, x);
}
