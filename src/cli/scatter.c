/* greenfield scatter: options, medium, operator, a solve for each incident field, outputs. */
#include "cli/commands.h"
#include "cli/medium.h"
#include "cli/study.h"
#include "cli/sweep.h"

#include <string.h>

typedef struct {
  GfScene         scene;
  GfScatterOutput output;
  GfStudy         study;
  GfSweep         sweep;
  GfSolverPlan    plan;
} Job;

static GfExit Summarize(Job *job)
{
  GfReport              *report = &job->scene.run.report;
  const GfProgressState *all = &job->sweep.state;
  const char            *remedy = "raise -ksp_max_it or -ksp_gmres_restart, or loosen -ksp_rtol";

  if (job->sweep.stopping) return GF_EXIT_CHECKPOINTED;
  if (all->finished == 1)
    GfSay(report, "iterations: %" PetscInt_FMT ", true residual %.2e", all->all_iterations, all->worst_residual);
  else
    GfSay(report, "iterations: %" PetscInt_FMT " for %" PetscInt_FMT " solves, largest true residual %.2e",
          all->all_iterations, all->finished, all->worst_residual);
  if (!all->failures) return GF_EXIT_DONE;
  if (!strcmp(job->plan.pc_type, PCNONE)) remedy = "raise -ksp_max_it or -ksp_gmres_restart, or use -pc_type sparsify";
  if (all->worst_residual < 1e-12) remedy = "loosen -ksp_rtol, which is below what rounding allows";
  else if (GfOptionGiven(job->scene.run.options, "-ksp_type")) remedy = "raise -ksp_max_it, or leave out -ksp_type";
  if (job->plan.points_per_wavelength < 3) remedy = "raise -n until the wave is resolved, or raise -ksp_max_it";
  GfWarn(report,
         "%" PetscInt_FMT " of %" PetscInt_FMT
         " solves did not converge (true residual %.2e), and /solver/converged flags them; try: %s",
         all->failures, all->finished, all->worst_residual, remedy);
  return GF_EXIT_NOT_CONVERGED;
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
  GfSweepCount(&job->sweep, &result);
  PetscCall(FinishWithTotal(&solver, total));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveAndWrite(Job *job, Vec *total)
{
  GfRun   *run = &job->scene.run;
  GfSolver solver;
  GfGrid   grid;

  PetscFunctionBegin;
  PetscCall(GfGridCreate(run->comm, &run->box, &grid));
  PetscCall(GfSolverCreate(&job->scene, grid, &solver));
  PetscCall(GfSweepBegin(&job->sweep, &solver, &job->output));
  PetscCall(GfSolverSetUp(&solver));
  job->plan = solver.plan;
  GfSolverDescribe(&job->scene, &run->box, &solver.plan);
  PetscCall(GfSweepRun(&job->sweep, &job->output));
  PetscCall(FinishWithTotal(&solver, total));
  PetscCall(GfGridDestroy(&grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Job *job, GfExit *status)
{
  Vec total = NULL;

  PetscFunctionBegin;
  if (GfResultsAreWanted(&job->output.results) || !GfStudyStandsAlone(&job->study))
    PetscCall(SolveAndWrite(job, &total));
  PetscCall(GfStudyRun(&job->scene.run, &job->study, total, ComputeForStudy, job));
  PetscCall(VecDestroy(&total));
  *status = Summarize(job);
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
  PetscCall(GfSweepRead(run->options, &job->sweep));
  PetscCall(GfScatterOutputRead(scene, &job->output));
  PetscCall(GfOptionsCheckUsed(run->options));
  PetscCall(GfRunCheckPetscOptions(run, false));
  const GfBox largest = GfStudyLargestBox(run, &job->study);
  PetscCall(GfSolverPreview(scene, &largest, &job->plan));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfCommandScatter(GfOptions *options, double start, GfExit *status)
{
  Job    job = {.scene.pc_type = NULL};
  GfRun *run = &job.scene.run;

  PetscFunctionBegin;
  PetscCall(GfRunBegin(options, start, run));
  PetscCall(ReadJob(&job));
  if (!run->dry) PetscCall(Solve(&job, status));
  PetscCall(GfStudyDestroy(&job.study));
  PetscCall(GfScatterOutputDestroy(&job.output));
  PetscCall(GfIncidentDestroy(&job.scene.incident));
  PetscCall(GfModelDestroy(&job.scene.medium.model));
  PetscCall(GfRunEnd(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}
