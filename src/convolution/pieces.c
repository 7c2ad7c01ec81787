#include "convolution/pieces.h"

#include "grid/fft.h"
#include <string.h>

/* The compiler turns the loop over LANES values of j into vector instructions, of whatever width there is. For that
   the loops inside it must be unrolled, and complex numbers be plain pairs. */
enum { LANES = 8 };
#define UNROLLED _Pragma("GCC unroll 8")
#ifdef __clang__
#define VECTORIZED _Pragma("clang loop vectorize(assume_safety) unroll(disable)")
#else
#define VECTORIZED _Pragma("GCC ivdep") _Pragma("GCC unroll 1")
#endif

typedef struct {
  PetscReal re, im;
} Number;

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
  /* exp(-i theta_r j), as [j / LANES][r][real or imaginary][j % LANES] */
  for (ptrdiff_t j = 0; j < length; j++)
    for (ptrdiff_t r = 0; r < count; r++) {
      const PetscScalar ramp = GfPhase(-2 * PETSC_PI * (PetscReal)j * ((PetscReal)r + 0.25) / (PetscReal)m);
      PetscReal        *place = p->ramps + (j / LANES * count + r) * 2 * LANES + j % LANES;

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

GF_INLINE Number Times(Number a, PetscReal re, PetscReal im)
{
  return (Number){a.re * re - a.im * im, a.im * re + a.re * im};
}

GF_INLINE void Butterfly(Number a, Number b, Number *sum, Number *difference)
{
  *sum = (Number){a.re + b.re, a.im + b.im};
  *difference = (Number){a.re - b.re, a.im - b.im};
}

/* One step of Stockham's scheme, from the sums for r mod s to those for r mod 2 s; or its adjoint. */
GF_INLINE void Step(Number v[], int count, int s, const Number roots[], bool adjoint)
{
  Number old[GF_MOST_PIECES];

  if (s >= count) return;
  UNROLLED for (int i = 0; i < count; i++) old[i] = v[i];
  UNROLLED for (int i = 0; i < count / 2; i++)
  {
    const Number root = roots[s + i % s];
    const int    low = 2 * i - i % s, partner = i + count / 2;

    if (adjoint) {
      Butterfly(old[low], old[low + s], v + i, v + partner);
      v[partner] = Times(v[partner], root.re, -root.im);
    } else Butterfly(old[i], Times(old[partner], root.re, root.im), v + low, v + low + s);
  }
}

GF_INLINE void LoadRoots(const GfPieces *p, PetscReal sign, Number roots[])
{
  UNROLLED for (int i = 0; i < GF_MOST_PIECES; i++) roots[i] = (Number){creal(p->roots[i]), sign * cimag(p->roots[i])};
}

GF_INLINE void Split(const GfPieces *p, PetscReal sign, const PetscReal *restrict line, int count)
{
  const ptrdiff_t length = p->length, pitch = p->pitch;
  const PetscReal *restrict ramps = p->ramps;
  PetscReal *restrict out = (PetscReal *)p->values;
  Number roots[GF_MOST_PIECES];

  LoadRoots(p, sign, roots);
  for (ptrdiff_t j = 0; j < length; j += LANES, ramps += 2 * LANES * count) {
    VECTORIZED for (ptrdiff_t l = 0; l < LANES; l++)
    {
      Number v[GF_MOST_PIECES];

      UNROLLED for (int q = 0; q < count; q++) v[q] =
          (Number){line[2 * (j + q * length + l)], line[2 * (j + q * length + l) + 1]};
      UNROLLED for (int level = 0; level < 3; level++) Step(v, count, 1 << level, roots, false);
      UNROLLED for (int r = 0; r < count; r++)
      {
        const Number y = Times(v[r], ramps[2 * r * LANES + l], sign * ramps[(2 * r + 1) * LANES + l]);

        out[2 * (j + r * pitch + l)] = y.re;
        out[2 * (j + r * pitch + l) + 1] = y.im;
      }
    }
  }
}

GF_INLINE void Merge(const GfPieces *p, PetscReal sign, PetscReal *restrict line, GfStore store, int count)
{
  const ptrdiff_t length = p->length, pitch = p->pitch;
  const PetscReal *restrict ramps = p->ramps, *restrict in = (const PetscReal *)p->values;
  const Number scale = store == GF_STORE_SET ? (Number){1, 1} : (Number){2, 0};
  Number       roots[GF_MOST_PIECES];

  LoadRoots(p, sign, roots);
  for (ptrdiff_t j = 0; j < length; j += LANES, ramps += 2 * LANES * count) {
    VECTORIZED for (ptrdiff_t l = 0; l < LANES; l++)
    {
      Number v[GF_MOST_PIECES];

      UNROLLED for (int r = 0; r < count; r++) v[r] =
          Times((Number){in[2 * (j + r * pitch + l)], in[2 * (j + r * pitch + l) + 1]}, ramps[2 * r * LANES + l],
                -sign * ramps[(2 * r + 1) * LANES + l]);
      UNROLLED for (int level = 2; level >= 0; level--) Step(v, count, 1 << level, roots, true);
      UNROLLED for (int q = 0; q < count; q++)
      {
        PetscReal *x = line + 2 * (j + q * length + l);

        /* Adding 0 leaves no negative zeros. */
        x[0] = store == GF_STORE_ADD ? x[0] + v[q].re : scale.re * v[q].re + 0;
        x[1] = store == GF_STORE_ADD ? x[1] + v[q].im : scale.im * v[q].im + 0;
      }
    }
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

GF_INLINE void MergeAnyCount(const GfPieces *p, PetscReal sign, PetscReal *line, GfStore store)
{
  if (p->count == 1) Merge(p, sign, line, store, 1);
  else if (p->count == 4) Merge(p, sign, line, store, 4);
  else Merge(p, sign, line, store, GF_MOST_PIECES);
}

GF_VECTORIZED void GfPiecesMerge(const GfPieces *p, PetscReal sign, PetscReal *line, GfStore store)
{
  PetscReal *target = store == GF_STORE_REAL || p->n < p->padded_length ? (PetscReal *)p->padded : line;

  if (store == GF_STORE_ADD && target == line) MergeAnyCount(p, sign, line, GF_STORE_ADD);
  else MergeAnyCount(p, sign, target, store <= GF_STORE_ADD ? GF_STORE_SET : store);
  if (target == line) return;
  if (store == GF_STORE_REAL)
    for (ptrdiff_t j = 0; j < p->n; j++) line[j] = target[2 * j];
  else if (store == GF_STORE_ADD)
    for (ptrdiff_t j = 0; j < 2 * p->n; j++) line[j] += target[j];
  else memcpy(line, target, (size_t)p->n * sizeof(PetscScalar));
}
