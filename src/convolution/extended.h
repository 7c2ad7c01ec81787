/* The product as the paper gives it: pad to the whole period, transform with FFTW-MPI, multiply by the moments. */
#ifndef GF_EXTENDED_H
#define GF_EXTENDED_H

#include "convolution/weights.h"

typedef struct GfExtended_ *GfExtended;

/* The product borrows the weights' grid. */
PetscErrorCode GfExtendedCreate(const GfWeights *weights, GfExtended *extended);
PetscErrorCode GfExtendedDestroy(GfExtended *extended);

/* Takes the symbol of other weights on the same grid. The plans stay, unless the period changes. */
PetscErrorCode GfExtendedSetWeights(GfExtended extended, const GfWeights *weights);
PetscErrorCode GfExtendedApply(GfExtended extended, bool transpose, Vec in, Vec out);

#endif
