/* The padded transform along one axis, in two halves.

   A line of n values is convolved through its transform at the 2m frequencies +-2 pi (k + 1/4) / m. Each sign is one
   FFT of length m of the line times a phase ramp, so no zero padding is transformed. For real data the halves are
   conjugates, and one is enough. Half 0 has the positive sign.

   On a long axis the ramp is merged with a first butterfly of radix 4, which leaves FFTW four pieces that fit the
   first-level cache. The spectrum is then in the order of the pieces: see GfAxisPosition. */
#ifndef GF_AXIS_H
#define GF_AXIS_H

#include "grid/fft.h"

/* Lines are transformed this many at a time, so that transposing them moves whole cache lines. */
enum { GF_GROUP = 8 };

typedef struct {
  ptrdiff_t    n, m, pitch;
  ptrdiff_t    pieces, piece_length, piece_pitch;
  fftw_plan    plan[2];
  PetscScalar *ramps; /* of half 0, for each piece */
  PetscScalar *pieces_in, *padded;
  PetscScalar *spectra; /* GF_GROUP spectra, `pitch` apart */
} GfAxis;

typedef enum {
  GF_STORE_SET,
  GF_STORE_ADD,
  GF_STORE_REAL_AS_COMPLEX, /* both halves of a real result: twice the real part */
  GF_STORE_REAL             /* the same, into a real array */
} GfStore;

/* m for an axis of n nodes, and where frequency k lies in its spectrum. */
ptrdiff_t GfAxisModes(ptrdiff_t n);
ptrdiff_t GfAxisPosition(ptrdiff_t m, ptrdiff_t k);

PetscErrorCode GfAxisCreate(ptrdiff_t n, unsigned effort, GfAxis *axis);
void           GfAxisRelease(GfAxis *axis);

/* Transforms `count` consecutive lines of real (width 1) or complex (width 2) values into axis->spectra. */
void GfAxisForward(const GfAxis *axis, int half, const PetscReal *lines, int width, ptrdiff_t count);

/* The way back, which uses up the spectra. */
void GfAxisBackward(const GfAxis *axis, int half, PetscReal *lines, GfStore store, ptrdiff_t count);

/* Forward, times m real (width 1) or complex (width 2) factors, and back. The result is added to `out` for half 1. */
void GfAxisFilter(const GfAxis *axis, int half, const PetscScalar *in, const PetscReal *factors, int width,
                  PetscScalar *out);

/* Copy `modes` of `count` spectra to and from transposed[(k - modes.first) stride + line]. */
void GfAxisExport(const GfAxis *axis, GfRange modes, ptrdiff_t count, PetscScalar *transposed, ptrdiff_t stride);
void GfAxisImport(const GfAxis *axis, GfRange modes, ptrdiff_t count, const PetscScalar *transposed, ptrdiff_t stride);

/* GfAxisExport for a destination that will not be read soon: it writes past the cache, without fetching first. */
void GfAxisStream(const GfAxis *axis, GfRange modes, ptrdiff_t count, PetscScalar *transposed, ptrdiff_t stride);

#endif
