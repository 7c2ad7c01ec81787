/* The two-grid preconditioner. The operator is nearly the identity on what a coarse grid cannot hold, so
     r -> r + P (tau - R r),   where (I + kappa^2 (R m) G_c) tau = R r,
   with Fourier restriction R and prolongation P. An inner KSP solves for tau, only as well as is of use; a
   history keeps the whole linear all the same. */
#include "solve/twogrid.h"

#include "base/scoped.h"
#include "solve/krylov.h"
#include "solve/plan.h"
#include "solve/precond.h"

#include <petsc/private/pcimpl.h>

enum { COARSE_MAX_ITERATIONS = 200 };

/* The relative residual that counts as an exact coarse solve. */
static const PetscReal EXACT = 1e-13;

static PetscErrorCode DescribeProblem(PC pc, GfScatter **s, GfProblem *problem)
{
  GfTwoGrid *tg = pc->data;

  PetscFunctionBegin;
  PetscCall(GfScatterGet(pc->pmat, s));
  if (tg->memory == 0) PetscCall(GfMemoryPerRank((*s)->grid->comm, &tg->memory));
  *problem = (GfProblem){(*s)->grid->box, (*s)->kappa, (*s)->medium, (*s)->grid->ranks, tg->memory};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCReset_TwoGrid(PC pc)
{
  GfTwoGrid *tg = pc->data;

  PetscFunctionBegin;
  PetscCall(KSPDestroy(&tg->coarse));
  PetscCall(VecDestroy(&tg->rhs));
  PetscCall(VecDestroy(&tg->solution));
  PetscCall(VecDestroy(&tg->correction));
  PetscCall(GfHistoryDestroy(&tg->history));
  PetscCall(GfResamplerDestroy(&tg->resampler));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sizes of a fine vector and of its restriction, both as the coarse grid measures them. */
static PetscErrorCode Measure(const GfTwoGrid *tg, Vec fine, Vec coarse, PetscReal *size, PetscReal *restricted)
{
  PetscFunctionBegin;
  PetscCall(VecNorm(coarse, NORM_2, restricted));
  PetscCall(VecNorm(fine, NORM_2, size));
  *size *= sqrt(tg->resampler.fine->cell / tg->resampler.coarse->cell);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The fraction of a vector that restriction loses, or 0 where that is within rounding. */
static PetscReal Unseen(PetscReal size, PetscReal restricted)
{
  return size > 0 ? sqrt(fmax(1 - PetscSqr(restricted / size) - 1e-12, 0)) : 0;
}

/* The user's method may need another side than the planned one. */
static PetscErrorCode ApplyCoarseOptions(KSP coarse, PetscInt restart)
{
  PetscOptions options = ((PetscObject)coarse)->options;
  const char  *prefix;
  char         type[64];
  PetscBool    given;

  PetscFunctionBegin;
  PetscCall(KSPGetOptionsPrefix(coarse, &prefix));
  PetscCall(PetscOptionsGetString(options, prefix, "-ksp_type", type, sizeof type, &given));
  if (given) PetscCall(GfKrylovSetType(coarse, type, restart));
  PetscCall(KSPSetFromOptions(coarse));
  PetscCall(GfKrylovCheck(coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateCoarseSolver(PC pc, GfLevel level, Mat coarse_operator)
{
  GfTwoGrid  *tg = pc->data;
  const char *prefix;

  PetscBool fixed;

  PetscFunctionBegin;
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)pc), &tg->coarse));
  PetscCall(PetscObjectIncrementTabLevel((PetscObject)tg->coarse, (PetscObject)pc, 1));
  PetscCall(PCGetOptionsPrefix(pc, &prefix));
  PetscCall(KSPSetOptionsPrefix(tg->coarse, prefix));
  PetscCall(KSPAppendOptionsPrefix(tg->coarse, "twogrid_"));
  PetscCall(KSPSetOperators(tg->coarse, coarse_operator, coarse_operator));
  /* The flexible form saves the last sparse solve, which is a large share of a short run. */
  if (strcmp(level.pc_type, PCNONE) != 0) level.ksp_type = KSPFGMRES;
  PetscCall(GfLevelConfigure(&level, tg->coarse));
  PetscCall(KSPSetTolerances(tg->coarse, EXACT, PETSC_DEFAULT, PETSC_DEFAULT,
                             strcmp(level.pc_type, PCNONE) ? COARSE_MAX_ITERATIONS : 50 * COARSE_MAX_ITERATIONS));

  PetscCall(ApplyCoarseOptions(tg->coarse, level.restart));
  PetscCall(KSPGetOptionsPrefix(tg->coarse, &prefix));
  PetscCall(PetscOptionsHasName(((PetscObject)pc)->options, prefix, "-ksp_rtol", &fixed));
  tg->fixed_tolerance = fixed;
  PetscCall(KSPSetUp(tg->coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCSetUp_TwoGrid(PC pc)
{
  GfTwoGrid *tg = pc->data;
  GfProblem  problem;
  GfScatter *s, *coarse;
  GfLevel    level;
  PetscInt   n[3] = {tg->n[0], tg->n[1], tg->n[2]};
  PetscReal  size, restricted;

  GF_SCOPED(VecDestroy) Vec contrast = NULL;
  GF_SCOPED(MatDestroy) Mat coarse_operator = NULL;

  PetscFunctionBegin;
  PetscCall(PCReset_TwoGrid(pc));
  PetscCall(DescribeProblem(pc, &s, &problem));
  if (!n[0] && tg->resolution > 0) GfPlanCoarseGrid(&problem, tg->resolution, n);
  if (n[0]) GfPlanCoarseSolver(&problem, n, &level);
  else GfPlanTwoGrid(&problem, n, &level);
  PetscCall(GfResamplerCreate(s->grid, n, &tg->resampler));
  GfGrid grid = tg->resampler.coarse;
  PetscCall(GfGridCreateVec(grid, &contrast));
  PetscCall(GfGridCreateVec(grid, &tg->rhs));
  PetscCall(GfGridCreateVec(grid, &tg->solution));
  PetscCall(GfGridCreateVec(grid, &tg->correction));
  PetscCall(GfRestrict(&tg->resampler, s->contrast, contrast));
  PetscCall(Measure(tg, s->contrast, contrast, &size, &restricted));
  tg->roughness = Unseen(size, restricted);
  PetscCall(GfScatterCreate(grid, s->kappa, contrast, GF_CONVOLUTION_PRUNED, &coarse_operator));

  /* The ripples of R m beyond the medium are no part of its support. */
  PetscCall(GfScatterGet(coarse_operator, &coarse));
  for (int a = 0; a < grid->dim; a++) {
    const GfRange   fine = s->support.axis[a];
    const PetscReal first = (GfGridNode(s->grid, a, fine.first) - grid->box.min[a]) / grid->h[a],
                    count = (PetscReal)fine.count * s->grid->h[a] / grid->h[a];

    coarse->support.axis[a] = (GfRange){(ptrdiff_t)first - 2, (ptrdiff_t)count + 6};
  }
  PetscCall(CreateCoarseSolver(pc, level, coarse_operator));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The coarse residual that is small enough, as a fraction of |r|. There is no use in going below what the outer solve
   still needs, nor far below the part of r that the coarse grid cannot see. */
static PetscErrorCode UsefulResidual(const GfTwoGrid *tg, PetscReal unseen, PetscReal *fraction)
{
  PetscReal rtol, atol, residual;

  PetscFunctionBegin;
  PetscCall(KSPGetTolerances(tg->outer, &rtol, &atol, NULL, NULL));
  PetscCall(KSPGetResidualNorm(tg->outer, &residual));
  const PetscReal needed = fmax(rtol * tg->rhs_norm, atol) / (residual > 0 ? residual : tg->rhs_norm);
  *fraction = fmax(0.3 * needed, 0.05 * unseen);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfTwoGridSolveCoarse(GfTwoGrid *tg, PetscReal rtol, KSPConvergedReason *reason)
{
  PetscReal atol, dtol;
  PetscInt  max_it;

  PetscFunctionBegin;
  PetscCall(KSPGetTolerances(tg->coarse, NULL, &atol, &dtol, &max_it));
  if (!tg->fixed_tolerance) PetscCall(KSPSetTolerances(tg->coarse, fmin(fmax(rtol, EXACT), 0.1), atol, dtol, max_it));
  PetscCall(GfKrylovSolve(tg->coarse, tg->rhs, tg->solution));
  PetscCall(KSPGetConvergedReason(tg->coarse, reason));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds tau - rhs, for the new part of the right-hand side, to the correction. */
static PetscErrorCode SolveRemainder(GfTwoGrid *tg, PetscReal remainder, PetscReal useful_residual)
{
  const bool         remember = tg->outer && tg->history.count < GF_HISTORY_SIZE;
  KSPConvergedReason reason;

  PetscFunctionBegin;
  PetscCall(GfTwoGridSolveCoarse(tg, remember ? useful_residual / remainder : EXACT, &reason));
  tg->failed = tg->failed || reason < 0;
  if (reason == KSP_DIVERGED_PC_FAILED) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecAXPY(tg->solution, -1, tg->rhs));
  PetscCall(VecAXPY(tg->correction, 1, tg->solution));
  if (remember) PetscCall(GfHistoryAdd(&tg->history, tg->rhs, remainder, tg->solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApply_TwoGrid(PC pc, Vec r, Vec z)
{
  GfTwoGrid *tg = pc->data;
  PetscReal  size, restricted, remainder, fraction = 0;

  PetscFunctionBegin;
  PetscCall(GfRestrict(&tg->resampler, r, tg->rhs));
  PetscCall(Measure(tg, r, tg->rhs, &size, &restricted));
  PetscCall(GfHistoryProject(&tg->history, tg->rhs, tg->correction, &remainder));
  if (remainder > 1e-14 * size) {
    if (tg->outer) PetscCall(UsefulResidual(tg, Unseen(size, restricted), &fraction));
    PetscCall(SolveRemainder(tg, remainder, fraction * size));
  }
  PetscCall(GfProlong(&tg->resampler, tg->correction, z));
  PetscCall(VecAXPY(z, 1, r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCPreSolve_TwoGrid(PC pc, KSP ksp, Vec b, Vec x)
{
  GfTwoGrid *tg = pc->data;

  PetscFunctionBegin;
  (void)x;
  tg->outer = ksp;
  tg->failed = false;
  PetscCall(VecNorm(b, NORM_2, &tg->rhs_norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCPostSolve_TwoGrid(PC pc, KSP ksp, Vec b, Vec x)
{
  (void)ksp, (void)b, (void)x;
  ((GfTwoGrid *)pc->data)->outer = NULL;
  ((GfTwoGrid *)pc->data)->history.count = 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode PCSetFromOptions_TwoGrid(PC pc, GfOptionItems PetscOptionsObject)
{
  GfTwoGrid *tg = pc->data;
  PetscInt   count = 3;
  PetscBool  given;

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "Two-grid options");
  PetscCall(
      PetscOptionsIntArray("-pc_twogrid_n", "Nodes of the coarse grid along each axis", NULL, tg->n, &count, &given));
  PetscCall(PetscOptionsReal("-pc_twogrid_points_per_wavelength", "Resolution of the coarse grid in the medium", NULL,
                             tg->resolution, &tg->resolution, NULL));
  PetscOptionsHeadEnd();
  for (PetscInt a = 0; given && a < 3; a++) {
    if (a > 0 && a >= count) tg->n[a] = tg->n[a - 1];
    GfCheckInput(tg->n[a] >= 4, PetscObjectComm((PetscObject)pc),
                 "-pc_twogrid_n needs 4 or more nodes along each axis");
  }
  GfCheckInput(tg->resolution >= 0 && tg->resolution < 1e6, PetscObjectComm((PetscObject)pc),
               "-pc_twogrid_points_per_wavelength must be positive, such as 6");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCView_TwoGrid(PC pc, PetscViewer viewer)
{
  const GfTwoGrid *tg = pc->data;
  PetscBool        ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii || !tg->coarse) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscInt *n = tg->resampler.coarse->box.n;
  PetscCall(PetscViewerASCIIPrintf(viewer,
                                   "  coarse grid of %" PetscInt_FMT " x %" PetscInt_FMT " x %" PetscInt_FMT
                                   " nodes, with a tolerance that %s\n",
                                   n[0], n[1], n[2], tg->fixed_tolerance ? "is fixed" : "adapts to each vector"));
  PetscCall(PetscViewerASCIIPushTab(viewer));
  PetscCall(KSPView(tg->coarse, viewer));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCDestroy_TwoGrid(PC pc)
{
  PetscFunctionBegin;
  PetscCall(PCReset_TwoGrid(pc));
  PetscCall(PetscFree(pc->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCCreate_TwoGrid(PC pc)
{
  GfTwoGrid *tg;

  PetscFunctionBegin;
  PetscCall(PetscNew(&tg));
  pc->data = tg;
  pc->ops->setup = PCSetUp_TwoGrid;
  pc->ops->apply = PCApply_TwoGrid;
  pc->ops->presolve = PCPreSolve_TwoGrid;
  pc->ops->postsolve = PCPostSolve_TwoGrid;
  pc->ops->setfromoptions = PCSetFromOptions_TwoGrid;
  pc->ops->reset = PCReset_TwoGrid;
  pc->ops->view = PCView_TwoGrid;
  pc->ops->destroy = PCDestroy_TwoGrid;
  PetscFunctionReturn(PETSC_SUCCESS);
}

GfTwoGrid *GfAsTwoGrid(PC pc)
{
  return pc->ops->apply == PCApply_TwoGrid ? pc->data : NULL;
}

PetscErrorCode GfTwoGridSetMemory(PC pc, PetscReal memory_per_rank)
{
  if (GfAsTwoGrid(pc)) GfAsTwoGrid(pc)->memory = memory_per_rank;
  return PETSC_SUCCESS;
}

bool GfTwoGridHasFailed(PC pc)
{
  return GfAsTwoGrid(pc) && GfAsTwoGrid(pc)->failed;
}

PetscErrorCode GfTwoGridGetFailure(PC pc, GfFactorFailure *failure)
{
  const GfTwoGrid *tg = GfAsTwoGrid(pc);
  PC               inner;

  PetscFunctionBegin;
  if (!tg || !tg->coarse) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetPC(tg->coarse, &inner));
  PetscCall(GfSparsifyGetFailure(inner, failure));
  PetscCall(GfTwoGridGetFailure(inner, failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfTwoGridRefine(PC pc, bool *refined)
{
  GfTwoGrid *tg = GfAsTwoGrid(pc);
  GfProblem  problem;
  GfScatter *s;
  GfLevel    level;
  PetscInt   n[3];

  PetscFunctionBegin;
  *refined = false;
  if (!tg) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DescribeProblem(pc, &s, &problem));
  GfGrid coarse = tg->resampler.coarse;
  GfPlanCoarseGrid(&problem, 0, n);
  for (int a = 0; a < coarse->dim; a++) {
    n[a] = PetscMax(n[a], GfResampledSize(&problem.box, a, coarse->h[a] / 1.6));
    *refined = *refined || n[a] > coarse->box.n[a];
  }
  *refined = *refined && GfPlanCoarseSolver(&problem, n, &level);
  if (!*refined) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscArraycpy(tg->n, n, 3));
  PetscCall(PCSetUp_TwoGrid(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}
