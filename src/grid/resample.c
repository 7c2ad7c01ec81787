/* Along each axis, restriction pads the line with zeros to a period of P nodes, keeps the M lowest frequencies, and
   sums them at M coarse nodes:
     coarse_m = (1 / P) sum_{|k| < M / 2} exp(2 pi i k m / M) sum_j exp(-2 pi i k j / P) fine_j.
   Prolongation is its adjoint times P / M. */
#include "grid/resample.h"

#include "base/scoped.h"

/* Coarse cells of padding along an axis, for both sides together. */
enum { PADDING = 8 };

/* So much longer may a period be, if it then has pieces. */
enum { PERCENT_FOR_PIECES = 1 };

PetscInt GfResampledSize(const GfBox *fine, int axis, PetscReal h)
{
  const PetscReal cells = fmin(ceil(GfBoxSide(fine, axis) / h), (PetscReal)fine->n[axis]);

  return (PetscInt)GfFastSize((ptrdiff_t)cells + PADDING);
}

/* n nodes lie from `offset` on in a period of `padded`. Only a few low frequencies of that are used, so it is
   transformed as `pieces` interleaved subsequences, and the last butterflies are done for those frequencies alone. */
typedef struct {
  ptrdiff_t n, offset, padded, coarse, pieces;
} Axis;

/* FFTW guesses poor plans for a factor 3. */
static bool IsGoodPiece(ptrdiff_t length)
{
  return length % 8 == 0 && length % 3 != 0 && GfFastSize(length) == length;
}

/* The shortest period with room for the padding. Its pieces are about as long as the coarse line, which keeps the
   butterflies few. */
static Axis LayOut(ptrdiff_t n, ptrdiff_t coarse)
{
  const ptrdiff_t inner_cells = PetscMax(coarse - PADDING, 2 * PADDING);
  const ptrdiff_t least = PetscMax(n + n * PADDING / inner_cells, coarse);
  const ptrdiff_t allowance = least * PERCENT_FOR_PIECES / 100;
  Axis            best = {.n = n, .coarse = coarse, .padded = GfFastSize(least), .pieces = 1};

  for (ptrdiff_t length = PetscMin(2 * coarse, least / 2); 2 * length >= coarse; length--) {
    const ptrdiff_t pieces = (least + length - 1) / length;
    const ptrdiff_t padded = pieces * length;
    const bool      better = best.pieces == 1 ? padded <= best.padded + allowance : padded < best.padded;

    if (better && IsGoodPiece(length)) {
      best.pieces = pieces;
      best.padded = padded;
    }
  }
  best.offset = (best.padded - n) / 2;
  return best;
}

/* From the nodes to the period. */
static PetscErrorCode AppendPadding(GfLineMap map, Axis x)
{
  PetscFunctionBegin;
  PetscCall(GfLineMapAppendSparse(map, x.padded));
  for (ptrdiff_t j = 0; j < x.n; j++) PetscCall(GfLineMapAddTap(map, j, j + x.offset, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the period to the nodes. */
static PetscErrorCode AppendCropping(GfLineMap map, Axis x)
{
  PetscFunctionBegin;
  PetscCall(GfLineMapAppendSparse(map, x.n));
  for (ptrdiff_t j = 0; j < x.n; j++) PetscCall(GfLineMapAddTap(map, j + x.offset, j, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A Nyquist term that only the coarse period has is dropped. */
static GfRange KeptFrequencies(Axis x)
{
  const ptrdiff_t top = (x.coarse - 1) / 2;

  if (x.coarse == x.padded) return (GfRange){top + 1 - x.coarse, x.coarse};
  return (GfRange){-top, 2 * top + 1};
}

/* Where frequency k lies in the spectrum of a piece, and the phase of that piece's shift. */
typedef struct {
  ptrdiff_t   place;
  PetscScalar twiddle;
} Butterfly;

static Butterfly ButterflyOf(Axis x, ptrdiff_t piece, ptrdiff_t k)
{
  const ptrdiff_t length = x.padded / x.pieces;
  const PetscReal angle = 2 * PETSC_PI * (PetscReal)(k * piece) / (PetscReal)x.padded;

  return (Butterfly){piece * length + (k + length) % length, GfPhase(angle)};
}

/* From the spectra of the pieces to the coarse one. */
static PetscErrorCode AppendMerging(GfLineMap map, Axis x)
{
  const GfRange kept = KeptFrequencies(x);

  PetscFunctionBegin;
  PetscCall(GfLineMapAppendSparse(map, x.coarse));
  for (ptrdiff_t piece = 0; piece < x.pieces; piece++)
    for (ptrdiff_t k = kept.first; k < kept.first + kept.count; k++) {
      const Butterfly b = ButterflyOf(x, piece, k);

      PetscCall(GfLineMapAddTap(map, b.place, k, conj(b.twiddle) / (PetscReal)x.padded));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the coarse spectrum to those of the pieces. */
static PetscErrorCode AppendSplitting(GfLineMap map, Axis x)
{
  const GfRange kept = KeptFrequencies(x);

  PetscFunctionBegin;
  PetscCall(GfLineMapAppendSparse(map, x.padded));
  for (ptrdiff_t piece = 0; piece < x.pieces; piece++)
    for (ptrdiff_t k = kept.first; k < kept.first + kept.count; k++) {
      const Butterfly b = ButterflyOf(x, piece, k);

      PetscCall(GfLineMapAddTap(map, k, b.place, b.twiddle / (PetscReal)x.coarse));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateRestriction(Axis x, GfLineMap *map)
{
  PetscFunctionBegin;
  PetscCall(GfLineMapCreate(x.n, map));
  PetscCall(AppendPadding(*map, x));
  PetscCall(GfLineMapAppendTransforms(*map, x.pieces, GF_LINES_INTERLEAVED, GF_LINES_IN_TURN, FFTW_FORWARD));
  PetscCall(AppendMerging(*map, x));
  PetscCall(GfLineMapAppendTransform(*map, FFTW_BACKWARD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateProlongation(Axis x, GfLineMap *map)
{
  PetscFunctionBegin;
  PetscCall(GfLineMapCreate(x.coarse, map));
  PetscCall(GfLineMapAppendCopy(*map));
  PetscCall(GfLineMapAppendTransform(*map, FFTW_FORWARD));
  PetscCall(AppendSplitting(*map, x));
  PetscCall(GfLineMapAppendTransforms(*map, x.pieces, GF_LINES_IN_TURN, GF_LINES_INTERLEAVED, FFTW_BACKWARD));
  PetscCall(AppendCropping(*map, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfResamplerCreate(GfGrid fine, const PetscInt coarse_n[3], GfResampler *resampler)
{
  GfBox box = fine->box;

  GF_SCOPED(GfResamplerDestroy) GfResampler made = {.fine = fine};

  PetscFunctionBegin;
  for (int a = 0; a < fine->dim; a++) {
    const ptrdiff_t n = fine->box.n[a];
    const ptrdiff_t most = GfFastSize(n + PADDING);
    const Axis      x = LayOut(n, PetscMin(coarse_n[a], most));

    PetscCall(CreateRestriction(x, made.down + a));
    PetscCall(CreateProlongation(x, made.up + a));
    box.n[a] = (PetscInt)x.coarse;
    box.min[a] = GfGridNode(fine, a, -x.offset);
    box.max[a] = GfGridNode(fine, a, x.padded - x.offset);
  }
  PetscCall(GfGridCreate(fine->comm, &box, &made.coarse));
  *resampler = made;
  PetscCall(PetscMemzero(&made, sizeof made));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfResamplerDestroy(GfResampler *r)
{
  PetscFunctionBegin;
  for (int a = 0; a < 3; a++) {
    PetscCall(GfLineMapDestroy(r->down + a));
    PetscCall(GfLineMapDestroy(r->up + a));
  }
  PetscCall(GfGridDestroy(&r->coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Maps the slab axis, which has to be whole for that. */
static PetscErrorCode MapSlabAxis(GfTensor *t, GfLineMap map)
{
  const int last = t->dim - 1;

  PetscFunctionBegin;
  PetscCall(GfTensorSplit(t, last - 1));
  PetscCall(GfTensorMap(t, last, map, NULL));
  PetscCall(GfTensorSplit(t, last));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Both ways, only data that are already coarse in the other axes travel between ranks. */
PetscErrorCode GfRestrict(const GfResampler *r, Vec fine, Vec coarse)
{
  const PetscScalar *in;
  PetscScalar       *out;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(fine, &in));
  GF_SCOPED(GfTensorRelease) GfTensor t = GfTensorBorrow(r->fine, in);
  for (int a = 0; a < t.dim - 1; a++) PetscCall(GfTensorMap(&t, a, r->down[a], NULL));
  PetscCall(VecRestoreArrayRead(fine, &in));
  PetscCall(MapSlabAxis(&t, r->down[t.dim - 1]));
  PetscCall(VecGetArrayWrite(coarse, &out));
  PetscCall(PetscArraycpy(out, (PetscScalar *)t.data, r->coarse->local_size));
  PetscCall(VecRestoreArrayWrite(coarse, &out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfProlong(const GfResampler *r, Vec coarse, Vec fine)
{
  const PetscScalar *in;
  PetscScalar       *out;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(coarse, &in));
  GF_SCOPED(GfTensorRelease) GfTensor t = GfTensorBorrow(r->coarse, in);
  PetscCall(MapSlabAxis(&t, r->up[t.dim - 1]));
  PetscCall(VecRestoreArrayRead(coarse, &in));
  PetscCall(VecGetArrayWrite(fine, &out));
  if (t.dim == 3) PetscCall(GfTensorMap(&t, 1, r->up[1], NULL));
  PetscCall(GfTensorMap(&t, 0, r->up[0], (PetscReal *)out));
  PetscCall(VecRestoreArrayWrite(fine, &out));
  PetscFunctionReturn(PETSC_SUCCESS);
}
