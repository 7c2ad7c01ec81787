/* A first guess from the coarse grid. Where the contrast m has a kink or a jump, the density m u is rough but the field
   u is not. So the guess prolongs the coarse scattered field v, and multiplies it by the fine contrast:
     sigma = m (u_inc + P(w v)) + P(tau - R(m u_inc) - (R m) w v).
   The window w makes v periodic. The last term is what the window leaves out, prolonged as the preconditioner would. */
#include "solve/precond.h"
#include "solve/twogrid.h"

/* The guess costs an iteration and saves one or two, with their vectors. A smooth contrast needs only one anyway. And
   the field is smooth only if the operator is near the identity at the coarse grid's highest frequency. */
static bool GuessPays(const GfTwoGrid *tg, const GfScatter *fine, PetscReal rtol)
{
  const PetscReal highest = PETSC_PI / GfBoxLargestSpacing(&tg->resampler.coarse->box);

  return tg->roughness > fmax(1e-5, 100 * rtol) && PetscSqr(fine->kappa / highest) * fine->medium.largest < 0.5;
}

/* Rises from the edges of the period, just gently enough for the error of prolongation to stay below exp(-digits). */
static PetscReal Window(GfGrid grid, int axis, ptrdiff_t j, PetscReal digits)
{
  const PetscReal n = (PetscReal)grid->box.n[axis], cells = fmin(2.4 * digits, n / 2);

  return axis < grid->dim ? GfSmoothStep(1 - fmin((PetscReal)j, n - (PetscReal)j) / cells, sqrt(digits)) : 1;
}

static PetscErrorCode Taper(GfGrid grid, PetscReal error, Vec field)
{
  const PetscReal digits = fmax(-log(error), 3);
  const ptrdiff_t nx = grid->box.n[0];
  PetscScalar    *v;

  PetscFunctionBegin;
  PetscCall(VecGetArray(field, &v));
  for (ptrdiff_t row = 0; row < GfGridRows(grid); row++) {
    ptrdiff_t j[3];

    GfGridRowIndex(grid, row, j);
    const PetscReal across = Window(grid, 1, j[1], digits) * Window(grid, 2, j[2], digits);
    for (ptrdiff_t i = 0; i < nx; i++) v[row * nx + i] *= across * Window(grid, 0, i, digits);
  }
  PetscCall(VecRestoreArray(field, &v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* density += m (incident + scattered) */
static PetscErrorCode AddDensity(const GfScatter *s, Vec incident, Vec scattered, Vec density)
{
  const Vec          vectors[] = {s->contrast, incident, scattered};
  const PetscScalar *v[3];
  PetscScalar       *sum;

  PetscFunctionBegin;
  for (int i = 0; i < 3; i++) PetscCall(VecGetArrayRead(vectors[i], v + i));
  PetscCall(VecGetArray(density, &sum));
  for (PetscInt i = 0; i < s->grid->local_size; i++) sum[i] += GfTimes(v[0][i], v[1][i] + v[2][i]);
  PetscCall(VecRestoreArray(density, &sum));
  for (int i = 0; i < 3; i++) PetscCall(VecRestoreArrayRead(vectors[i], v + i));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfTwoGridGuess(KSP ksp, Vec incident, Vec density, Vec work, bool *guessed)
{
  KSPConvergedReason reason;
  GfScatter         *fine, *coarse;
  Mat                fine_operator, coarse_operator;
  PetscReal          rtol;
  PC                 pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, &pc));
  GfTwoGrid *tg = GfAsTwoGrid(pc);
  *guessed = false;
  if (!tg) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPGetTolerances(ksp, &rtol, NULL, NULL, NULL));
  PetscCall(KSPGetOperators(ksp, &fine_operator, NULL));
  PetscCall(KSPGetOperators(tg->coarse, &coarse_operator, NULL));
  PetscCall(GfScatterGet(fine_operator, &fine));
  PetscCall(GfScatterGet(coarse_operator, &coarse));
  if (!GuessPays(tg, fine, rtol)) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(VecPointwiseMult(work, fine->contrast, incident));
  PetscCall(GfRestrict(&tg->resampler, work, tg->rhs));
  PetscCall(GfTwoGridSolveCoarse(tg, 0.1 * tg->roughness, &reason));
  if (reason <= 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecWAXPY(tg->correction, -1, tg->rhs, tg->solution));
  PetscCall(GfScatterField(coarse_operator, tg->solution, tg->rhs));
  PetscCall(Taper(coarse->grid, tg->roughness, tg->rhs));
  PetscCall(GfProlong(&tg->resampler, tg->rhs, work));
  PetscCall(VecPointwiseMult(tg->rhs, coarse->contrast, tg->rhs));
  PetscCall(VecAXPY(tg->correction, -1, tg->rhs));
  PetscCall(GfProlong(&tg->resampler, tg->correction, density));
  PetscCall(AddDensity(fine, incident, work, density));
  *guessed = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}
