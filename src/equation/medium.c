/* What solvers need to know of a contrast. */
#include "equation/medium.h"

/* A contrast shifts the phase by about kappa |m| / 2 a unit of length, so below this it cannot matter. */
static PetscReal NegligibleContrast(GfGrid grid, PetscReal kappa, PetscReal largest)
{
  const PetscReal side = fmax(GfBoxSide(&grid->box, 0), fmax(GfBoxSide(&grid->box, 1), GfBoxSide(&grid->box, 2)));

  return fmin(1e-3 * largest, 0.05 / (kappa * side));
}

PetscErrorCode GfMediumSurvey(GfGrid grid, PetscReal kappa, Vec contrast, GfMedium *medium, GfBlock *support)
{
  /* Twice the square of the index's real part is |1 - m| + Re(1 - m). */
  PetscReal          most[3] = {-2, 2, 0}, sum = 0;
  const PetscScalar *m;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(contrast, &m));
  for (PetscInt i = 0; i < grid->local_size; i++) {
    if (m[i] == 0) continue;
    const PetscReal size = sqrt(GfAbsSquared(m[i])), index_term = sqrt(GfAbsSquared(1 - m[i])) + 1 - creal(m[i]);

    most[0] = PetscMax(most[0], -index_term);
    most[1] = PetscMax(most[1], index_term);
    most[2] = PetscMax(most[2], size);
    sum += size;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, 3, MPIU_REAL, MPI_MAX, grid->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPIU_REAL, MPI_SUM, grid->comm));
  PetscCall(GfGridFindSupport(grid, m, NegligibleContrast(grid, kappa, most[2]), support));
  PetscCall(VecRestoreArrayRead(contrast, &m));
  GfCheckInput(isfinite(sum), grid->comm, "the contrast is not finite, or too large to square");
  *medium = (GfMedium){sqrt(fmax(-0.5 * most[0], 0)), sqrt(0.5 * most[1]), most[2], sum * grid->cell, {0}};
  for (int a = 0; a < 3; a++) medium->extent[a] = (PetscReal)support->axis[a].count * grid->h[a];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfMediumMeasure(GfGrid grid, PetscReal wavenumber, Vec contrast, GfMedium *medium)
{
  GfBlock support;

  PetscFunctionBegin;
  GfCheckPointer(medium);
  PetscCall(GfGridCheckVec(grid, contrast));
  GfCheckInput(wavenumber >= 0, grid->comm, "the wavenumber is %g, but must be positive", wavenumber);
  PetscCall(GfMediumSurvey(grid, wavenumber, contrast, medium, &support));
  PetscFunctionReturn(PETSC_SUCCESS);
}
