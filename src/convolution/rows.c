#include "convolution/rows.h"

#include "base/scoped.h"

static PetscErrorCode LoadAll(GfGrid grid, const GfRowStream *rows, GfSingle line[], Vec v)
{
  const ptrdiff_t nx = grid->box.n[0];
  PetscScalar    *values;

  PetscFunctionBegin;
  PetscCall(VecGetArrayWrite(v, &values));
  for (ptrdiff_t row = 0; row < GfGridRows(grid); row++) {
    rows->load(rows->context, row, line);
    for (ptrdiff_t i = 0; i < nx; i++) values[row * nx + i] = line[i];
  }
  PetscCall(VecRestoreArrayWrite(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StoreAll(GfGrid grid, const GfRowStream *rows, GfSingle line[], Vec v)
{
  const ptrdiff_t    nx = grid->box.n[0];
  const PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(v, &values));
  for (ptrdiff_t row = 0; row < GfGridRows(grid); row++) {
    for (ptrdiff_t i = 0; i < nx; i++) line[i] = (GfSingle)values[row * nx + i];
    rows->store(rows->context, row, 0, line);
  }
  PetscCall(VecRestoreArrayRead(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfRowStreamApplyInDouble(GfGrid grid, Mat matrix, PetscReal scale, const GfRowStream *rows)
{
  GF_SCOPED_ALLOCATION GfSingle *line = NULL;
  GF_SCOPED(VecDestroy) Vec      in = NULL;
  GF_SCOPED(VecDestroy) Vec      out = NULL;

  PetscFunctionBegin;
  PetscCall(GfAllocate(grid->box.n[0], &line));
  PetscCall(GfGridCreateVec(grid, &in));
  PetscCall(GfGridCreateVec(grid, &out));
  PetscCall(LoadAll(grid, rows, line, in));
  PetscCall(MatMult(matrix, in, out));
  PetscCall(VecScale(out, scale));
  PetscCall(StoreAll(grid, rows, line, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}
