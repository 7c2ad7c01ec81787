#include "cli/solver.h"

#include "cli/heap.h"
#include <string.h>

/* PETSc would accept nan, keep the first of 1,5 or wrap a large integer. */
static PetscErrorCode CheckNumericOptions(GfOptions *o)
{
  static const char *const        reals[] = {"ksp_rtol", "ksp_atol", "ksp_divtol", "pc_twogrid_points_per_wavelength"},
                           *const integers[] = {"ksp_max_it", "ksp_gmres_restart"};
  PetscInt                        counts[3], count;
  char                           *end;

  PetscFunctionBegin;
  for (const GfArgument *a = o->items; a < o->items + o->count; a++) {
    const char *name = a->name + (strncmp(a->name, "-twogrid_", 9) ? 1 : 9), *value = a->value ? a->value : "";

    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(reals); i++) {
      const PetscReal number = strtod(value, &end);

      GfRequire(strcmp(name, reals[i]) != 0 || (*value && !*end && number >= 0 && number < (i ? INFINITY : 1)), o->comm,
                "%s: '%.60s' is not a plain number from 0 %s", a->name, value, i ? "up" : "to below 1");
    }
    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(integers); i++) {
      const long long number = strtoll(value, &end, 10), limit = i ? 10000 : 2000000000;

      GfRequire(strcmp(name, integers[i]) != 0 || (*value && !*end && number >= (long long)i && number <= limit),
                o->comm, "%s: '%.60s' is not a whole number from %zu to %lld", a->name, value, i, limit);
    }
    if (!strcmp(name, "ksp_type") || !strcmp(name, "pc_twogrid_n") || strstr(name, "pc_type") ||
        strstr(name, "solver_type"))
      GfRequire(*value, o->comm, "%s needs a value", a->name);
  }
  PetscCall(GfOptionIntegers(o, "-pc_twogrid_n", 4, 1 << 24, 3, &count, counts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSolverReadOptions(GfScene *scene)
{
  static const char *const types[] = {GF_PC_TWOGRID, GF_PC_SPARSIFY, PCNONE, NULL};
  GfOptions               *o = scene->run.options;
  int                      type = -1;
  KSP                      trial;

  PetscFunctionBegin;
  PetscCall(GfOptionChoice(o, "-pc_type", types, &type));
  scene->pc_type = type >= 0 ? types[type] : NULL;
  if (scene->pc_type) PetscCall(PetscOptionsSetValue(NULL, "-pc_type", scene->pc_type));
  (void)GfOptionText(o, "-ksp_rtol");
  PetscCall(CheckNumericOptions(o));
  const char *method = GfOptionText(o, "-ksp_type");
  if (method && (!strcmp(method, KSPBICG) || !strcmp(method, KSPCGNE) || !strcmp(method, KSPLSQR)))
    GfRequire(scene->pc_type && !strcmp(scene->pc_type, PCNONE), o->comm,
              "-ksp_type %s needs transposes that the preconditioners lack; add -pc_type none, or use gmres or bcgs",
              method);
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
         scene->medium.bounds && scene->medium.smoothing == GF_SMOOTHING_FOURIER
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
  PetscCall(GfRegionsSample(&scene->medium, s->grid, &s->contrast));
  PetscCall(GfGridCreateVec(s->grid, &s->density));
  PetscCall(GfGridCreateVec(s->grid, &s->scattered));
  PetscCall(GfGridCreateVec(s->grid, &s->total));
  if (scene->incident.kind == GF_OWN_FIELD) PetscCall(GfFieldSample(&scene->incident.own, grid, NULL, s->total));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShowProgress(KSP ksp, PetscInt iteration, PetscReal residual, void *context)
{
  GfSolver *s = context;
  Vec       rhs;

  PetscFunctionBegin;
  PetscCall(KSPGetRhs(ksp, &rhs));
  if (iteration == 0) PetscCall(VecNorm(rhs, NORM_2, &s->rhs_norm));
  GfProgress(&s->scene->run.report,
             "field %" PetscInt_FMT " of %" PetscInt_FMT ", iteration %" PetscInt_FMT ", residual %.2e", s->field + 1,
             s->scene->incident.count, iteration, residual / s->rhs_norm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Some Krylov methods have no right preconditioning; they get their own default side. */
static PetscErrorCode ApplyUsersOptions(GfSolver *s)
{
  const char              *type = GfOptionText(s->scene->run.options, "-ksp_type");
  static const char *const right_sided[] = {KSPGMRES, KSPFGMRES, KSPLGMRES,   KSPDGMRES,     KSPPGMRES,
                                            KSPBCGS,  KSPBCGSL,  KSPFBCGS,    KSPFBCGSR,     KSPGCR,
                                            KSPTFQMR, KSPCGS,    KSPPIPEBCGS, KSPPIPEFGMRES, KSPPIPEGCR};
  bool                     right = false;
  PC                       pc;

  PetscFunctionBegin;
  for (size_t i = 0; type && i < PETSC_STATIC_ARRAY_LENGTH(right_sided); i++)
    right = right || !strcmp(type, right_sided[i]);
  if (type && strcmp(type, s->plan.ksp_type) != 0) {
    PetscCall(KSPSetType(s->ksp, type));
    PetscCall(KSPGMRESSetRestart(s->ksp, s->plan.restart));
    PetscCall(KSPGMRESSetCGSRefinementType(s->ksp, KSP_GMRES_CGS_REFINE_IFNEEDED));
  }
  const bool plain_bcgs = type && !strcmp(type, KSPBCGS) && !strcmp(s->plan.pc_type, PCNONE);
  if (type) PetscCall(KSPSetPCSide(s->ksp, right && !plain_bcgs ? PC_RIGHT : PC_SIDE_DEFAULT));
  if (GfOptionGiven(s->scene->run.options, "-ksp_norm_type")) PetscCall(KSPSetPCSide(s->ksp, PC_SIDE_DEFAULT));
  GfCallFor("a -ksp_ or -pc_ option", KSPSetFromOptions(s->ksp));
  PetscCall(KSPGetPC(s->ksp, &pc));
  GfCallFor("setting up the solver", KSPSetUp(s->ksp));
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
  PetscBool nonzero_guess;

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
  if (result->recoveries)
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
