/* A linear map of one line of an array, as a chain of steps: sparse matrix, FFT, sparse matrix, FFT, ...
   Padding, mirroring, folding, truncation and phase shifts are all sparse steps. */
#ifndef GF_LINEMAP_H
#define GF_LINEMAP_H

#include "grid/fft.h"

typedef struct GfLineMap_ *GfLineMap;

PetscErrorCode GfLineMapCreate(ptrdiff_t input_length, GfLineMap *map);
PetscErrorCode GfLineMapDestroy(GfLineMap *map);

/* Appends a sparse step that gives `length` values. GfLineMapAddTap fills it. */
PetscErrorCode GfLineMapAppendSparse(GfLineMap map, ptrdiff_t length);

/* out[to] += weight in[from] in the last step. Indices wrap around, so a negative one is a negative frequency. */
PetscErrorCode GfLineMapAddTap(GfLineMap map, ptrdiff_t from, ptrdiff_t to, PetscScalar weight);

/* Appends a step that only copies, which a map needs before it can begin with a transform. */
PetscErrorCode GfLineMapAppendCopy(GfLineMap map);

/* Appends unnormalised FFTs of the `pieces` lines that lie in this one. It cannot be the first step. */
PetscErrorCode GfLineMapAppendTransforms(GfLineMap map, ptrdiff_t pieces, GfLineOrder in, GfLineOrder out, int sign);

static inline PetscErrorCode GfLineMapAppendTransform(GfLineMap map, int sign)
{
  return GfLineMapAppendTransforms(map, 1, GF_LINES_IN_TURN, GF_LINES_IN_TURN, sign);
}

ptrdiff_t GfLineMapInputLength(GfLineMap map);
ptrdiff_t GfLineMapOutputLength(GfLineMap map);

/* The result belongs to the map, and lasts until the next call. */
const PetscScalar *GfLineMapApply(GfLineMap map, const PetscScalar *input);

#endif
