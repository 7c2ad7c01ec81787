/* Kernels and their point values. */
#include "kernel/kernel.h"

#include <gsl/gsl_sf_bessel.h>

PetscErrorCode GfKernelCreate(MPI_Comm comm, PetscInt dim, GfKernelType type, PetscReal parameter, GfKernel *kernel)
{
  PetscFunctionBegin;
  GfCheckPointer(kernel);
  GfCheckInput(dim == 2 || dim == 3, comm, "the dimension is %" PetscInt_FMT ", but must be 2 or 3", dim);
  GfCheckInput((unsigned)type <= GF_KERNEL_HELMHOLTZ, comm, "unknown kernel type %d", (int)type);
  if (type == GF_KERNEL_YUKAWA || type == GF_KERNEL_HELMHOLTZ)
    GfCheckInput(parameter >= 1e-100 && parameter <= 1e100, comm,
                 "the wavenumber is %g, but must be positive, from 1e-100 to 1e100", parameter);
  else parameter = 0;
  PetscCall(PetscNew(kernel));
  **kernel = (GfKernelData){
      .comm = comm, .dim = (int)dim, .type = type, .parameter = parameter, .real = type != GF_KERNEL_HELMHOLTZ};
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
  const PetscScalar value = cexp(-decay * r) / (4 * PETSC_PI * r);

  if (slope) *slope = -GfTimes(value, decay + 1 / r);
  return value;
}

PetscScalar GfKernelProfile(const GfKernelData *kernel, PetscReal r, PetscScalar *slope)
{
  const PetscReal kappa = kernel->parameter, z = kappa * r;

  if (kernel->dim == 3)
    return PointSource3D(kernel->type == GF_KERNEL_HELMHOLTZ ? GfComplex(0, -kappa) : kappa, r, slope);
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
