#include "grid/resample.h"

/* Coarse cells of padding along an axis, for both sides together. */
enum { PADDING = 8 };

PetscInt GfResampledSize(const GfBox *fine, int axis, PetscReal h)
{
  return (PetscInt)GfFastSize((ptrdiff_t)fmin(ceil(GfBoxSide(fine, axis) / h), (PetscReal)fine->n[axis]) + PADDING);
}

/* Keeps the frequencies that both periods have, except a Nyquist term that only one of them has. */
static PetscErrorCode AppendChangeOfPeriod(GfLineMap map, ptrdiff_t to)
{
  const ptrdiff_t from = GfLineMapOutputLength(map), top = (PetscMin(from, to) - 1) / 2;

  PetscFunctionBegin;
  if (from == to) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GfLineMapAppendTransform(map, FFTW_FORWARD));
  PetscCall(GfLineMapAppendSparse(map, to));
  for (ptrdiff_t k = -top; k <= top; k++) PetscCall(GfLineMapAddTap(map, k, k, 1 / (PetscReal)from));
  PetscCall(GfLineMapAppendTransform(map, FFTW_BACKWARD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Appends out[to + j] = in[from + j] for j < count. */
static PetscErrorCode AppendCopy(GfLineMap map, ptrdiff_t length, ptrdiff_t from, ptrdiff_t to, ptrdiff_t count)
{
  PetscFunctionBegin;
  PetscCall(GfLineMapAppendSparse(map, length));
  for (ptrdiff_t j = 0; j < count; j++) PetscCall(GfLineMapAddTap(map, from + j, to + j, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfResamplerCreate(GfGrid fine, const PetscInt coarse_n[3], GfResampler *r)
{
  GfBox box = fine->box;

  PetscFunctionBegin;
  *r = (GfResampler){.fine = fine};
  for (int a = 0; a < fine->dim; a++) {
    const ptrdiff_t n = box.n[a], coarse = PetscMin(coarse_n[a], GfFastSize(n + PADDING));
    const ptrdiff_t padded = GfFastSize(PetscMax(n + n * PADDING / PetscMax(coarse - PADDING, 2 * PADDING), coarse)),
                    offset = (padded - n) / 2;

    PetscCall(GfLineMapCreate(n, r->down + a));
    PetscCall(AppendCopy(r->down[a], padded, 0, offset, n));
    PetscCall(AppendChangeOfPeriod(r->down[a], coarse));
    PetscCall(GfLineMapCreate(coarse, r->up + a));
    PetscCall(AppendCopy(r->up[a], coarse, 0, 0, coarse));
    PetscCall(AppendChangeOfPeriod(r->up[a], padded));
    PetscCall(AppendCopy(r->up[a], n, offset, 0, n));
    box.n[a] = (PetscInt)coarse;
    box.min[a] = GfGridNode(fine, a, -offset);
    box.max[a] = GfGridNode(fine, a, padded - offset);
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
