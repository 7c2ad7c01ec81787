/* The convolution u(x) = int g(x - y) f(y) dy over the box, at the nodes. */
#ifndef GREENFIELD_CONVOLUTION_H
#define GREENFIELD_CONVOLUTION_H

#include <greenfield/kernel.h>
#include <petscmat.h>

/* Two forms of one operator. */
typedef enum {
  GF_CONVOLUTION_PRUNED,  /* fast, in three vectors' worth of memory */
  GF_CONVOLUTION_EXTENDED /* transforms the whole periodic extension; a check, for small grids */
} GfConvolutionForm;

/* A MatShell on the grid's vectors, with transpose and Hermitian transpose. The caller frees it with MatDestroy(). */
GF_EXTERN PetscErrorCode GfConvolutionCreate(GfGrid grid, GfKernel kernel, GfConvolutionForm form, Mat *convolution);

/* The product for a real kernel in the pruned form, on real arrays with the layout of the grid's vectors: half the
   memory of MatMult(), which is as fast on a real vector. u may be f; on an empty rank both may be NULL. */
GF_EXTERN PetscErrorCode GfConvolutionApplyReal(Mat convolution, const PetscReal f[], PetscReal u[]);

#endif
