/* greenfield scatter: options, medium, operator, a solve for each incident field, outputs. */
#include "cli/commands.h"
#include "cli/medium.h"
#include "cli/scatter_output.h"

#include <string.h>

/* Over all incident fields. */
typedef struct {
  PetscInt  iterations, failures;
  PetscReal worst_residual;
} Tally;

static void Count(Tally *tally, const GfSolveResult *result)
{
  tally->iterations += result->iterations;
  tally->failures += !result->converged;
  if (!(result->residual <= tally->worst_residual)) tally->worst_residual = result->residual;
}

static void Summarize(GfScene *scene, const GfSolverPlan *plan, const Tally *tally, GfExit *status)
{
  GfReport      *report = &scene->run.report;
  const PetscInt count = scene->incident.count;
  const char    *remedy = "raise -ksp_max_it or -ksp_gmres_restart, or loosen -ksp_rtol";

  if (count == 1)
    GfSay(report, "iterations: %" PetscInt_FMT ", true residual %.2e", tally->iterations, tally->worst_residual);
  else
    GfSay(report, "iterations: %" PetscInt_FMT " for %" PetscInt_FMT " fields, largest true residual %.2e",
          tally->iterations, count, tally->worst_residual);
  if (!tally->failures) return;
  if (!strcmp(plan->pc_type, PCNONE)) remedy = "raise -ksp_max_it or -ksp_gmres_restart, or use -pc_type sparsify";
  if (plan->points_per_wavelength < 3) remedy = "raise -n until the wave is resolved, or raise -ksp_max_it";
  GfWarn(report,
         "%" PetscInt_FMT " of %" PetscInt_FMT
         " solves did not converge (true residual %.2e), and /solver/converged flags them; try: %s",
         tally->failures, count, tally->worst_residual, remedy);
  *status = GF_EXIT_NOT_CONVERGED;
}

static PetscErrorCode SolveAll(GfSolver *solver, GfScatterOutput *output, GfExit *status)
{
  GfScene  *scene = solver->scene;
  GfReport *report = &scene->run.report;
  Tally     tally = {0};

  PetscFunctionBegin;
  PetscCall(GfScatterOutputOpen(output, solver));
  PetscCall(GfSolverSetUp(solver));
  GfSolverDescribe(scene, &scene->run.box, &solver->plan);
  for (PetscInt field = 0; field < scene->incident.count; field++) {
    GfSolveResult result;

    PetscCall(GfReportPhase(report, GF_PHASE_SOLVE));
    PetscCall(GfSolverSolve(solver, field, false, &result));
    PetscCall(GfReportPhase(report, GF_PHASE_OUTPUT));
    PetscCall(GfScatterOutputWrite(output, solver, &result));
    Count(&tally, &result);
  }
  PetscCall(GfResultsCommit(&output->results, report));
  Summarize(scene, &solver->plan, &tally, status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfCommandScatter(GfOptions *options, double start, GfExit *status)
{
  GfScene         scene;
  GfRun          *run = &scene.run;
  GfScatterOutput output;
  GfSolverPlan    plan;
  GfSolver        solver = {0};

  PetscFunctionBegin;
  PetscCall(GfRunBegin(options, start, run));
  PetscCall(GfMediumRead(run, &scene.kappa, &scene.medium));
  PetscCall(GfIncidentRead(run, &scene.incident));
  PetscCall(GfSolverReadOptions(&scene));
  PetscCall(GfScatterOutputRead(&scene, &output));
  PetscCall(GfOptionsCheckUsed(options));
  PetscCall(GfRunCheckPetscOptions(run, "-ksp_"));
  PetscCall(GfSolverPreview(&scene, &run->box, &plan));

  PetscCall(GfSolverCreate(&scene, &run->box, &solver));
  PetscCall(SolveAll(&solver, &output, status));

  PetscCall(GfSolverDestroy(&solver));
  PetscCall(GfScatterOutputDestroy(&output));
  PetscCall(GfIncidentDestroy(&scene.incident));
  PetscCall(GfRegionsDestroy(&scene.medium));
  PetscCall(GfRunEnd(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}
