/* The KSP type idr: short recurrences in single precision, for a matrix from GfScatterCreate with no preconditioner. */
#ifndef GF_IDR_H
#define GF_IDR_H

#include <petscksp.h>

#define GF_KSP_IDR "idr"

/* The method keeps 2 s + 3 packed vectors for s shadows. One shadow makes it BiCGStab. */
enum { GF_IDR_USUAL_SHADOWS = 4, GF_IDR_MOST_SHADOWS = 8 };

/* Of the largest residual: the tolerance that single precision meets without a product in double. */
#define GF_SINGLE_REACH 1e-5

PetscErrorCode KSPCreate_IDR(KSP ksp);

/* Does nothing to other types. */
void GfIdrSetShadows(KSP ksp, PetscInt shadows);

#endif
