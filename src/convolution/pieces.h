/* The first steps of a line's transform at the frequencies theta_k = 2 pi (k + 1/4) / m. They cut the line into P
   pieces of length L = m / P, y_r(j) = sum_{q < P} x(j + q L) exp(-i theta_r (j + q L)), and the plain FFT of piece r
   is then the spectrum at k = r, r + P, r + 2 P, ... A long line is cut so that FFTW works in the first-level cache; a
   short one has one piece, and is only multiplied by a ramp. */
#ifndef GF_PIECES_H
#define GF_PIECES_H

#include "base/base.h"

enum { GF_MOST_PIECES = 8 };

typedef struct {
  ptrdiff_t    n, count, length, pitch;
  PetscScalar *values;                /* piece r starts at r pitch */
  PetscScalar  roots[GF_MOST_PIECES]; /* those of the step from s pieces to 2 s start at s */
  PetscReal   *ramps;                 /* exp(-i theta_r j) */
  ptrdiff_t    padded_length;
  PetscScalar *padded; /* a copy of a line that is real, or shorter than that */
} GfPieces;

typedef enum {
  GF_MERGE_SET,
  GF_MERGE_ADD,
  GF_MERGE_REAL_AS_COMPLEX, /* both signs of a real result: twice the real part */
  GF_MERGE_REAL             /* the same, into a real array */
} GfMergeMode;

/* m for a line of n values, and P for that. */
ptrdiff_t GfPiecesModes(ptrdiff_t n);
ptrdiff_t GfPiecesCount(ptrdiff_t m);

PetscErrorCode GfPiecesCreate(ptrdiff_t n, GfPieces *pieces);
void           GfPiecesRelease(GfPieces *pieces);

/* Cuts a line of real (width 1) or complex (width 2) values. The sign -1 is for the frequencies -theta. */
void GfPiecesSplit(const GfPieces *pieces, PetscReal sign, const PetscReal *line, int width);

/* The adjoint of that. */
void GfPiecesMerge(const GfPieces *pieces, PetscReal sign, PetscReal *line, GfMergeMode store);

#endif
