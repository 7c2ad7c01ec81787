/* The inside of a kernel. It owns nothing, so other objects keep it by value. */
#ifndef GF_KERNEL_H
#define GF_KERNEL_H

#include "base/base.h"
#include <greenfield/kernel.h>

struct GfKernel_ {
  MPI_Comm        comm;
  int             dim;
  GfKernelType    type;
  PetscReal       parameter;
  GfFieldFn      *function; /* NULL for a built-in kernel */
  void           *context;
  bool            real, radial;
  int             derivative; /* bit a for the derivative along axis a; 0 for none */
  GfSampling      sampling;
  GfMomentsMethod method;
  PetscReal       window_radius, tolerance; /* 0 where automatic, as are the next two */
  int             nodes, power;
};
typedef struct GfKernel_ GfKernelData;

/* The area of the unit sphere. */
static inline PetscReal GfSphereArea(int dim)
{
  return dim == 2 ? 2 * PETSC_PI : 4 * PETSC_PI;
}

/* lambda in Laplacian g = lambda^2 g for Yukawa and Helmholtz, and 0 for the other kernels. */
static inline PetscScalar GfKernelDecay(const GfKernelData *kernel)
{
  if (kernel->type == GF_KERNEL_HELMHOLTZ) return GfComplex(0, -kernel->parameter);
  return kernel->type == GF_KERNEL_YUKAWA ? kernel->parameter : 0;
}

/* g(r) of a built-in kernel, and g'(r) if slope is not NULL. */
PetscScalar GfKernelProfile(const GfKernelData *kernel, PetscReal r, PetscScalar *slope);

/* g(x), leaving out any derivative. */
PetscScalar GfKernelValue(const GfKernelData *kernel, const PetscReal x[3]);

/* The kernel that is convolved with: g(x) or its derivative. */
PetscScalar GfKernelAt(const GfKernelData *kernel, const PetscReal x[3]);

/* The window of the localized moments: 1 up to half the radius, and 0 from the radius on. */
PetscReal GfWindow(PetscReal r, PetscReal radius);

/* What the window leaves to the trapezoidal rule: g (1 - window), or its derivative. */
PetscScalar GfKernelRemainder(const GfKernelData *kernel, PetscReal radius, const PetscReal x[3]);

static inline int GfDerivativeAxis(const GfKernelData *kernel)
{
  return kernel->derivative >> 1;
}

#endif
