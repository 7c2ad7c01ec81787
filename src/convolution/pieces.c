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

ptrdiff_t GfPiecesCount(ptrdiff_t m)
{
  return m > 2048 ? GF_MOST_PIECES : m > 1024 ? 4 : 1;
}

ptrdiff_t GfPiecesModes(ptrdiff_t n)
{
  ptrdiff_t m = GfFastSize(n);

  while (m % (GfPiecesCount(m) > 1 ? LANES * GfPiecesCount(m) : 2) != 0) m = GfFastSize(m + 1);
  return m;
}

PetscErrorCode GfPiecesCreate(ptrdiff_t n, GfPieces *p)
{
  const ptrdiff_t m = GfPiecesModes(n), count = GfPiecesCount(m), length = m / count;

  PetscFunctionBegin;
  *p = (GfPieces){.n = n,
                  .count = count,
                  .length = length,
                  .pitch = GfPitch(length),
                  .padded_length = (m + LANES - 1) / LANES * LANES};
  for (ptrdiff_t s = 1; s < count; s *= 2)
    for (ptrdiff_t r = 0; r < s; r++) p->roots[s + r] = GfPhase(-PETSC_PI * ((PetscReal)r + 0.25) / (PetscReal)s);
  PetscCall(GfAllocate(count * p->pitch, &p->values));
  PetscCall(GfAllocate(p->padded_length, &p->padded));
  PetscCall(GfAllocate(2 * p->padded_length, &p->ramps));
  /* exp(-i theta_r j), as [j / LANES][r][real or imaginary][lane] */
  for (ptrdiff_t j = 0; j < length; j++)
    for (ptrdiff_t r = 0; r < count; r++) {
      const PetscScalar ramp = GfPhase(-2 * PETSC_PI * (PetscReal)j * ((PetscReal)r + 0.25) / (PetscReal)m);
      PetscReal        *place = p->ramps + (j / LANES * count + r) * 2 * LANES + LANE_OF[j % LANES];

      place[0] = creal(ramp);
      place[LANES] = cimag(ramp);
    }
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

/* One step of Stockham's scheme, from the sums for r mod s to those for r mod 2 s; or its adjoint. */
GF_INLINE void Step(Numbers v[], int count, int s, const Numbers roots[], bool adjoint)
{
  Numbers old[GF_MOST_PIECES];

  if (s >= count) return;
  UNROLLED for (int i = 0; i < count; i++) old[i] = v[i];
  UNROLLED for (int i = 0; i < count / 2; i++)
  {
    const int low = 2 * i - i % s, partner = i + count / 2;

    if (adjoint) {
      Butterfly(old[low], old[low + s], v + i, v + partner);
      v[partner] = Times(v[partner], roots[s + i % s], -1);
    } else Butterfly(old[i], Times(old[partner], roots[s + i % s], 1), v + low, v + low + s);
  }
}

GF_INLINE void LoadRoots(const GfPieces *p, PetscReal sign, Numbers roots[])
{
  const GfPair ones = {1, 1, 1, 1};

  UNROLLED for (int i = 0; i < GF_MOST_PIECES; i++) roots[i] =
      (Numbers){creal(p->roots[i]) * ones, sign * cimag(p->roots[i]) * ones};
}

GF_INLINE Numbers Ramp(const PetscReal *ramps, ptrdiff_t r)
{
  return (Numbers){GF_PAIR(ramps + 2 * r * LANES), GF_PAIR(ramps + (2 * r + 1) * LANES)};
}

GF_INLINE void Split(const GfPieces *p, PetscReal sign, const PetscReal *line, int count)
{
  const ptrdiff_t  length = p->length, pitch = p->pitch;
  const PetscReal *ramps = p->ramps;
  PetscReal       *out = (PetscReal *)p->values;
  Numbers          roots[GF_MOST_PIECES], v[GF_MOST_PIECES];

  LoadRoots(p, sign, roots);
  for (ptrdiff_t j = 0; j < length; j += LANES, ramps += 2 * LANES * count) {
    UNROLLED for (int q = 0; q < count; q++) v[q] = Load(line + 2 * (j + q * length));
    UNROLLED for (int level = 0; level < 3; level++) Step(v, count, 1 << level, roots, false);
    UNROLLED for (int r = 0; r < count; r++)
        Store(Times(v[r], Ramp(ramps, r), sign), GF_MERGE_SET, out + 2 * (j + r * pitch));
  }
}

GF_INLINE void Merge(const GfPieces *p, PetscReal sign, PetscReal *line, GfMergeMode store, int count)
{
  const ptrdiff_t  length = p->length, pitch = p->pitch;
  const PetscReal *ramps = p->ramps, *in = (const PetscReal *)p->values;
  Numbers          roots[GF_MOST_PIECES], v[GF_MOST_PIECES];

  LoadRoots(p, sign, roots);
  for (ptrdiff_t j = 0; j < length; j += LANES, ramps += 2 * LANES * count) {
    UNROLLED for (int r = 0; r < count; r++) v[r] = Times(Load(in + 2 * (j + r * pitch)), Ramp(ramps, r), -sign);
    UNROLLED for (int level = 2; level >= 0; level--) Step(v, count, 1 << level, roots, true);
    UNROLLED for (int q = 0; q < count; q++) Store(v[q], store, line + 2 * (j + q * length));
  }
}

/* The calls with constants let the compiler make one tight loop for each case. */
GF_VECTORIZED void GfPiecesSplit(const GfPieces *p, PetscReal sign, const PetscReal *line, int width)
{
  if (width == 1 || p->n < p->padded_length) {
    if (width == 2) memcpy(p->padded, line, (size_t)p->n * sizeof(PetscScalar));
    else
      for (ptrdiff_t j = 0; j < p->n; j++) p->padded[j] = line[j];
    memset(p->padded + p->n, 0, (size_t)(p->padded_length - p->n) * sizeof(PetscScalar));
    line = (const PetscReal *)p->padded;
  }
  if (p->count == 1) Split(p, sign, line, 1);
  else if (p->count == 4) Split(p, sign, line, 4);
  else Split(p, sign, line, GF_MOST_PIECES);
}

GF_INLINE void MergeAnyCount(const GfPieces *p, PetscReal sign, PetscReal *line, GfMergeMode store)
{
  if (p->count == 1) Merge(p, sign, line, store, 1);
  else if (p->count == 4) Merge(p, sign, line, store, 4);
  else Merge(p, sign, line, store, GF_MOST_PIECES);
}

GF_VECTORIZED void GfPiecesMerge(const GfPieces *p, PetscReal sign, PetscReal *line, GfMergeMode store)
{
  PetscReal *target = store == GF_MERGE_REAL || p->n < p->padded_length ? (PetscReal *)p->padded : line;

  if (store == GF_MERGE_ADD && target == line) MergeAnyCount(p, sign, line, GF_MERGE_ADD);
  else if (store <= GF_MERGE_ADD) MergeAnyCount(p, sign, target, GF_MERGE_SET);
  else MergeAnyCount(p, sign, target, GF_MERGE_REAL_AS_COMPLEX);
  if (target == line) return;
  if (store == GF_MERGE_REAL)
    for (ptrdiff_t j = 0; j < p->n; j++) line[j] = target[2 * j];
  else if (store == GF_MERGE_ADD)
    for (ptrdiff_t j = 0; j < 2 * p->n; j++) line[j] += target[j];
  else memcpy(line, target, (size_t)p->n * sizeof(PetscScalar));
}
