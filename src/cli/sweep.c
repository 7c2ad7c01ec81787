#include "cli/sweep.h"

#include "solve/krylov.h"
#include <signal.h>
#include <string.h>

/* Iterations between pauses, since each pause restarts the method. */
enum { LEAST_RUN = 3 };

static const PetscReal DEFAULT_INTERVAL = 900;

/* A save between fields is small, so it is made after any field, though not more often than this. */
static const PetscReal LEAST_INTERVAL = 1;

static volatile sig_atomic_t stop_signalled;

static void NoteStopSignal(int number)
{
  (void)number;
  stop_signalled = 1;
}

void GfCatchStopSignal(void)
{
  (void)sigaction(SIGUSR1, &(struct sigaction){.sa_handler = NoteStopSignal, .sa_flags = SA_RESTART}, NULL);
}

PetscErrorCode GfSweepRead(GfOptions *o, GfSweep *sweep)
{
  PetscFunctionBegin;
  *sweep = (GfSweep){.path = GfOptionText(o, "-checkpoint"), .interval = DEFAULT_INTERVAL, .time_limit = INFINITY};
  GfRequire(sweep->path || (!GfOptionGiven(o, "-checkpoint_interval") && !GfOptionGiven(o, "-time_limit")), o->comm,
            "-checkpoint_interval and -time_limit need -checkpoint, the file to save to");
  GfRequire(!sweep->path || (GfOptionGiven(o, "-output") && !GfOptionGiven(o, "-study") &&
                             !GfOptionGiven(o, "-exact") && !GfOptionGiven(o, "-exact_file")),
            o->comm, "-checkpoint needs -output, and does not go with -study or -exact");
  for (const char *const *name = (const char *const[]){"-checkpoint_interval", "-time_limit", NULL}; *name; name++) {
    const char *text = GfOptionText(o, *name);

    GfRequire(!text || !strchr(text, ':'), o->comm, "%s is in seconds, such as 3600", *name);
  }
  PetscCall(GfOptionVector(o, "-checkpoint_interval", 1, &sweep->interval));
  PetscCall(GfOptionVector(o, "-time_limit", 1, &sweep->time_limit));
  GfRequire(sweep->interval >= 0 && sweep->time_limit >= 0, o->comm,
            "-checkpoint_interval and -time_limit are in seconds, and cannot be negative");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All that decides the numbers in the output, apart from the solver. */
static PetscErrorCode TakeFingerprint(GfSolver *s, const GfScatterOutput *output, GfFingerprint *print)
{
  const GfScene    *scene = s->scene;
  const GfIncident *incident = &scene->incident;
  const GfLayout   *layout = &output->results.layout;
  const GfBox      *box = &scene->run.box;
  char              text[256];

  PetscFunctionBegin;
  *print = (GfFingerprint){0};
  GfFormatSize(box->dim, box->n, text);
  GfFingerprintAddText(print, text);
  PetscCall(PetscSNPrintf(text, sizeof text, "%d %" PetscInt_FMT " %" PetscInt_FMT " %" PetscInt_FMT " %d",
                          (int)incident->kind, incident->count, scene->receivers.count, output->direction_count,
                          output->results.picture != NULL));
  GfFingerprintAddText(print, text);
  for (int i = 0; i < layout->dataset_count; i++) GfFingerprintAddText(print, layout->datasets[i].name);
  GfFingerprintAddReals(print, 1, &scene->kappa);
  GfFingerprintAddReals(print, 6,
                        (PetscReal[]){box->min[0], box->min[1], box->min[2], box->max[0], box->max[1], box->max[2]});
  GfFingerprintAddReals(print, scene->receivers.count * box->dim, scene->receivers.values);
  GfFingerprintAddReals(print, output->direction_count * box->dim, output->directions);
  PetscCall(GfFingerprintAddVec(print, s->contrast));
  if (incident->kind == GF_OWN_FIELD) PetscCall(GfFingerprintAddVec(print, s->total));
  else GfFingerprintAddReals(print, incident->count * box->dim, incident->vectors);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSweepBegin(GfSweep *sweep, GfSolver *solver, GfScatterOutput *output)
{
  GfRun *run = &solver->scene->run;

  PetscFunctionBegin;
  sweep->solver = solver;
  PetscCall(GfScatterOutputOpen(output, solver));
  if (!sweep->path) PetscFunctionReturn(PETSC_SUCCESS);
  sweep->checkpoint = (GfCheckpoint){.comm = run->comm, .path = sweep->path, .grid = solver->grid};
  sweep->state.rtol = GF_DEFAULT_RTOL;
  PetscCall(GfOptionVector(run->options, "-ksp_rtol", 1, &sweep->state.rtol));
  PetscCall(TakeFingerprint(solver, output, &sweep->checkpoint.fingerprint));
  GfCallFor("-checkpoint", GfCheckpointOpen(&sweep->checkpoint, &output->results.store, &sweep->state, solver->density,
                                            &sweep->resumed));
  if (sweep->resumed)
    GfSay(&run->report, "resuming from %s: %" PetscInt_FMT " fields done, and %" PetscInt_FMT " iterations of the next",
          sweep->path, sweep->state.finished, sweep->state.iterations);
  sweep->last_save = GfClock();
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Agrees whether to stop, and whether a save is due. A resumed run gets some work done whatever its time limit. */
static PetscErrorCode Poll(GfSweep *sweep, PetscReal interval, bool *due)
{
  const double now = GfClock();
  const bool   late =
      now - sweep->solver->scene->run.report.start >= sweep->time_limit && (sweep->advanced || !sweep->resumed);
  bool flags[] = {stop_signalled || late, now - sweep->last_save >= interval};

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, flags, 2, MPI_C_BOOL, MPI_LOR, sweep->checkpoint.comm));
  sweep->stopping = flags[0];
  *due = flags[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Save(GfSweep *sweep, PetscInt iterations, Vec density)
{
  GfProgressState state = sweep->state;

  PetscFunctionBegin;
  state.iterations += iterations;
  state.has_density = density != NULL;
  GfCallFor("-checkpoint", GfCheckpointSave(&sweep->checkpoint, &state, density ? density : sweep->solver->density));
  sweep->last_save = GfClock();
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Stops the solve for good, or only so that it can be saved, if its method cannot be saved in flight. */
static PetscErrorCode WatchSolve(KSP ksp, PetscInt iteration, void *context, bool *stop)
{
  GfSweep *sweep = context;
  bool     due = false;
  bool     in_flight = false;
  PetscInt max_it;
  Vec      density;

  PetscFunctionBegin;
  sweep->advanced = sweep->advanced || iteration > 0;
  PetscCall(Poll(sweep, sweep->interval, &due));
  PetscCall(GfKrylovCanBuildSolution(ksp, &in_flight));
  PetscCall(KSPGetTolerances(ksp, NULL, NULL, NULL, &max_it));
  const bool may_pause = iteration >= LEAST_RUN && sweep->state.iterations + iteration < max_it;
  *stop = sweep->stopping || (due && !in_flight && may_pause);
  if (!*stop && due && in_flight && iteration > 0) {
    PetscCall(KSPBuildSolution(ksp, NULL, &density));
    PetscCall(Save(sweep, iteration, density));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WatchSolves(GfSweep *sweep)
{
  bool can_stop = false;

  PetscFunctionBegin;
  PetscCall(GfKrylovCanStop(sweep->solver->ksp, &can_stop));
  if (!can_stop) PetscCall(GfCheckpointClose(&sweep->checkpoint, !sweep->resumed));
  GfRequire(can_stop, sweep->checkpoint.comm,
            "-checkpoint: this solver cannot be stopped part-way; leave out -ksp_type, or its -ksp_norm_type and "
            "-ksp_pc_side");
  PetscCall(GfKrylovSetStop(sweep->solver->ksp, WatchSolve, sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void GfSweepCount(GfSweep *sweep, const GfSolveResult *result)
{
  GfProgressState *state = &sweep->state;

  state->finished++;
  state->all_iterations += result->iterations;
  state->failures += !result->converged;
  if (!(result->residual <= state->worst_residual)) state->worst_residual = result->residual;
  state->iterations = 0;
  state->has_density = false;
}

static PetscErrorCode SolveNext(GfSweep *sweep, GfScatterOutput *output)
{
  GfSolver     *solver = sweep->solver;
  GfReport     *report = &solver->scene->run.report;
  GfSolveResult result;
  bool          due, stopped;

  PetscFunctionBegin;
  PetscCall(GfReportPhase(report, GF_PHASE_SOLVE));
  PetscCall(GfSolverSolve(solver, sweep->state.finished, sweep->state.has_density, &result));
  PetscCall(GfReportPhase(report, GF_PHASE_OUTPUT));
  PetscCall(GfKrylovWasStopped(solver->ksp, &stopped));
  if (stopped && !result.converged) {
    sweep->state.iterations += result.iterations;
    sweep->state.has_density = true;
    PetscCall(Save(sweep, 0, solver->density));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  result.iterations += sweep->state.iterations;
  /* The file's pages can then take the place of the Krylov vectors. */
  if (sweep->state.finished + 1 == solver->scene->incident.count) PetscCall(KSPDestroy(&solver->ksp));
  PetscCall(GfScatterOutputWrite(output, solver, &result));
  GfSweepCount(sweep, &result);
  sweep->advanced = true;
  sweep->stopping = false;
  if (!sweep->path || sweep->state.finished == solver->scene->incident.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Poll(sweep, fmin(sweep->interval, LEAST_INTERVAL), &due));
  if (due || sweep->stopping) PetscCall(Save(sweep, 0, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSweepRun(GfSweep *sweep, GfScatterOutput *output)
{
  GfScene *scene = sweep->solver->scene;

  PetscFunctionBegin;
  if (sweep->path) PetscCall(WatchSolves(sweep));
  while (sweep->state.finished < scene->incident.count && !sweep->stopping) PetscCall(SolveNext(sweep, output));
  if (sweep->stopping) PetscCall(GfStoreClose(&output->results.store));
  else PetscCall(GfResultsCommit(&output->results));
  if (sweep->path) PetscCall(GfCheckpointClose(&sweep->checkpoint, !sweep->stopping));
  if (sweep->stopping)
    GfSay(&scene->run.report,
          "stopped with %" PetscInt_FMT " of %" PetscInt_FMT " fields done; run the same command to resume from %s",
          sweep->state.finished, scene->incident.count, sweep->path);
  PetscFunctionReturn(PETSC_SUCCESS);
}
