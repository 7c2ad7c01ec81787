#include "cli/vectors.h"

PetscErrorCode GfVecIsReal(Vec v, bool *real)
{
  const PetscScalar *values;
  PetscInt           size;

  PetscFunctionBegin;
  *real = true;
  PetscCall(VecGetLocalSize(v, &size));
  PetscCall(VecGetArrayRead(v, &values));
  for (PetscInt i = 0; i < size && *real; i++) *real = PetscImaginaryPart(values[i]) == 0;
  PetscCall(VecRestoreArrayRead(v, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, real, 1, MPI_C_BOOL, MPI_LAND, PetscObjectComm((PetscObject)v)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfVecGetParts(Vec v, GfPart part, PetscReal **parts)
{
  const PetscScalar *values;
  PetscInt           size;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(v, &size));
  PetscCall(PetscMalloc1(size, parts));
  PetscCall(VecGetArrayRead(v, &values));
  for (PetscInt i = 0; i < size; i++) (*parts)[i] = GfPartOf(values[i], part);
  PetscCall(VecRestoreArrayRead(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfVecSetRealParts(Vec v, const PetscReal *parts)
{
  PetscScalar *values;
  PetscInt     size;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(v, &size));
  PetscCall(VecGetArrayWrite(v, &values));
  for (PetscInt i = 0; i < size; i++) values[i] = parts[i];
  PetscCall(VecRestoreArrayWrite(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
