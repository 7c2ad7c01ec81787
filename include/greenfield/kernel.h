/* Kernels g(x) of the convolution. */
#ifndef GREENFIELD_KERNEL_H
#define GREENFIELD_KERNEL_H

#include <greenfield/grid.h>

typedef struct GfKernel_ *GfKernel;

typedef enum {
  GF_KERNEL_LAPLACE,   /* fundamental solution of -Laplacian; the parameter is ignored */
  GF_KERNEL_YUKAWA,    /* of -Laplacian + kappa^2; the parameter is kappa > 0 */
  GF_KERNEL_HELMHOLTZ, /* of -Laplacian - kappa^2, outgoing; the parameter is kappa > 0 */
} GfKernelType;

/* Creates a built-in kernel in 2 or 3 dimensions. */
GF_EXTERN PetscErrorCode GfKernelCreate(MPI_Comm comm, PetscInt dim, GfKernelType type, PetscReal parameter,
                                        GfKernel *kernel);

/* Objects made from the kernel keep their own copy of it. Not collective. */
GF_EXTERN PetscErrorCode GfKernelDestroy(GfKernel *kernel);

#endif
