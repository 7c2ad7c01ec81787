/* The FFTs of a line's pieces, and the transposes that carry spectra to the next axis. */
#include "convolution/axis.h"

#include "base/pair.h"
#include <string.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

/* Of a half's frequencies. */
static PetscReal SignOf(int half)
{
  return half == 0 ? 1 : -1;
}

ptrdiff_t GfAxisPosition(ptrdiff_t m, ptrdiff_t k)
{
  const ptrdiff_t pieces = GfPiecesCount(m);

  return k % pieces * (m / pieces) + k / pieces;
}

PetscErrorCode GfAxisCreate(ptrdiff_t n, unsigned effort, GfAxis *axis)
{
  const ptrdiff_t m = GfPiecesModes(n);

  PetscFunctionBegin;
  *axis = (GfAxis){.n = n, .m = m, .pitch = GfPitch(m)};
  PetscCall(GfPiecesCreate(n, &axis->pieces));
  for (int half = 0; half < 2; half++) {
    const int sign = half == 0 ? FFTW_FORWARD : FFTW_BACKWARD;

    PetscCall(GfPlanLines(axis->pieces.length, 1, GF_LINES_IN_TURN, GF_LINES_IN_TURN, sign, effort | FFTW_DESTROY_INPUT,
                          axis->plan + half));
  }
  PetscCall(GfAllocate(GF_GROUP * axis->pitch, &axis->spectra));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void GfAxisRelease(GfAxis *axis)
{
  for (int half = 0; half < 2; half++)
    if (axis->plan[half]) fftw_destroy_plan(axis->plan[half]);
  GfPiecesRelease(&axis->pieces);
  GfFree(axis->spectra);
}

void GfAxisForward(const GfAxis *axis, int half, const PetscReal *lines, int width, ptrdiff_t count)
{
  const GfPieces *p = &axis->pieces;

  for (ptrdiff_t l = 0; l < count; l++) {
    GfPiecesSplit(p, SignOf(half), lines + l * axis->n * width, width);
    for (ptrdiff_t r = 0; r < p->count; r++)
      fftw_execute_dft(axis->plan[half], p->values + r * p->pitch, axis->spectra + l * axis->pitch + r * p->length);
  }
}

void GfAxisBackward(const GfAxis *axis, int half, PetscReal *lines, GfMergeMode store, ptrdiff_t count)
{
  const GfPieces *p = &axis->pieces;
  const int       width = store == GF_MERGE_REAL ? 1 : 2;

  for (ptrdiff_t l = 0; l < count; l++) {
    for (ptrdiff_t r = 0; r < p->count; r++)
      fftw_execute_dft(axis->plan[!half], axis->spectra + l * axis->pitch + r * p->length, p->values + r * p->pitch);
    GfPiecesMerge(p, SignOf(half), lines + l * axis->n * width, store);
  }
}

GF_VECTORIZED static void Multiply(ptrdiff_t count, const PetscReal *restrict factors, int width,
                                   PetscReal *restrict values)
{
  if (width == 1)
    for (ptrdiff_t k = 0; k < count; k++) {
      values[2 * k] *= factors[k];
      values[2 * k + 1] *= factors[k];
    }
  else
    for (ptrdiff_t k = 0; k < 2 * count; k += 2) {
      const PetscReal re = values[k];
      const PetscReal im = values[k + 1];

      values[k] = re * factors[k] - im * factors[k + 1];
      values[k + 1] = im * factors[k] + re * factors[k + 1];
    }
}

/* Each piece goes there and back while it is in cache. */
void GfAxisFilter(const GfAxis *axis, int half, const PetscScalar *in, const PetscReal *factors, int width,
                  PetscScalar *out)
{
  const GfPieces *p = &axis->pieces;

  GfPiecesSplit(p, SignOf(half), (const PetscReal *)in, 2);
  for (ptrdiff_t r = 0; r < p->count; r++) {
    fftw_execute_dft(axis->plan[half], p->values + r * p->pitch, axis->spectra);
    Multiply(p->length, factors + r * p->length * width, width, (PetscReal *)axis->spectra);
    fftw_execute_dft(axis->plan[!half], axis->spectra, p->values + r * p->pitch);
  }
  GfPiecesMerge(p, SignOf(half), (PetscReal *)out, GfMergeOfHalf(half));
}

/* to[j][i] = from[i][j], in squares of two. */
GF_INLINE void Transpose(const PetscScalar *from, ptrdiff_t from_pitch, PetscScalar *to, ptrdiff_t to_pitch,
                         ptrdiff_t i, ptrdiff_t j)
{
  const GfPair upper = GF_PAIR(from + i * from_pitch + j);
  const GfPair lower = GF_PAIR(from + (i + 1) * from_pitch + j);

  GF_PAIR(to + j * to_pitch + i) = (GfPair){upper[0], upper[1], lower[0], lower[1]};
  GF_PAIR(to + (j + 1) * to_pitch + i) = (GfPair){upper[2], upper[3], lower[2], lower[3]};
}

GF_VECTORIZED void GfAxisExport(const GfAxis *axis, GfRange modes, ptrdiff_t count, PetscScalar *transposed,
                                ptrdiff_t stride)
{
  const PetscScalar *spectra = axis->spectra + modes.first;
  const ptrdiff_t    pitch = axis->pitch;
  ptrdiff_t          k = 0;

  for (; count == GF_GROUP && k + 1 < modes.count; k += 2)
    for (ptrdiff_t l = 0; l < GF_GROUP; l += 2) Transpose(spectra, pitch, transposed, stride, l, k);
  for (; k < modes.count; k++)
    for (ptrdiff_t l = 0; l < count; l++) transposed[k * stride + l] = spectra[l * pitch + k];
}

void GfAxisStream(const GfAxis *axis, GfRange modes, ptrdiff_t count, PetscScalar *transposed, ptrdiff_t stride)
{
#ifdef __SSE2__
  if (count == GF_GROUP) {
    const PetscScalar *spectra = axis->spectra + modes.first;
    const ptrdiff_t    pitch = axis->pitch;

    for (ptrdiff_t k = 0; k < modes.count; k++)
      for (ptrdiff_t l = 0; l < GF_GROUP; l++) {
        const __m128d value = _mm_load_pd((const PetscReal *)(spectra + l * pitch + k));

        _mm_stream_pd((PetscReal *)(transposed + k * stride + l), value);
      }
    _mm_sfence();
    return;
  }
#endif
  GfAxisExport(axis, modes, count, transposed, stride);
}

GF_VECTORIZED void GfAxisImport(const GfAxis *axis, GfRange modes, ptrdiff_t count, const PetscScalar *transposed,
                                ptrdiff_t stride)
{
  PetscScalar    *spectra = axis->spectra + modes.first;
  const ptrdiff_t pitch = axis->pitch;
  ptrdiff_t       k = 0;

  for (; count == GF_GROUP && k + 1 < modes.count; k += 2)
    for (ptrdiff_t l = 0; l < GF_GROUP; l += 2) Transpose(transposed, stride, spectra, pitch, k, l);
  for (; k < modes.count; k++)
    for (ptrdiff_t l = 0; l < count; l++) spectra[l * pitch + k] = transposed[k * stride + l];
}
