#include "convolution/axis.h"

#include "base/pair.h"
#include <string.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum { LONG_AXIS = 2048 };

static ptrdiff_t Pieces(ptrdiff_t m)
{
  return m >= LONG_AXIS ? 4 : 1;
}

/* A piece holds whole pairs. */
ptrdiff_t GfAxisModes(ptrdiff_t n)
{
  ptrdiff_t m = GfFastSize(n);

  while (m % (2 * Pieces(m)) != 0) m = GfFastSize(m + 1);
  return m;
}

ptrdiff_t GfAxisPosition(ptrdiff_t m, ptrdiff_t k)
{
  return k % Pieces(m) * (m / Pieces(m)) + k / Pieces(m);
}

/* An odd number of cache lines between arrays keeps them out of each other's cache sets. */
static ptrdiff_t Pitch(ptrdiff_t length)
{
  return 4 * ((length + 19) / 4 | 1);
}

PetscErrorCode GfAxisCreate(ptrdiff_t n, unsigned effort, GfAxis *axis)
{
  const ptrdiff_t m = GfAxisModes(n), pieces = Pieces(m), length = m / pieces;

  PetscFunctionBegin;
  *axis = (GfAxis){
      .n = n, .m = m, .pitch = Pitch(m), .pieces = pieces, .piece_length = length, .piece_pitch = Pitch(length)};
  for (int half = 0; half < 2; half++)
    PetscCall(GfPlanLine(length, half ? FFTW_BACKWARD : FFTW_FORWARD, effort, axis->plan + half));
  PetscCall(GfAllocate(m, &axis->ramps));
  for (ptrdiff_t j = 0; j < length; j++)
    for (ptrdiff_t r = 0; r < pieces; r++)
      axis->ramps[(j - j % 2) * pieces + 2 * r + j % 2] =
          GfPhase(-2 * PETSC_PI * (PetscReal)j * ((PetscReal)r + 0.25) / (PetscReal)m);
  PetscCall(GfAllocate(pieces * axis->piece_pitch, &axis->pieces_in));
  PetscCall(GfAllocate(m, &axis->padded));
  PetscCall(GfAllocate(GF_GROUP * axis->pitch, &axis->spectra));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void GfAxisRelease(GfAxis *axis)
{
  for (int half = 0; half < 2; half++)
    if (axis->plan[half]) fftw_destroy_plan(axis->plan[half]);
  GfFree(axis->ramps);
  GfFree(axis->pieces_in);
  GfFree(axis->padded);
  GfFree(axis->spectra);
}

/* The ramp at the start of quarter q is exp(-i pi q / 8). */
#define COS_EIGHTH 0.92387953251128675613
#define SIN_EIGHTH 0.38268343236508977173
static const GfPair QUARTER_RAMPS[] = {{1, 0, 1, 0},
                                       {COS_EIGHTH, -SIN_EIGHTH, COS_EIGHTH, -SIN_EIGHTH},
                                       {M_SQRT1_2, -M_SQRT1_2, M_SQRT1_2, -M_SQRT1_2},
                                       {SIN_EIGHTH, -COS_EIGHTH, SIN_EIGHTH, -COS_EIGHTH}};

/* The transform of length 4 with the factor exp(-sign 2 pi i q r / 4). */
GF_INLINE void Butterfly(GfPair v[4], PetscReal sign)
{
  const GfPair sum = v[0] + v[2], difference = v[0] - v[2], odd_sum = v[1] + v[3], odd_difference = v[1] - v[3];
  const GfPair turned = GfPairSwap(odd_difference) * (GfPair){sign, -sign, sign, -sign};

  v[0] = sum + odd_sum;
  v[1] = difference + turned;
  v[2] = sum - odd_sum;
  v[3] = difference - turned;
}

/* From a line of m values to the inputs of the FFTs. The sign is 1 for half 0. */
GF_INLINE void Split(const GfAxis *axis, const PetscReal *line, int width, PetscReal sign, int pieces)
{
  const ptrdiff_t length = axis->piece_length, pitch = axis->piece_pitch;
  const GfPair   *ramp = (const GfPair *)axis->ramps;
  PetscScalar    *out = axis->pieces_in;

  for (ptrdiff_t j = 0; j < length; j += 2, ramp += pieces) {
    GfPair v[4] = {{0}};

    for (int q = 0; q < pieces; q++) {
      const PetscReal *x = line + (j + q * length) * width;
      if (width == 2) v[q] = GF_PAIR(x);
      else v[q] = (GfPair){x[0], 0, x[1], 0};
      if (q) v[q] = GfPairTimes(v[q], QUARTER_RAMPS[q], sign);
    }
    if (pieces == 4) Butterfly(v, sign);
    for (int r = 0; r < pieces; r++) GF_PAIR(out + j + r * pitch) = GfPairTimes(v[r], ramp[r], sign);
  }
}

/* The adjoint of Split. */
GF_INLINE void Merge(const GfAxis *axis, PetscReal *line, GfStore store, PetscReal sign, int pieces)
{
  const ptrdiff_t    length = axis->piece_length, pitch = axis->piece_pitch;
  const GfPair      *ramp = (const GfPair *)axis->ramps;
  const PetscScalar *in = axis->pieces_in;

  for (ptrdiff_t j = 0; j < length; j += 2, ramp += pieces) {
    GfPair v[4] = {{0}};

    for (int r = 0; r < pieces; r++) v[r] = GfPairTimes(GF_PAIR(in + j + r * pitch), ramp[r], -sign);
    if (pieces == 4) Butterfly(v, -sign);
    for (int q = 0; q < pieces; q++) {
      GfPair     value = v[q];
      PetscReal *y = line + (j + q * length) * (store == GF_STORE_REAL ? 1 : 2);

      if (q) value = GfPairTimes(value, QUARTER_RAMPS[q], -sign);
      if (store == GF_STORE_SET) GF_PAIR(y) = value;
      else if (store == GF_STORE_ADD) GF_PAIR(y) += value;
      else if (store == GF_STORE_REAL_AS_COMPLEX) GF_PAIR(y) = (GfPair){2 * value[0], 0, 2 * value[2], 0};
      else memcpy(y, (PetscReal[]){2 * value[0], 2 * value[2]}, 2 * sizeof(PetscReal));
    }
  }
}

/* The calls with constants let the compiler make one tight loop for each case. */
GF_VECTORIZED static void SplitLine(const GfAxis *axis, int half, const PetscReal *line, int width)
{
  if (axis->n < axis->m) {
    PetscReal *padded = memcpy(axis->padded, line, (size_t)(axis->n * width) * sizeof(PetscReal));

    memset(padded + axis->n * width, 0, (size_t)((axis->m - axis->n) * width) * sizeof(PetscReal));
    line = padded;
  }
  if (axis->pieces == 1) Split(axis, line, width, half ? -1 : 1, 1);
  else if (width == 1) Split(axis, line, 1, 1, 4);
  else if (half) Split(axis, line, 2, -1, 4);
  else Split(axis, line, 2, 1, 4);
}

GF_VECTORIZED static void MergeLine(const GfAxis *axis, int half, PetscReal *line, GfStore store)
{
  const size_t bytes = (size_t)axis->n * (store == GF_STORE_REAL ? sizeof(PetscReal) : sizeof(PetscScalar));
  PetscReal   *target = axis->n < axis->m ? (PetscReal *)axis->padded : line;

  if (target != line && store == GF_STORE_ADD) memcpy(target, line, bytes);
  if (axis->pieces == 1) Merge(axis, target, store, half ? -1 : 1, 1);
  else if (half) Merge(axis, target, GF_STORE_ADD, -1, 4);
  else Merge(axis, target, store, 1, 4);
  if (target != line) memcpy(line, target, bytes);
}

void GfAxisForward(const GfAxis *axis, int half, const PetscReal *lines, int width, ptrdiff_t count)
{
  for (ptrdiff_t l = 0; l < count; l++) {
    SplitLine(axis, half, lines + l * axis->n * width, width);
    for (ptrdiff_t r = 0; r < axis->pieces; r++)
      fftw_execute_dft(axis->plan[half], axis->pieces_in + r * axis->piece_pitch,
                       axis->spectra + l * axis->pitch + r * axis->piece_length);
  }
}

void GfAxisBackward(const GfAxis *axis, int half, PetscReal *lines, GfStore store, ptrdiff_t count)
{
  for (ptrdiff_t l = 0; l < count; l++) {
    for (ptrdiff_t r = 0; r < axis->pieces; r++)
      fftw_execute_dft(axis->plan[!half], axis->spectra + l * axis->pitch + r * axis->piece_length,
                       axis->pieces_in + r * axis->piece_pitch);
    MergeLine(axis, half, lines + l * axis->n * (store == GF_STORE_REAL ? 1 : 2), store);
  }
}

/* Each piece goes there and back while it is in cache. */
GF_VECTORIZED void GfAxisFilter(const GfAxis *axis, int half, const PetscScalar *in, const PetscReal *factors,
                                int width, PetscScalar *out)
{
  const ptrdiff_t length = axis->piece_length;
  PetscScalar    *spectrum = axis->spectra;

  SplitLine(axis, half, (const PetscReal *)in, 2);
  for (ptrdiff_t r = 0; r < axis->pieces; r++, factors += length * width) {
    PetscScalar *piece = axis->pieces_in + r * axis->piece_pitch;

    fftw_execute_dft(axis->plan[half], piece, spectrum);
    if (width == 1)
      for (ptrdiff_t k = 0; k < length; k += 2)
        GF_PAIR(spectrum + k) *= (GfPair){factors[k], factors[k], factors[k + 1], factors[k + 1]};
    else
      for (ptrdiff_t k = 0; k < length; k += 2)
        GF_PAIR(spectrum + k) = GfPairTimes(GF_PAIR(spectrum + k), GF_PAIR(factors + 2 * k), 1);
    fftw_execute_dft(axis->plan[!half], spectrum, piece);
  }
  MergeLine(axis, half, (PetscReal *)out, half ? GF_STORE_ADD : GF_STORE_SET);
}

/* to[j][i] = from[i][j], in squares of two. */
GF_INLINE void Transpose(const PetscScalar *from, ptrdiff_t from_pitch, PetscScalar *to, ptrdiff_t to_pitch,
                         ptrdiff_t i, ptrdiff_t j)
{
  const GfPair upper = GF_PAIR(from + i * from_pitch + j), lower = GF_PAIR(from + (i + 1) * from_pitch + j);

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
  const PetscReal *spectra = (const PetscReal *)(axis->spectra + modes.first);
  const ptrdiff_t  pitch = axis->pitch;

  for (ptrdiff_t k = 0; count == GF_GROUP && k < modes.count; k++)
    for (ptrdiff_t l = 0; l < GF_GROUP; l++)
      _mm_stream_pd((PetscReal *)(transposed + k * stride + l), _mm_load_pd(spectra + 2 * (l * pitch + k)));
  _mm_sfence();
  if (count == GF_GROUP) return;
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
