#include "grid/resample.h"

/* Coarse cells of padding along an axis, for both sides together. */
enum { PADDING = 8 };

PetscInt GfResampledSize(const GfBox *fine, int axis, PetscReal h)
{
  return (PetscInt)GfFastSize((ptrdiff_t)fmin(ceil(GfBoxSide(fine, axis) / h), (PetscReal)fine->n[axis]) + PADDING);
}

/* n nodes lie from `offset` on in a period of `padded`. Only a few low frequencies of that are used, so it is
   transformed as `pieces` interleaved subsequences, and the last butterflies are done for those frequencies alone. */
typedef struct {
  ptrdiff_t n, offset, padded, coarse, pieces;
} Axis;

/* A period of at least `least` nodes. Its pieces are about as long as the coarse line, which keeps the butterflies few,
   and have no factor 3, for which FFTW guesses poor plans. */
static Axis LayOut(ptrdiff_t n, ptrdiff_t coarse, ptrdiff_t least)
{
  Axis best = {.n = n, .coarse = coarse, .padded = GfFastSize(least), .pieces = 1};

  for (ptrdiff_t length = PetscMin(2 * coarse, least / 2); 2 * length >= coarse; length--) {
    const ptrdiff_t pieces = (least + length - 1) / length;

    if (length % 8 != 0 || length % 3 == 0 || GfFastSize(length) != length) continue;
    if (pieces * length >= best.padded && (best.pieces > 1 || pieces * length > best.padded + least / 100)) continue;
    best.pieces = pieces;
    best.padded = pieces * length;
  }
  best.offset = (best.padded - n) / 2;
  return best;
}

/* Between the nodes and the period. */
static PetscErrorCode AppendPadding(GfLineMap map, Axis x, bool down)
{
  PetscFunctionBegin;
  PetscCall(GfLineMapAppendSparse(map, down ? x.padded : x.n));
  for (ptrdiff_t j = 0; j < x.n; j++)
    PetscCall(GfLineMapAddTap(map, down ? j : j + x.offset, down ? j + x.offset : j, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Between the spectra of the pieces and the coarse one. A Nyquist term that only the coarse period has is dropped. */
static PetscErrorCode AppendButterflies(GfLineMap map, Axis x, bool down)
{
  const ptrdiff_t length = x.padded / x.pieces, top = (x.coarse - 1) / 2;

  PetscFunctionBegin;
  PetscCall(GfLineMapAppendSparse(map, down ? x.coarse : x.padded));
  for (ptrdiff_t piece = 0; piece < x.pieces; piece++)
    for (ptrdiff_t k = x.coarse == x.padded ? top + 1 - x.coarse : -top; k <= top; k++) {
      const ptrdiff_t   place = piece * length + (k + length) % length;
      const PetscScalar turn = GfPhase(2 * PETSC_PI * (PetscReal)(k * piece) / (PetscReal)x.padded);

      PetscCall(GfLineMapAddTap(map, down ? place : k, down ? k : place,
                                down ? conj(turn) / (PetscReal)x.padded : turn / (PetscReal)x.coarse));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateMaps(Axis x, GfLineMap *down, GfLineMap *up)
{
  PetscFunctionBegin;
  PetscCall(GfLineMapCreate(x.n, down));
  PetscCall(AppendPadding(*down, x, true));
  PetscCall(GfLineMapAppendTransforms(*down, x.pieces, GF_LINES_INTERLEAVED, GF_LINES_IN_TURN, FFTW_FORWARD));
  PetscCall(AppendButterflies(*down, x, true));
  PetscCall(GfLineMapAppendTransform(*down, FFTW_BACKWARD));

  PetscCall(GfLineMapCreate(x.coarse, up));
  PetscCall(GfLineMapAppendSparse(*up, x.coarse));
  for (ptrdiff_t j = 0; j < x.coarse; j++) PetscCall(GfLineMapAddTap(*up, j, j, 1));
  PetscCall(GfLineMapAppendTransform(*up, FFTW_FORWARD));
  PetscCall(AppendButterflies(*up, x, false));
  PetscCall(GfLineMapAppendTransforms(*up, x.pieces, GF_LINES_IN_TURN, GF_LINES_INTERLEAVED, FFTW_BACKWARD));
  PetscCall(AppendPadding(*up, x, false));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfResamplerCreate(GfGrid fine, const PetscInt coarse_n[3], GfResampler *r)
{
  GfBox box = fine->box;

  PetscFunctionBegin;
  *r = (GfResampler){.fine = fine};
  for (int a = 0; a < fine->dim; a++) {
    const ptrdiff_t n = box.n[a], coarse = PetscMin(coarse_n[a], GfFastSize(n + PADDING));
    const ptrdiff_t least = PetscMax(n + n * PADDING / PetscMax(coarse - PADDING, 2 * PADDING), coarse);
    const Axis      x = LayOut(n, coarse, least);

    PetscCall(CreateMaps(x, r->down + a, r->up + a));
    box.n[a] = (PetscInt)coarse;
    box.min[a] = GfGridNode(fine, a, -x.offset);
    box.max[a] = GfGridNode(fine, a, x.padded - x.offset);
  }
  PetscCall(GfGridCreate(fine->comm, &box, &r->coarse));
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
  GfTensor t = GfTensorBorrow(r->fine, in);
  for (int a = 0; a < t.dim - 1; a++) PetscCall(GfTensorMap(&t, a, r->down[a], NULL));
  PetscCall(VecRestoreArrayRead(fine, &in));
  PetscCall(MapSlabAxis(&t, r->down[t.dim - 1]));
  PetscCall(VecGetArrayWrite(coarse, &out));
  PetscCall(PetscArraycpy(out, (PetscScalar *)t.data, r->coarse->local_size));
  PetscCall(VecRestoreArrayWrite(coarse, &out));
  GfTensorRelease(&t);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfProlong(const GfResampler *r, Vec coarse, Vec fine)
{
  const PetscScalar *in;
  PetscScalar       *out;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(coarse, &in));
  GfTensor t = GfTensorBorrow(r->coarse, in);
  PetscCall(MapSlabAxis(&t, r->up[t.dim - 1]));
  PetscCall(VecRestoreArrayRead(coarse, &in));
  PetscCall(VecGetArrayWrite(fine, &out));
  for (int a = t.dim - 2; a >= 0; a--) PetscCall(GfTensorMap(&t, a, r->up[a], a == 0 ? (PetscReal *)out : NULL));
  PetscCall(VecRestoreArrayWrite(fine, &out));
  PetscFunctionReturn(PETSC_SUCCESS);
}
