/* The padded transform along one axis, in two halves.

   A line of n values is convolved through its transform at the 2m frequencies +-2 pi (k + 1/4) / m. Each sign is a
   transform of length m, so no zero padding is transformed. For real data the halves are conjugates, and one is enough.
   Half 0 has the positive sign. A spectrum is in the order of the pieces (pieces.h): see GfAxisPosition. */
#ifndef GF_AXIS_H
#define GF_AXIS_H

#include "convolution/pieces.h"
#include "grid/fft.h"

/* Lines are transformed this many at a time, so that transposing them moves whole cache lines. */
enum { GF_GROUP = 8 };

typedef struct {
  ptrdiff_t    n, m, pitch;
  GfPieces     pieces;
  fftw_plan    plan[2]; /* of a piece: forward and backward for half 0, and the reverse for half 1 */
  PetscScalar *spectra; /* GF_GROUP spectra, `pitch` apart */
} GfAxis;

/* Flops for each value of two FFTs of length m, by the usual count of 5 m log2 m, and a complex product. */
static inline PetscReal GfFilterFlops(PetscReal m)
{
  return 2 * 5 * log2(m) + 6;
}

/* The result of a line is the sum of its halves. */
static inline GfMergeMode GfMergeOfHalf(int half)
{
  return half == 0 ? GF_MERGE_SET : GF_MERGE_ADD;
}

/* Where frequency k lies in a spectrum of m. */
ptrdiff_t GfAxisPosition(ptrdiff_t m, ptrdiff_t k);

PetscErrorCode GfAxisCreate(ptrdiff_t n, unsigned effort, GfAxis *axis);
void           GfAxisRelease(GfAxis *axis);

/* Transforms `count` consecutive lines of real (width 1) or complex (width 2) values into axis->spectra. */
void GfAxisForward(const GfAxis *axis, int half, const PetscReal *lines, int width, ptrdiff_t count);

/* The way back, which uses up the spectra. */
void GfAxisBackward(const GfAxis *axis, int half, PetscReal *lines, GfMergeMode store, ptrdiff_t count);

/* Forward, times m real (width 1) or complex (width 2) factors, and back. The result is added to `out` for half 1. */
void GfAxisFilter(const GfAxis *axis, int half, const PetscScalar *in, const PetscReal *factors, int width,
                  PetscScalar *out);

/* Copy `modes` of `count` spectra to and from transposed[(k - modes.first) stride + line]. */
void GfAxisExport(const GfAxis *axis, GfRange modes, ptrdiff_t count, PetscScalar *transposed, ptrdiff_t stride);
void GfAxisImport(const GfAxis *axis, GfRange modes, ptrdiff_t count, const PetscScalar *transposed, ptrdiff_t stride);

/* GfAxisExport for a destination that will not be read soon: it writes past the cache, without fetching first. */
void GfAxisStream(const GfAxis *axis, GfRange modes, ptrdiff_t count, PetscScalar *transposed, ptrdiff_t stride);

#endif
