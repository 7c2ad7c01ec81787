#include "io/parts.h"

#include <sys/mman.h>

enum { HUGE_PAGE = 2 << 20 };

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
#ifdef MADV_HUGEPAGE
  /* Faulting in small pages would take longer than the copy. */
  const size_t bytes = (size_t)size * sizeof(PetscReal), skipped = -(uintptr_t)*parts % HUGE_PAGE;
  if (bytes > skipped + HUGE_PAGE)
    (void)madvise((char *)*parts + skipped, (bytes - skipped) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
#endif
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
