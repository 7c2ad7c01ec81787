/* The pruned product: the convolution with the weights, without transforming or storing any padding. */
#ifndef GF_PRUNED_H
#define GF_PRUNED_H

#include "convolution/weights.h"

typedef struct GfPruned_ *GfPruned;

typedef enum {
  GF_DATA_COMPLEX,
  GF_DATA_REAL_AS_COMPLEX, /* complex arrays; the kernel and the input are real */
  GF_DATA_REAL             /* real arrays, and a real kernel */
} GfData;

/* The product borrows the weights' grid. */
PetscErrorCode GfPrunedCreate(const GfWeights *weights, unsigned effort, GfPruned *pruned);
PetscErrorCode GfPrunedDestroy(GfPruned *pruned);

/* Takes the symbol of other weights on the same grid. */
PetscErrorCode GfPrunedSetWeights(GfPruned pruned, const GfWeights *weights);

/* `in` and `out` may be the same array. */
PetscErrorCode GfPrunedApply(GfPruned pruned, bool transpose, GfData data, const PetscReal *in, PetscReal *out);

#endif
