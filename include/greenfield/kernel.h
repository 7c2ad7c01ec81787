/* Kernels g(x) of the convolution. */
#ifndef GREENFIELD_KERNEL_H
#define GREENFIELD_KERNEL_H

#include <greenfield/grid.h>

typedef struct GfKernel_ *GfKernel;

typedef enum {
  GF_KERNEL_LAPLACE,   /* fundamental solution of -Laplacian; the parameter is ignored */
  GF_KERNEL_YUKAWA,    /* of -Laplacian + kappa^2; the parameter is kappa > 0 */
  GF_KERNEL_HELMHOLTZ, /* of -Laplacian - kappa^2, outgoing; the parameter is kappa > 0 */
  GF_KERNEL_LOG,       /* log |x|; the parameter is ignored */
  GF_KERNEL_POWER,     /* |x|^gamma; the parameter is gamma > -dim */
} GfKernelType;

/* What the caller promises of a kernel of its own. */
enum {
  GF_KERNEL_RADIAL = 1, /* it depends only on |x|; needed in 3-D */
  GF_KERNEL_REAL = 2    /* its imaginary part is zero, which halves the work */
};

/* How the Fourier coefficients of the kernel are found. */
typedef enum {
  GF_MOMENTS_DEFAULT,    /* closed forms if there are any, else quadrature; localized on a long, thin box */
  GF_MOMENTS_ANALYTIC,   /* closed forms, for the built-in kernels */
  GF_MOMENTS_QUADRATURE, /* Clenshaw-Curtis panels, with rho = tau^p at the singularity */
  GF_MOMENTS_LOCALIZED   /* quadrature under a smooth window, and the trapezoidal rule for the rest */
} GfMomentsMethod;

/* What the source's value at a node stands for. */
typedef enum {
  GF_SAMPLING_POINTS, /* a sample of a smooth function that the grid resolves; the default */
  GF_SAMPLING_CELLS   /* a constant over the cell centred on the node */
} GfSampling;

/* Creates a built-in kernel. Collective.
     comm       the ranks on which its errors are raised; it must outlive the kernel
     dim        2 or 3
     type       which kernel
     parameter  kappa or gamma, as the type says
     kernel     out: free it with GfKernelDestroy */
GF_EXTERN PetscErrorCode GfKernelCreate(MPI_Comm comm, PetscInt dim, GfKernelType type, PetscReal parameter,
                                        GfKernel *kernel);

/* Creates a kernel from its values; no transform of it is needed. One that is not integrable is refused on use.
   Collective.
     comm      the ranks on which its errors are raised; it must outlive the kernel
     dim       2 or 3
     function  g(x) at x != 0; the same on all ranks, and finite to a little beyond the box's diagonal
     context   passed to the function; it stays the caller's, and must outlive every object made from the kernel
     flags     0, or a sum of GF_KERNEL_RADIAL and GF_KERNEL_REAL
     kernel    out: free it with GfKernelDestroy */
GF_EXTERN PetscErrorCode GfKernelCreateFromFunction(MPI_Comm comm, PetscInt dim, GfFieldFn *function, void *context,
                                                    int flags, GfKernel *kernel);

/* Makes the kernel its first derivative. Collective.
     axis  0, 1 or 2; -1 makes it itself again */
GF_EXTERN PetscErrorCode GfKernelSetDerivative(GfKernel kernel, PetscInt axis);

/* Says how the convolutions and targets that are made from now on read their source. Not collective.
     kernel    a built-in one, for GF_SAMPLING_CELLS; one of your own is refused
     sampling  with GF_SAMPLING_CELLS the kernel is integrated over each cell. That is exact for a source that is
               constant in each, and of second order for a smooth one. No moments are used, so the settings of
               GfKernelSetMoments and GfKernelSetQuadrature have no effect. */
GF_EXTERN PetscErrorCode GfKernelSetSampling(GfKernel kernel, GfSampling sampling);

/* Overrides how the kernel's Fourier coefficients are found. Collective.
     method  GF_MOMENTS_ANALYTIC is refused for a kernel of your own
     radius  of the localizing window; 0 chooses it from the grid */
GF_EXTERN PetscErrorCode GfKernelSetMoments(GfKernel kernel, GfMomentsMethod method, PetscReal radius);

/* Overrides the quadrature of the moments. A 0 leaves that choice automatic. Collective.
     tolerance  relative, from 1e-15 to below 1
     nodes      in a panel, from 8 to 4096
     power      p in rho = tau^p, from 1 to 100 */
GF_EXTERN PetscErrorCode GfKernelSetQuadrature(GfKernel kernel, PetscReal tolerance, PetscInt nodes, PetscInt power);

/* Frees the kernel. Objects made from it keep their own copy. Not collective. */
GF_EXTERN PetscErrorCode GfKernelDestroy(GfKernel *kernel);

#endif
