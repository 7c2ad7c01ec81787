#include "solve/history.h"

/* Gram-Schmidt twice, since the remainder is often tiny. */
PetscErrorCode GfHistoryProject(const GfHistory *h, Vec rhs, Vec answer, PetscReal *remainder)
{
  PetscScalar total[GF_HISTORY_SIZE] = {0};
  PetscScalar step[GF_HISTORY_SIZE];

  PetscFunctionBegin;
  for (int pass = 0; pass < 2 && h->count; pass++) {
    PetscCall(VecMDot(rhs, h->count, h->basis, step));
    for (PetscInt k = 0; k < h->count; k++) {
      total[k] += step[k];
      step[k] = -step[k];
    }
    PetscCall(VecMAXPY(rhs, h->count, step, (Vec *)h->basis));
  }
  PetscCall(VecNorm(rhs, NORM_2, remainder));
  PetscCall(VecSet(answer, 0));
  if (h->count) PetscCall(VecMAXPY(answer, h->count, total, (Vec *)h->answers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfHistoryAdd(GfHistory *h, Vec remainder, PetscReal size, Vec answer)
{
  const PetscInt k = h->count++;

  PetscFunctionBegin;
  if (!h->basis[k]) {
    PetscCall(VecDuplicate(remainder, h->basis + k));
    PetscCall(VecDuplicate(remainder, h->answers + k));
  }
  PetscCall(VecAXPBY(h->basis[k], 1 / size, 0, remainder));
  PetscCall(VecAXPBY(h->answers[k], 1 / size, 0, answer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfHistoryDestroy(GfHistory *h)
{
  PetscFunctionBegin;
  for (int k = 0; k < GF_HISTORY_SIZE; k++) {
    PetscCall(VecDestroy(h->basis + k));
    PetscCall(VecDestroy(h->answers + k));
  }
  h->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
