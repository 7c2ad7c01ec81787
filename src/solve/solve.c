/* The outer solve: its defaults, its true residual, and recovery from stagnation. */
#include "solve/krylov.h"
#include "solve/plan.h"
#include "solve/precond.h"

#include <string.h>

enum { MAX_POLISHES = 3, TWOGRID_PATIENCE = 10, SPARSIFY_PATIENCE = 100 };

/* The context of the convergence test, attached to the KSP. */
typedef struct {
  void           *standard; /* for KSPConvergedDefault */
  PetscReal       memory, earlier_residual;
  bool            armed; /* GfScatterSolve is running, and can still recover */
  bool            stagnated;
  GfFactorFailure failure; /* of a preconditioner that was dropped for it */
} Watch;

static PetscErrorCode ReleaseWatch(void *context)
{
  Watch *watch = context;

  PetscFunctionBegin;
#if PETSC_VERSION_LT(3, 24, 0)
  PetscCall(KSPConvergedDefaultDestroy(watch->standard));
#else
  PetscCall(KSPConvergedDefaultDestroy(&watch->standard));
#endif
  PetscCall(PetscFree(watch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A preconditioner that works gains far more than two digits within its patience. */
static PetscErrorCode ConvergedOrStagnated(KSP ksp, PetscInt iteration, PetscReal residual, KSPConvergedReason *reason,
                                           void *context)
{
  Watch *watch = context;
  PCType type;
  PC     pc;

  PetscFunctionBegin;
  PetscCall(KSPConvergedDefault(ksp, iteration, residual, reason, watch->standard));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCGetType(pc, &type));
  const PetscInt patience = !strcmp(type, GF_PC_TWOGRID)    ? TWOGRID_PATIENCE
                            : !strcmp(type, GF_PC_SPARSIFY) ? SPARSIFY_PATIENCE
                                                            : 0;

  if (*reason || !watch->armed || !patience) PetscFunctionReturn(PETSC_SUCCESS);
  watch->stagnated = GfTwoGridHasFailed(pc);
  /* At a restart the test sees the same iteration again. */
  if (iteration % patience == 0 && iteration > 0)
    watch->stagnated = watch->stagnated || residual > 0.01 * watch->earlier_residual;
  if (iteration == 0 || iteration % patience == 1) watch->earlier_residual = residual;
  if (watch->stagnated) *reason = KSP_DIVERGED_BREAKDOWN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfRegisterPreconditioners(void)
{
  PetscFunctionBegin;
  PetscCall(PCRegister(GF_PC_SPARSIFY, PCCreate_Sparsify));
  PetscCall(PCRegister(GF_PC_TWOGRID, PCCreate_TwoGrid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Plan(KSP ksp, PCType pc_type, PetscReal memory, GfSolverPlan *plan)
{
  GfScatter *s;
  Mat        scatter;

  PetscFunctionBegin;
  PetscCall(KSPGetOperators(ksp, &scatter, NULL));
  PetscCall(GfScatterGet(scatter, &s));
  PetscCall(GfSolverPlanCreate(&s->grid->box, s->kappa, &s->medium, pc_type, s->grid->ranks, memory, plan));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Adopt(KSP ksp, const GfSolverPlan *plan, PetscReal memory)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(GfLevelConfigure(&(GfLevel){.ksp_type = plan->ksp_type, .pc_type = plan->pc_type, .restart = plan->restart},
                             ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(GfTwoGridSetMemory(pc, memory));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterConfigureKSP(Mat scatter, PCType pc_type, PetscReal memory_per_rank, KSP ksp,
                                     GfSolverPlan *plan)
{
  GfSolverPlan chosen;
  Watch       *watch;

  PetscFunctionBegin;
  GfCheckPointer(scatter);
  GfCheckPointer(ksp);
  if (memory_per_rank == 0) PetscCall(GfMemoryPerRank(PetscObjectComm((PetscObject)scatter), &memory_per_rank));
  PetscCall(KSPSetOperators(ksp, scatter, scatter));
  PetscCall(Plan(ksp, pc_type, memory_per_rank, &chosen));
  PetscCall(Adopt(ksp, &chosen, memory_per_rank));
  PetscCall(KSPSetTolerances(ksp, GF_DEFAULT_RTOL, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(PetscNew(&watch));
  watch->memory = memory_per_rank;
  PetscCall(KSPConvergedDefaultCreate(&watch->standard));
  PetscCall(GfAttach((PetscObject)ksp, "GfWatch", watch, ReleaseWatch));
  PetscCall(KSPSetConvergenceTest(ksp, ConvergedOrStagnated, watch, NULL));
  if (plan) *plan = chosen;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterGetFailure(KSP ksp, GfFactorFailure *failure)
{
  Watch *watch;
  PC     pc;

  PetscFunctionBegin;
  PetscCall(GfAttached((PetscObject)ksp, "GfWatch", &watch));
  *failure = watch ? watch->failure : (GfFactorFailure){""};
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(GfSparsifyGetFailure(pc, failure));
  PetscCall(GfTwoGridGetFailure(pc, failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes a finer coarse grid, or drops a sparsify that does not work. With neither to be had, lets the KSP run on. */
static PetscErrorCode Recover(KSP ksp, Watch *watch, GfSolveResult *result)
{
  GfSolverPlan plan;
  PetscBool    sparsify;
  bool         refined = false;
  PC           pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, GF_PC_SPARSIFY, &sparsify));
  PetscCall(GfScatterGetFailure(ksp, &watch->failure));
  /* A larger factorisation would fail too. */
  if (!*watch->failure.text) PetscCall(GfTwoGridRefine(pc, &refined));
  watch->armed = refined;
  if (!refined) PetscCall(Plan(ksp, PCNONE, watch->memory, &plan));
  if (!refined && (sparsify || GfTwoGridHasFailed(pc))) {
    Mat scatter;

    /* Only a reset lets GMRES change its restart. */
    PetscCall(KSPGetOperators(ksp, &scatter, NULL));
    PetscCall(PetscObjectReference((PetscObject)scatter));
    PetscCall(KSPReset(ksp));
    PetscCall(KSPSetOperators(ksp, scatter, scatter));
    PetscCall(MatDestroy(&scatter));
    PetscCall(PCSetFailedReason(pc, PC_NOERROR));
    PetscCall(Adopt(ksp, &plan, watch->memory));
  } else if (!refined) PetscFunctionReturn(PETSC_SUCCESS);
  result->recoveries++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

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
  KSPConvergedReason reason;
  PetscReal          rhs_norm, residual = 0;
  PetscInt           iterations = 0;
  GfScatter         *s;
  Mat                scatter;

  PetscFunctionBegin;
  PetscCall(KSPGetOperators(ksp, &scatter, NULL));
  PetscCall(GfScatterGet(scatter, &s));
  PetscCall(VecPointwiseMult(scattered, s->contrast, incident));
  PetscCall(VecNorm(scattered, NORM_2, &rhs_norm));
  GfCheckInput(isfinite(rhs_norm), s->grid->comm, "the contrast times the incident field overflows; check their size");
  if (rhs_norm == 0) PetscCall(VecSet(density, 0));
  else {
    PetscCall(GfKrylovSolve(ksp, scattered, density));
    PetscCall(KSPGetIterationNumber(ksp, &iterations));
    /* PETSc marks the solution of a failed factorisation with infinities. */
    PetscCall(KSPGetConvergedReason(ksp, &reason));
    if (reason == KSP_DIVERGED_PC_FAILED) PetscCall(VecSet(density, 0));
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
  PetscBool          preonly, takes_guess;
  int                polishes = 0;
  bool               guessed = false;
  bool               stopped = false;
  Watch             *watch;
  PC                 pc;

  PetscFunctionBegin;
  GfCheckPointer(ksp);
  GfCheckPointer(result);
  PetscCheck(incident != density && density != scattered && scattered != incident, PETSC_COMM_SELF, PETSC_ERR_ARG_IDN,
             "the three vectors must differ");
  PetscCall(KSPGetTolerances(ksp, &settings.rtol, &settings.atol, &settings.dtol, &settings.max_it));
  PetscCall(KSPGetInitialGuessNonzero(ksp, &settings.nonzero_guess));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &preonly, KSPPREONLY, KSPNONE, ""));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &takes_guess, KSPGMRES, KSPFGMRES, KSPBCGS, ""));
  *result = (GfSolveResult){0};
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(GfAttached((PetscObject)ksp, "GfWatch", &watch));
  if (watch && takes_guess && !settings.nonzero_guess && settings.max_it > 0)
    PetscCall(GfTwoGridGuess(ksp, incident, density, scattered, &guessed));
  if (guessed) PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  if (watch) watch->armed = true;
  for (PetscReal rtol = settings.rtol;;) {
    if (watch) watch->stagnated = false;
    PetscCall(Attempt(ksp, &settings, incident, density, scattered, result));
    PetscCall(KSPGetConvergedReason(ksp, &reason));
    PetscCall(GfKrylovWasStopped(ksp, &stopped));
    if (stopped || result->converged || preonly || result->iterations >= settings.max_it || !isfinite(result->residual))
      break;
    if (watch && watch->armed && (watch->stagnated || reason == KSP_DIVERGED_PC_FAILED || GfTwoGridHasFailed(pc))) {
      PetscCall(Recover(ksp, watch, result));
      if (result->residual > 1) PetscCall(VecSet(density, 0));
    } else if (reason > 0 && polishes++ < MAX_POLISHES) {
      /* The KSP's own measure was met before the true residual. */
      rtol *= polishes == 1 ? 0.5 : fmax(0.5 * settings.rtol / result->residual, 1e-4);
    } else break;
    PetscCall(KSPSetTolerances(ksp, rtol, settings.atol, settings.dtol, settings.max_it - result->iterations));
    PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  }
  if (watch) watch->armed = false;
  PetscCall(KSPSetTolerances(ksp, settings.rtol, settings.atol, settings.dtol, settings.max_it));
  PetscCall(KSPSetInitialGuessNonzero(ksp, settings.nonzero_guess));
  PetscFunctionReturn(PETSC_SUCCESS);
}
