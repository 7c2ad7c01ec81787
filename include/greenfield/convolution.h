/* The convolution u(x) = int g(x - y) f(y) dy over the box, at the nodes. */
#ifndef GREENFIELD_CONVOLUTION_H
#define GREENFIELD_CONVOLUTION_H

#include <greenfield/kernel.h>
#include <petscmat.h>

/* Two forms of one operator. */
typedef enum {
  GF_CONVOLUTION_PRUNED,  /* fast, in three vectors' worth of memory */
  GF_CONVOLUTION_EXTENDED /* the paper's: transforms the whole periodic extension with FFTW-MPI */
} GfConvolutionForm;

/* Creates the convolution as a MatShell on the grid's vectors, with transpose and Hermitian transpose. Collective.
     grid         the matrix keeps a reference
     kernel       of the grid's dimension; later changes to it have no effect
     form         both give the same product, to rounding
     convolution  out: free it with MatDestroy */
GF_EXTERN PetscErrorCode GfConvolutionCreate(GfGrid grid, GfKernel kernel, GfConvolutionForm form, Mat *convolution);

/* The product on real arrays: half the memory of MatMult(), which is as fast on a real vector. Collective.
     convolution  in the pruned form, with a real kernel
     f            this rank's slab of the source, indexed [z][y][x]; may be NULL on an empty rank
     u            out: its slab of the result; may be f */
GF_EXTERN PetscErrorCode GfConvolutionApplyReal(Mat convolution, const PetscReal f[], PetscReal u[]);

#endif
