#include "cli/solver.h"

#include "cli/heap.h"
#include "model/wavecheck.h"
#include "solve/factor.h"
#include "solve/krylov.h"
#include <string.h>

enum { COMPLAINT_SIZE = 256 };

static const char *const PC_TYPES[] = {GF_PC_TWOGRID, GF_PC_SPARSIFY, PCNONE, NULL};

/* PETSc would accept nan, keep the first of 1,5 or wrap a large integer. */
static void JudgeNumber(const GfArgument *a, char complaint[COMPLAINT_SIZE])
{
  static const struct {
    const char *name;
    bool        whole;
    double      least, limit;
    const char *expected;
  } numbers[] = {
      {"ksp_rtol", false, 0, 1, "a plain number from 0 to below 1"},
      {"ksp_atol", false, 0, INFINITY, "a plain number from 0 up"},
      {"ksp_divtol", false, 0, INFINITY, "a plain number from 0 up"},
      {"pc_twogrid_points_per_wavelength", false, 0, INFINITY, "a plain number from 0 up"},
      {"ksp_max_it", true, 0, 2000000001, "a whole number from 0 to 2000000000"},
      {"ksp_gmres_restart", true, 1, 10001, "a whole number from 1 to 10000"},
  };
  const char *name = a->name + (strncmp(a->name, "-twogrid_", 9) ? 1 : 9);
  const char *value = a->value ? a->value : "";
  char       *end;

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(numbers); i++) {
    if (strcmp(name, numbers[i].name) != 0) continue;
    const double number = numbers[i].whole ? (double)strtoll(value, &end, 10) : strtod(value, &end);
    const bool   good = *value && !*end && number >= numbers[i].least && number < numbers[i].limit;

    if (!good) (void)snprintf(complaint, COMPLAINT_SIZE, "%s: '%.60s' is not %s", a->name, value, numbers[i].expected);
  }
}

static void JudgePreconditioner(const GfArgument *a, char complaint[COMPLAINT_SIZE])
{
  if (strcmp(a->name, "-pc_type") != 0 || !a->value) return;
  for (const char *const *type = PC_TYPES; *type; type++)
    if (!strcasecmp(a->value, *type)) return;
  (void)snprintf(complaint, COMPLAINT_SIZE, "-pc_type: '%.60s' is not one of twogrid, sparsify, none", a->value);
}

static void JudgePresence(const GfArgument *a, char complaint[COMPLAINT_SIZE])
{
  const bool needs_value = GfEndsWith(a->name, "ksp_type") || GfEndsWith(a->name, "pc_twogrid_n") ||
                           strstr(a->name, "pc_type") || strstr(a->name, "solver_type");

  if (needs_value && !(a->value && *a->value)) (void)snprintf(complaint, COMPLAINT_SIZE, "%s needs a value", a->name);
}

/* Refuses the option, unless it is inherited: then it may be right for another program, and is only set aside. */
static PetscErrorCode Reject(GfRun *run, GfArgument *a, const char *complaint)
{
  PetscFunctionBegin;
  GfRequire(a->layer == GF_FROM_PETSCRC, run->comm, "%s", complaint);
  GfWarn(&run->report, "ignoring an option from a petscrc file or PETSC_OPTIONS_YAML: %s", complaint);
  a->overridden = true;
  PetscCall(PetscOptionsClearValue(NULL, a->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckValues(GfRun *run)
{
  GfOptions *o = run->options;
  PetscInt   counts[3], count;

  PetscFunctionBegin;
  for (GfArgument *a = o->items; a < o->items + o->count; a++) {
    char complaint[COMPLAINT_SIZE] = "";

    if (!GfCatalogIsPetscPrefix(a->name + 1)) continue;
    JudgeNumber(a, complaint);
    JudgePreconditioner(a, complaint);
    JudgePresence(a, complaint);
    if (*complaint) PetscCall(Reject(run, a, complaint));
  }
  PetscCall(GfOptionIntegers(o, "-pc_twogrid_n", 4, 1 << 24, 3, &count, counts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void WarnOfHanging(GfRun *run, const char *name)
{
  const GfArgument *method = GfOptionFind(run->options, name);

  if (method && GfKrylovMayHang(method->value))
    GfWarn(&run->report, "%s %s can loop for ever on this kind of problem; use gmres or bcgs", name, method->value);
}

/* Until there is a plan, a preconditioner must be expected. */
static PetscErrorCode CheckMethod(GfScene *scene)
{
  GfOptions  *o = scene->run.options;
  const char *method = GfOptionText(o, "-ksp_type");
  const bool  preconditioned = !scene->pc_type || strcmp(scene->pc_type, PCNONE) != 0;
  const char *objection = method ? GfKrylovObjection(method, preconditioned, PC_SIDE_DEFAULT) : NULL;
  char        complaint[COMPLAINT_SIZE];

  PetscFunctionBegin;
  if (!objection) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSNPrintf(complaint, sizeof complaint, "-ksp_type %s %s", method, objection));
  PetscCall(Reject(&scene->run, GfOptionFind(o, "-ksp_type"), complaint));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSolverReadOptions(GfScene *scene)
{
  GfOptions *o = scene->run.options;
  int        type = -1;
  KSP        trial;

  PetscFunctionBegin;
  PetscCall(CheckValues(&scene->run));
  PetscCall(GfOptionChoice(o, "-pc_type", PC_TYPES, &type));
  scene->pc_type = type >= 0 ? PC_TYPES[type] : NULL;
  if (scene->pc_type) PetscCall(PetscOptionsSetValue(NULL, "-pc_type", scene->pc_type));
  (void)GfOptionText(o, "-ksp_rtol");
  PetscCall(CheckMethod(scene));
  WarnOfHanging(&scene->run, "-ksp_type");
  WarnOfHanging(&scene->run, "-twogrid_ksp_type");
  PetscCall(GfRegisterPreconditioners());
  PetscCall(KSPCreate(o->comm, &trial));
  GfCallFor("a -ksp_ or -pc_ option", KSPSetFromOptions(trial));
  PetscCall(KSPDestroy(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The plan assumes its own restart and no limit on the iterations. */
static PetscErrorCode CountUsersVectors(GfScene *scene, const GfBox *box, GfSolverPlan *plan)
{
  GfOptions *o = scene->run.options;
  PetscInt   restart = plan->restart, max_it = plan->iterations;

  PetscFunctionBegin;
  if (GfOptionGiven(o, "-ksp_gmres_restart")) PetscCall(GfOptionInteger(o, "-ksp_gmres_restart", 1, 10000, &restart));
  PetscCall(GfOptionInteger(o, "-ksp_max_it", 0, 2000000000, &max_it));
  const PetscInt planned = PetscMin(plan->iterations, plan->restart),
                 kept = PetscMin(plan->iterations, PetscMin(restart, max_it));
  plan->bytes_per_rank += (PetscReal)(kept - planned) * GfRunVectorBytes(&scene->run, box);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Bytes of a rank that the solver's plan does not know of. */
static PetscReal OtherBytes(const GfScene *scene, const GfBox *box)
{
  const GfIncident *incident = &scene->incident;
  PetscReal         receivers = 0, sources = 0;

  (void)GfTargetsEstimateMemory(box, scene->receivers.count, scene->receivers.values, &receivers);
  if (incident->kind == GF_POINT_SOURCES)
    (void)GfTargetsEstimateMemory(box, incident->count, incident->vectors, &sources);
  return GfRunFormBytes(&scene->run, box) + (receivers + sources) / (PetscReal)scene->run.ranks;
}

static PetscReal SolverMemory(const GfScene *scene, const GfBox *box)
{
  return fmax(scene->run.memory - OtherBytes(scene, box), 1);
}

/* A metal or strong absorber has a short decay length instead of a short wave. The ringing of a smoothed edge then
   turns into thin shells of high index, which resonate. */
static void WarnOfSkinDepth(GfScene *scene, const GfBox *box, const GfMedium *medium, const GfSolverPlan *plan)
{
  const PetscReal cells = 1 / (scene->kappa * sqrt(fmax(medium->largest - 1, 1)) * GfBoxLargestSpacing(box));

  if (2 * PETSC_PI * cells >= 4 || plan->points_per_wavelength < 4) return;
  GfWarn(&scene->run.report,
         "the field decays within %.2g cells inside the medium, so the result may be badly wrong; make -n %.0f times "
         "larger%s",
         cells, ceil(1 / cells),
         scene->medium.model->bounds && scene->medium.model->smoothing == GF_SMOOTHING_FOURIER
             ? ", or use -smoothing none, which suits metals on a coarse grid"
             : "");
}

PetscErrorCode GfSolverPreview(GfScene *scene, const GfBox *box, GfSolverPlan *plan)
{
  GfRun *run = &scene->run;

  GfMedium medium;
  GfGrid   grid;
  Vec      contrast;

  PetscFunctionBegin;
  PetscCall(GfRegionsPreview(run, &scene->medium, &grid, &contrast));
  PetscCall(GfMediumMeasure(grid, scene->kappa, contrast, &medium));
  if (*scene->incident.own.name) PetscCall(GfFieldSample(&scene->incident.own, grid, NULL, contrast));
  PetscCall(VecDestroy(&contrast));
  PetscCall(GfGridDestroy(&grid));
  PetscCall(GfSolverPlanCreate(box, scene->kappa, &medium, scene->pc_type, run->ranks, SolverMemory(scene, box), plan));
  PetscCall(CountUsersVectors(scene, box, plan));
  WarnOfSkinDepth(scene, box, &medium, plan);
  plan->bytes_per_rank += OtherBytes(scene, box);
  if (run->dry) GfSolverDescribe(scene, box, plan);
  PetscCall(GfRunCheckSize(run, box, plan->bytes_per_rank));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void GfSolverDescribe(GfScene *scene, const GfBox *box, const GfSolverPlan *plan)
{
  GfReport   *report = &scene->run.report;
  const char *ksp_type = GfOptionText(scene->run.options, "-ksp_type");
  const bool  own_grid = GfOptionGiven(scene->run.options, "-pc_twogrid_n") ||
                        GfOptionGiven(scene->run.options, "-pc_twogrid_points_per_wavelength");

  char size[64], coarse[128] = "";

  GfFormatSize(box->dim, plan->coarse_n, size);
  if (!strcmp(plan->pc_type, GF_PC_TWOGRID) && !own_grid)
    (void)snprintf(coarse, sizeof coarse, " (coarse grid %s)", size);
  GfRunDescribeGrid(&scene->run, box, plan->points_per_wavelength);
  GfSay(report, "solver: %s, preconditioner %s%s", ksp_type ? ksp_type : plan->ksp_type, plan->pc_type, coarse);

  if (plan->warning) GfWarn(report, "%s", plan->warning);
}

PetscErrorCode GfSolverCreate(GfScene *scene, GfGrid grid, GfSolver *s)
{
  PetscFunctionBegin;
  *s = (GfSolver){.scene = scene, .grid = grid};
  PetscCall(GfRegionsSample(&scene->run, &scene->medium, s->grid, &s->contrast));
  PetscCall(GfGridCreateVec(s->grid, &s->density));
  PetscCall(GfGridCreateVec(s->grid, &s->scattered));
  PetscCall(GfGridCreateVec(s->grid, &s->total));
  if (scene->incident.kind != GF_OWN_FIELD) PetscFunctionReturn(PETSC_SUCCESS);
  const GfField *own = &scene->incident.own;
  PetscCall(GfFieldSample(own, grid, NULL, s->total));
  if (GfBoxNodes(&grid->box) == GfBoxNodes(&scene->run.box))
    PetscCall(GfReviewIncident(&scene->medium.model->advisor, own->name, grid, scene->kappa, s->contrast, s->total));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShowProgress(KSP ksp, PetscInt iteration, PetscReal residual, void *context)
{
  GfSolver *s = context;

  PetscFunctionBegin;
  (void)ksp;
  /* During a solve, this vector holds the whole right-hand side; the KSP may have only what a guess leaves. */
  if (iteration == 0) PetscCall(VecNorm(s->scattered, NORM_2, &s->rhs_norm));
  GfProgress(&s->scene->run.report,
             "field %" PetscInt_FMT " of %" PetscInt_FMT ", iteration %" PetscInt_FMT ", residual %.2e", s->field + 1,
             s->scene->incident.count, iteration, residual / s->rhs_norm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void WarnOfFailure(GfSolver *s, const GfFactorFailure *failure)
{
  if (!*failure->text || s->factor_failed) return;
  s->factor_failed = true;
  GfWarn(&s->scene->run.report, "%s. The solve goes on without the preconditioner, and may be slow", failure->text);
}

static PetscErrorCode ApplyUsersOptions(GfSolver *s)
{
  const char     *type = GfOptionText(s->scene->run.options, "-ksp_type");
  GfFactorFailure failure;
  PC              pc;

  PetscFunctionBegin;
  if (type) PetscCall(GfKrylovSetType(s->ksp, type, s->plan.restart));
  if (GfOptionGiven(s->scene->run.options, "-ksp_norm_type")) PetscCall(KSPSetPCSide(s->ksp, PC_SIDE_DEFAULT));
  GfCallFor("a -ksp_ or -pc_ option", KSPSetFromOptions(s->ksp));
  PetscCall(KSPGetPC(s->ksp, &pc));
  GfCallFor("setting up the solver", GfKrylovCheck(s->ksp));
  GfCallFor("setting up the solver", KSPSetUp(s->ksp));
  PetscCall(GfScatterGetFailure(s->ksp, &failure));
  WarnOfFailure(s, &failure);
  PetscCall(PetscObjectViewFromOptions((PetscObject)pc, NULL, "-pc_view"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreatePoints(GfSolver *s)
{
  const GfScene *scene = s->scene;
  GfKernel       kernel;

  PetscFunctionBegin;
  PetscCall(GfKernelCreate(scene->run.comm, scene->run.box.dim, GF_KERNEL_HELMHOLTZ, scene->kappa, &kernel));
  if (scene->receivers.count)
    GfCallFor("-targets_file", GfTargetsCreate(s->grid, kernel, scene->receivers.count, scene->receivers.values,
                                               s->contrast, &s->receivers));
  if (scene->incident.kind == GF_POINT_SOURCES)
    GfCallFor("-incident_points", GfTargetsCreate(s->grid, kernel, scene->incident.count, scene->incident.vectors,
                                                  s->contrast, &s->sources));
  PetscCall(GfKernelDestroy(&kernel));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSolverSetUp(GfSolver *s)
{
  GfScene *scene = s->scene;
  GfRun   *run = &scene->run;
  GfBox    box;

  PetscFunctionBegin;
  PetscCall(GfGridGetBox(s->grid, &box));
  GfProgress(&run->report, "operator");
  PetscCall(GfScatterCreate(s->grid, scene->kappa, s->contrast, run->form, &s->scatter));
  PetscCall(CreatePoints(s));
  PetscCall(KSPCreate(run->comm, &s->ksp));
  PetscCall(GfScatterConfigureKSP(s->scatter, scene->pc_type, SolverMemory(scene, &box), s->ksp, &s->plan));
  GfProgress(&run->report, "preconditioner");
  GfHugeHeapBegin(s->plan.bytes_per_rank);
  PetscCall(ApplyUsersOptions(s));
  GfHugeHeapEnd();
  PetscCall(KSPMonitorSet(s->ksp, ShowProgress, s, NULL));
  PetscCall(GfRunCheckPetscOptions(run, true));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetIncident(GfSolver *s)
{
  const GfIncident *incident = &s->scene->incident;

  PetscFunctionBegin;
  if (incident->kind == GF_OWN_FIELD) PetscFunctionReturn(PETSC_SUCCESS);
  if (s->sources) PetscCall(GfTargetsGetWeights(s->sources, s->field, s->total));
  else PetscCall(GfScatterPlaneWave(s->scatter, incident->vectors + s->field * s->scene->run.box.dim, s->total));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSolverSolve(GfSolver *s, PetscInt field, bool resume, GfSolveResult *result)
{
  GfFactorFailure failure;
  PetscBool       nonzero_guess;

  PetscFunctionBegin;
  s->field = field;
  PetscCall(SetIncident(s));
  PetscCall(KSPGetInitialGuessNonzero(s->ksp, &nonzero_guess));
  if (resume) PetscCall(KSPSetInitialGuessNonzero(s->ksp, PETSC_TRUE));
  PetscCall(GfScatterSolve(s->ksp, s->total, s->density, s->scattered, result));
  PetscCall(KSPSetInitialGuessNonzero(s->ksp, nonzero_guess));
  /* The solve needs a point source as the grid can hold it; the user wants its true values. */
  if (s->sources) PetscCall(GfTargetsSampleKernel(s->sources, field, s->total));
  PetscCall(VecAXPY(s->total, 1, s->scattered));
  PetscCall(GfScatterGetFailure(s->ksp, &failure));
  WarnOfFailure(s, &failure);
  if (result->recoveries && !s->factor_failed)
    GfSay(&s->scene->run.report,
          "the solve stagnated, and went on with a finer coarse grid or without the preconditioner");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSolverDestroy(GfSolver *s)
{
  PetscFunctionBegin;
  PetscCall(KSPDestroy(&s->ksp));
  PetscCall(MatDestroy(&s->scatter));
  PetscCall(VecDestroy(&s->contrast));
  PetscCall(VecDestroy(&s->density));
  PetscCall(VecDestroy(&s->scattered));
  PetscCall(VecDestroy(&s->total));
  PetscCall(GfTargetsDestroy(&s->sources));
  PetscCall(GfTargetsDestroy(&s->receivers));
  PetscFunctionReturn(PETSC_SUCCESS);
}
