/* What solvers need to know of a contrast. */
#include "scatter/medium.h"

/* A contrast shifts the phase by about kappa |m| / 2 a unit of length, so below this it cannot matter. */
static PetscReal NegligibleContrast(GfGrid grid, PetscReal kappa, PetscReal largest)
{
  const PetscReal side = fmax(GfBoxSide(&grid->box, 0), fmax(GfBoxSide(&grid->box, 1), GfBoxSide(&grid->box, 2)));

  return fmin(1e-3 * largest, 0.05 / (kappa * side));
}

static PetscErrorCode FindSupport(GfGrid grid, const PetscScalar *m, PetscReal threshold, GfBlock *support)
{
  const ptrdiff_t nx = grid->box.n[0];
  long            ends[2][3] = {{LONG_MIN, LONG_MIN, LONG_MIN}, {LONG_MIN, LONG_MIN, LONG_MIN}}; /* -first, last */

  PetscFunctionBegin;
  for (ptrdiff_t row = 0; row < GfGridRows(grid); row++) {
    ptrdiff_t j[3], last = nx - 1;

    GfGridRowIndex(grid, row, j);
    while (j[0] < nx && GfAbsSquared(m[row * nx + j[0]]) <= threshold * threshold) j[0]++;
    if (j[0] == nx) continue;
    while (GfAbsSquared(m[row * nx + last]) <= threshold * threshold) last--;
    for (int a = 0; a < 3; a++) {
      ends[0][a] = PetscMax(ends[0][a], -j[a]);
      ends[1][a] = PetscMax(ends[1][a], a ? j[a] : last);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, ends, 6, MPI_LONG, MPI_MAX, grid->comm));
  for (int a = 0; a < 3; a++)
    support->axis[a] = ends[1][a] < 0 ? (GfRange){0, 1} : (GfRange){-ends[0][a], ends[1][a] + ends[0][a] + 1};
  PetscFunctionReturn(PETSC_SUCCESS);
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
  PetscCall(FindSupport(grid, m, NegligibleContrast(grid, kappa, most[2]), support));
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
  PetscCall(GfMediumSurvey(grid, wavenumber, contrast, medium, &support));
  PetscFunctionReturn(PETSC_SUCCESS);
}
