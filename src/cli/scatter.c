/* greenfield scatter: options, medium, operator, a solve for each incident field, outputs. */
#include "cli/commands.h"
#include "cli/medium.h"
#include "cli/scatter_output.h"
#include "cli/study.h"

#include <string.h>

/* Over all solves. */
typedef struct {
  PetscInt  solves, iterations, failures;
  PetscReal worst_residual;
} Tally;

typedef struct {
  GfScene         scene;
  GfScatterOutput output;
  GfStudy         study;
  GfSolverPlan    plan;
  Tally           tally;
} Job;

static void Count(Tally *tally, const GfSolveResult *result)
{
  tally->solves++;
  tally->iterations += result->iterations;
  tally->failures += !result->converged;
  if (!(result->residual <= tally->worst_residual)) tally->worst_residual = result->residual;
}

static void Summarize(GfScene *scene, const GfSolverPlan *plan, const Tally *tally, GfExit *status)
{
  GfReport      *report = &scene->run.report;
  const PetscInt count = tally->solves;
  const char    *remedy = "raise -ksp_max_it or -ksp_gmres_restart, or loosen -ksp_rtol";

  if (count == 1)
    GfSay(report, "iterations: %" PetscInt_FMT ", true residual %.2e", tally->iterations, tally->worst_residual);
  else
    GfSay(report, "iterations: %" PetscInt_FMT " for %" PetscInt_FMT " solves, largest true residual %.2e",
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

/* Keeps the last total field, and frees the rest. */
static PetscErrorCode FinishWithTotal(GfSolver *solver, Vec *total)
{
  PetscFunctionBegin;
  *total = solver->total;
  solver->total = NULL;
  PetscCall(GfSolverDestroy(solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeForStudy(void *context, GfGrid grid, Vec *total)
{
  Job          *job = context;
  GfSolveResult result;
  GfSolver      solver;

  PetscFunctionBegin;
  job->scene.receivers.count = 0;
  PetscCall(GfReportPhase(&job->scene.run.report, GF_PHASE_SETUP));
  PetscCall(GfSolverCreate(&job->scene, grid, &solver));
  PetscCall(GfSolverSetUp(&solver));
  PetscCall(GfReportPhase(&job->scene.run.report, GF_PHASE_SOLVE));
  PetscCall(GfSolverSolve(&solver, 0, false, &result));
  Count(&job->tally, &result);
  PetscCall(FinishWithTotal(&solver, total));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveAndWrite(Job *job, Vec *total)
{
  GfScene *scene = &job->scene;
  GfRun   *run = &scene->run;
  GfSolver solver;
  GfGrid   grid;

  PetscFunctionBegin;
  PetscCall(GfGridCreate(run->comm, &run->box, &grid));
  PetscCall(GfSolverCreate(scene, grid, &solver));
  PetscCall(GfScatterOutputOpen(&job->output, &solver));
  PetscCall(GfSolverSetUp(&solver));
  job->plan = solver.plan;
  GfSolverDescribe(scene, &run->box, &solver.plan);
  for (PetscInt field = 0; field < scene->incident.count; field++) {
    GfSolveResult result;

    PetscCall(GfReportPhase(&run->report, GF_PHASE_SOLVE));
    PetscCall(GfSolverSolve(&solver, field, false, &result));
    PetscCall(GfReportPhase(&run->report, GF_PHASE_OUTPUT));
    PetscCall(GfScatterOutputWrite(&job->output, &solver, &result));
    Count(&job->tally, &result);
  }
  PetscCall(GfResultsCommit(&job->output.results));
  PetscCall(FinishWithTotal(&solver, total));
  PetscCall(GfGridDestroy(&grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadJob(Job *job)
{
  GfScene *scene = &job->scene;
  GfRun   *run = &scene->run;

  PetscFunctionBegin;
  PetscCall(GfMediumRead(run, &scene->kappa, &scene->medium));
  PetscCall(GfIncidentRead(run, &scene->incident));
  PetscCall(GfStudyRead(run, &job->study));
  GfRequire(scene->incident.count == 1 || (!job->study.count && !*job->study.exact.name), run->comm,
            "-study and -exact take one incident field, not %" PetscInt_FMT, scene->incident.count);
  PetscCall(GfSolverReadOptions(scene));
  PetscCall(GfScatterOutputRead(scene, &job->output));
  PetscCall(GfOptionsCheckUsed(run->options));
  PetscCall(GfRunCheckPetscOptions(run, "-ksp_"));
  const GfBox largest = GfStudyLargestBox(run, &job->study);
  PetscCall(GfSolverPreview(scene, &largest, &job->plan));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfCommandScatter(GfOptions *options, double start, GfExit *status)
{
  Job    job = {.tally = {0}};
  GfRun *run = &job.scene.run;
  Vec    total = NULL;

  PetscFunctionBegin;
  PetscCall(GfRunBegin(options, start, run));
  PetscCall(ReadJob(&job));

  if (GfResultsAreWanted(&job.output.results) || !GfStudyStandsAlone(&job.study))
    PetscCall(SolveAndWrite(&job, &total));
  PetscCall(GfStudyRun(run, &job.study, total, ComputeForStudy, &job));
  Summarize(&job.scene, &job.plan, &job.tally, status);

  PetscCall(VecDestroy(&total));
  PetscCall(GfStudyDestroy(&job.study));
  PetscCall(GfScatterOutputDestroy(&job.output));
  PetscCall(GfIncidentDestroy(&job.scene.incident));
  PetscCall(GfRegionsDestroy(&job.scene.medium));
  PetscCall(GfRunEnd(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}
