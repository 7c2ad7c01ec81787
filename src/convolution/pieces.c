/* The sums over q are log2 P steps of Stockham's scheme, done in registers for four values of j at a time. */
#include "convolution/pieces.h"

#include "base/pair.h"
#include "grid/fft.h"
#include <string.h>

/* A loop over the pieces must be unrolled, for its values to stay in registers. */
#define UNROLLED _Pragma("GCC unroll 8")

/* Consecutive complex numbers, as a vector of real parts and one of imaginary parts. They are in the order 0, 2, 1, 3,
   because shuffles that cross the middle of a register are slow. */
enum { LANES = 4 };
static const int LANE_OF[LANES] = {0, 2, 1, 3};

typedef struct {
  GfPair re, im;
} Numbers;

/* Beyond this length, FFTW's input, output and twiddle factors leave the first-level cache. Tune it with
   bench_products, on sizes to either side of it and of its double. */
enum { LONGEST_WHOLE_LINE = 1024 };

enum { FEW_PIECES = 4, MOST_STEPS = 3 };
_Static_assert(1 << MOST_STEPS == GF_MOST_PIECES, "each step doubles the pieces");

ptrdiff_t GfPiecesCount(ptrdiff_t m)
{
  if (m <= LONGEST_WHOLE_LINE) return 1;
  if (m <= (ptrdiff_t)2 * LONGEST_WHOLE_LINE) return FEW_PIECES;
  return GF_MOST_PIECES;
}

/* Pieces are whole vectors. A single one is padded instead, and need only hold whole pairs. */
static bool CutsEvenly(ptrdiff_t m)
{
  const ptrdiff_t count = GfPiecesCount(m);
  const ptrdiff_t unit = count > 1 ? LANES * count : 2;

  return m % unit == 0;
}

ptrdiff_t GfPiecesModes(ptrdiff_t n)
{
  ptrdiff_t m = GfFastSize(n);

  while (!CutsEvenly(m)) m = GfFastSize(m + 1);
  return m;
}

/* exp(-i theta_r j), as [j / LANES][r][real or imaginary][lane] */
static void FillRamps(GfPieces *p)
{
  const PetscReal m = (PetscReal)(p->count * p->length);

  for (ptrdiff_t j = 0; j < p->length; j++)
    for (ptrdiff_t r = 0; r < p->count; r++) {
      const PetscScalar ramp = GfPhase(-2 * PETSC_PI * (PetscReal)j * ((PetscReal)r + 0.25) / m);
      PetscReal        *vector = p->ramps + (j / LANES * p->count + r) * 2 * LANES;
      const int         lane = LANE_OF[j % LANES];

      vector[lane] = creal(ramp);
      vector[LANES + lane] = cimag(ramp);
    }
}

PetscErrorCode GfPiecesCreate(ptrdiff_t n, GfPieces *p)
{
  const ptrdiff_t m = GfPiecesModes(n);
  const ptrdiff_t count = GfPiecesCount(m);
  const ptrdiff_t length = m / count;
  const ptrdiff_t padded_length = (m + LANES - 1) / LANES * LANES;

  PetscFunctionBegin;
  *p = (GfPieces){.n = n, .count = count, .length = length, .pitch = GfPitch(length), .padded_length = padded_length};
  for (ptrdiff_t s = 1; s < count; s *= 2)
    for (ptrdiff_t r = 0; r < s; r++) p->roots[s + r] = GfPhase(-PETSC_PI * ((PetscReal)r + 0.25) / (PetscReal)s);
  PetscCall(GfAllocate(count * p->pitch, &p->values));
  PetscCall(GfAllocate(padded_length, &p->padded));
  PetscCall(GfAllocate(2 * padded_length, &p->ramps));
  FillRamps(p);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void GfPiecesRelease(GfPieces *p)
{
  GfFree(p->values);
  GfFree(p->padded);
  GfFree(p->ramps);
}

GF_INLINE Numbers Interleave(Numbers v)
{
  return (Numbers){GfPairShuffle(v.re, v.im, 0, 4, 2, 6), GfPairShuffle(v.re, v.im, 1, 5, 3, 7)};
}

/* Interleaving is its own inverse. */
GF_INLINE Numbers Load(const PetscReal *from)
{
  return Interleave((Numbers){GF_PAIR(from), GF_PAIR(from + LANES)});
}

GF_INLINE void Store(Numbers v, GfMergeMode store, PetscReal *to)
{
  if (store == GF_MERGE_REAL_AS_COMPLEX) v = (Numbers){2 * v.re, {0}};
  v = Interleave(v);
  if (store == GF_MERGE_ADD) v = (Numbers){v.re + GF_PAIR(to), v.im + GF_PAIR(to + LANES)};
  GF_PAIR(to) = v.re;
  GF_PAIR(to + LANES) = v.im;
}

/* a b for sign 1, and a conj(b) for sign -1. */
GF_INLINE Numbers Times(Numbers a, Numbers b, PetscReal sign)
{
  b.im *= sign;
  return (Numbers){a.re * b.re - a.im * b.im, a.im * b.re + a.re * b.im};
}

GF_INLINE void Butterfly(Numbers a, Numbers b, Numbers *sum, Numbers *difference)
{
  *sum = (Numbers){a.re + b.re, a.im + b.im};
  *difference = (Numbers){a.re - b.re, a.im - b.im};
}

/* One step, from the sums for r mod s to those for r mod 2 s. */
GF_INLINE void SplitStep(Numbers v[], int count, int s, const Numbers roots[])
{
  Numbers old[GF_MOST_PIECES];

  if (s >= count) return;
  UNROLLED for (int i = 0; i < count; i++) old[i] = v[i];
  UNROLLED for (int i = 0; i < count / 2; i++)
  {
    const int     low = 2 * i - i % s;
    const Numbers turned = Times(old[i + count / 2], roots[s + i % s], 1);

    Butterfly(old[i], turned, v + low, v + low + s);
  }
}

/* Its adjoint. */
GF_INLINE void MergeStep(Numbers v[], int count, int s, const Numbers roots[])
{
  Numbers old[GF_MOST_PIECES];

  if (s >= count) return;
  UNROLLED for (int i = 0; i < count; i++) old[i] = v[i];
  UNROLLED for (int i = 0; i < count / 2; i++)
  {
    const int low = 2 * i - i % s;
    Numbers   difference;

    Butterfly(old[low], old[low + s], v + i, &difference);
    v[i + count / 2] = Times(difference, roots[s + i % s], -1);
  }
}

GF_INLINE Numbers Repeat(PetscReal re, PetscReal im)
{
  return (Numbers){{re, re, re, re}, {im, im, im, im}};
}

GF_INLINE void LoadRoots(const GfPieces *p, PetscReal sign, Numbers roots[])
{
  UNROLLED for (int i = 0; i < GF_MOST_PIECES; i++) roots[i] = Repeat(creal(p->roots[i]), sign * cimag(p->roots[i]));
}

GF_INLINE Numbers Ramp(const PetscReal *ramps, ptrdiff_t r)
{
  return (Numbers){GF_PAIR(ramps + 2 * r * LANES), GF_PAIR(ramps + (2 * r + 1) * LANES)};
}

GF_INLINE void Split(const GfPieces *p, PetscReal sign, const PetscReal *line, int count)
{
  const ptrdiff_t  length = p->length;
  const ptrdiff_t  pitch = p->pitch;
  const PetscReal *ramps = p->ramps;
  PetscReal       *out = (PetscReal *)p->values;
  Numbers          roots[GF_MOST_PIECES], v[GF_MOST_PIECES];

  LoadRoots(p, sign, roots);
  for (ptrdiff_t j = 0; j < length; j += LANES, ramps += 2 * LANES * count) {
    UNROLLED for (int q = 0; q < count; q++) v[q] = Load(line + 2 * (j + q * length));
    UNROLLED for (int level = 0; level < MOST_STEPS; level++) SplitStep(v, count, 1 << level, roots);
    UNROLLED for (int r = 0; r < count; r++)
        Store(Times(v[r], Ramp(ramps, r), sign), GF_MERGE_SET, out + 2 * (j + r * pitch));
  }
}

GF_INLINE void Merge(const GfPieces *p, PetscReal sign, PetscReal *line, GfMergeMode store, int count)
{
  const ptrdiff_t  length = p->length;
  const ptrdiff_t  pitch = p->pitch;
  const PetscReal *ramps = p->ramps;
  const PetscReal *in = (const PetscReal *)p->values;
  Numbers          roots[GF_MOST_PIECES], v[GF_MOST_PIECES];

  LoadRoots(p, sign, roots);
  for (ptrdiff_t j = 0; j < length; j += LANES, ramps += 2 * LANES * count) {
    UNROLLED for (int r = 0; r < count; r++) v[r] = Times(Load(in + 2 * (j + r * pitch)), Ramp(ramps, r), -sign);
    UNROLLED for (int level = MOST_STEPS - 1; level >= 0; level--) MergeStep(v, count, 1 << level, roots);
    UNROLLED for (int q = 0; q < count; q++) Store(v[q], store, line + 2 * (j + q * length));
  }
}

/* Whether the line must pass through p->padded, to be whole vectors of complex numbers. */
GF_INLINE bool NeedsPadding(const GfPieces *p, int width)
{
  return width == 1 || p->n < p->padded_length;
}

GF_INLINE void Pad(const GfPieces *p, const PetscReal *line, int width)
{
  if (width == 2) memcpy(p->padded, line, (size_t)p->n * sizeof(PetscScalar));
  else
    for (ptrdiff_t j = 0; j < p->n; j++) p->padded[j] = line[j];
  memset(p->padded + p->n, 0, (size_t)(p->padded_length - p->n) * sizeof(PetscScalar));
}

GF_INLINE void Unpad(const GfPieces *p, PetscReal *line, GfMergeMode store)
{
  const PetscReal *padded = (const PetscReal *)p->padded;

  if (store == GF_MERGE_REAL)
    for (ptrdiff_t j = 0; j < p->n; j++) line[j] = padded[2 * j];
  else if (store == GF_MERGE_ADD)
    for (ptrdiff_t j = 0; j < 2 * p->n; j++) line[j] += padded[j];
  else memcpy(line, padded, (size_t)p->n * sizeof(PetscScalar));
}

/* The calls with constants let the compiler make one tight loop for each case. */
GF_VECTORIZED void GfPiecesSplit(const GfPieces *p, PetscReal sign, const PetscReal *line, int width)
{
  if (NeedsPadding(p, width)) {
    Pad(p, line, width);
    line = (const PetscReal *)p->padded;
  }
  if (p->count == 1) Split(p, sign, line, 1);
  else if (p->count == FEW_PIECES) Split(p, sign, line, FEW_PIECES);
  else Split(p, sign, line, GF_MOST_PIECES);
}

GF_INLINE void MergeAnyCount(const GfPieces *p, PetscReal sign, PetscReal *line, GfMergeMode store)
{
  if (p->count == 1) Merge(p, sign, line, store, 1);
  else if (p->count == FEW_PIECES) Merge(p, sign, line, store, FEW_PIECES);
  else Merge(p, sign, line, store, GF_MOST_PIECES);
}

GF_VECTORIZED void GfPiecesMerge(const GfPieces *p, PetscReal sign, PetscReal *line, GfMergeMode store)
{
  const bool real_result = store == GF_MERGE_REAL || store == GF_MERGE_REAL_AS_COMPLEX;
  const bool padded = NeedsPadding(p, store == GF_MERGE_REAL ? 1 : 2);
  PetscReal *target = padded ? (PetscReal *)p->padded : line;

  if (real_result) MergeAnyCount(p, sign, target, GF_MERGE_REAL_AS_COMPLEX);
  else if (store == GF_MERGE_ADD && !padded) MergeAnyCount(p, sign, target, GF_MERGE_ADD);
  else MergeAnyCount(p, sign, target, GF_MERGE_SET);
  if (padded) Unpad(p, line, store);
}
