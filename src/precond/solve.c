/* The outer solve, judged by its true residual. */
#include "scatter/scatter.h"
#include <greenfield/solver.h>

enum { MAX_POLISHES = 3 };

typedef struct {
  PetscReal rtol, atol, dtol;
  PetscInt  max_it;
  PetscBool nonzero_guess;
} Settings;

/* |m (u_inc + u_sc) - sigma| */
static PetscErrorCode TrueResidual(const GfScatter *s, Vec incident, Vec density, Vec scattered, PetscReal *norm)
{
  const Vec          vectors[] = {s->contrast, incident, scattered, density};
  const PetscScalar *v[4];
  PetscReal          sum = 0;

  PetscFunctionBegin;
  for (int i = 0; i < 4; i++) PetscCall(VecGetArrayRead(vectors[i], v + i));
  for (PetscInt i = 0; i < s->grid->local_size; i++) sum += GfAbsSquared(GfTimes(v[0][i], v[1][i] + v[2][i]) - v[3][i]);
  for (int i = 0; i < 4; i++) PetscCall(VecRestoreArrayRead(vectors[i], v + i));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPIU_REAL, MPI_SUM, s->grid->comm));
  *norm = sqrt(sum);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One KSPSolve. `scattered` holds the right-hand side meanwhile, which saves a vector. */
static PetscErrorCode Attempt(KSP ksp, const Settings *settings, Vec incident, Vec density, Vec scattered,
                              GfSolveResult *result)
{
  PetscReal  rhs_norm, residual = 0;
  PetscInt   iterations = 0;
  GfScatter *s;
  Mat        scatter;

  PetscFunctionBegin;
  PetscCall(KSPGetOperators(ksp, &scatter, NULL));
  PetscCall(GfScatterGet(scatter, &s));
  PetscCall(VecPointwiseMult(scattered, s->contrast, incident));
  PetscCall(VecNorm(scattered, NORM_2, &rhs_norm));
  GfCheckInput(isfinite(rhs_norm), s->grid->comm, "the contrast times the incident field overflows; check their size");
  if (rhs_norm == 0) PetscCall(VecSet(density, 0));
  else {
    PetscCall(KSPSolve(ksp, scattered, density));
    PetscCall(KSPGetIterationNumber(ksp, &iterations));
    PetscCall(GfScatterField(scatter, density, scattered));
    PetscCall(TrueResidual(s, incident, density, scattered, &residual));
  }
  result->iterations += iterations;
  result->residual = rhs_norm == 0 ? 0 : residual / rhs_norm;
  result->converged = residual <= fmax(settings->rtol * rhs_norm, settings->atol) ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterSolve(KSP ksp, Vec incident, Vec density, Vec scattered, GfSolveResult *result)
{
  KSPConvergedReason reason;
  Settings           settings;
  PetscBool          preonly;
  int                polishes = 0;

  PetscFunctionBegin;
  GfCheckPointer(ksp);
  GfCheckPointer(result);
  PetscCheck(incident != density && density != scattered && scattered != incident, PETSC_COMM_SELF, PETSC_ERR_ARG_IDN,
             "the three vectors must differ");
  PetscCall(KSPGetTolerances(ksp, &settings.rtol, &settings.atol, &settings.dtol, &settings.max_it));
  PetscCall(KSPGetInitialGuessNonzero(ksp, &settings.nonzero_guess));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &preonly));
  *result = (GfSolveResult){0};
  for (PetscReal rtol = settings.rtol;;) {
    PetscCall(Attempt(ksp, &settings, incident, density, scattered, result));
    PetscCall(KSPGetConvergedReason(ksp, &reason));
    if (result->converged || preonly || result->iterations >= settings.max_it || !isfinite(result->residual)) break;
    /* The KSP's own measure can be met before the true residual is. */
    if (reason <= 0 || ++polishes > MAX_POLISHES) break;
    rtol *= 0.5 * settings.rtol / result->residual;
    PetscCall(KSPSetTolerances(ksp, rtol, settings.atol, settings.dtol, settings.max_it - result->iterations));
    PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  }
  PetscCall(KSPSetTolerances(ksp, settings.rtol, settings.atol, settings.dtol, settings.max_it));
  PetscCall(KSPSetInitialGuessNonzero(ksp, settings.nonzero_guess));
  PetscFunctionReturn(PETSC_SUCCESS);
}
