/* The inside of a kernel. It owns nothing, so other objects keep it by value. */
#ifndef GF_KERNEL_H
#define GF_KERNEL_H

#include "base/base.h"
#include <greenfield/kernel.h>

struct GfKernel_ {
  MPI_Comm     comm;
  int          dim;
  GfKernelType type;
  PetscReal    parameter;
  bool         real;
};
typedef struct GfKernel_ GfKernelData;

/* The area of the unit sphere. */
static inline PetscReal GfSphereArea(int dim)
{
  return dim == 2 ? 2 * PETSC_PI : 4 * PETSC_PI;
}

/* g(r) of a built-in kernel, and g'(r) if slope is not NULL. */
PetscScalar GfKernelProfile(const GfKernelData *kernel, PetscReal r, PetscScalar *slope);

#endif
