/* gf.Convolution: a product on the user's own arrays. */
#include "base/scoped.h"
#include "cli/kernel.h"
#include "cli/petsc_options.h"
#include "python/call.h"
#include "python/process.h"

struct GfPyPlan_ {
  MPI_Comm       comm;
  GfKernelChoice kernel;
  GfReview       review;
  GfGrid         grid;
  Mat            convolution;
  Vec            f, u; /* without arrays of their own */
};

typedef struct {
  GfPyPlan      plan;
  GfPyPlanInfo *info;
  GfRun         run;
} SetUp;

/* Source, result, symbol and work, in complex vectors. */
static const PetscReal REAL_VECTORS = 2.1, COMPLEX_VECTORS = 5.1;

static void Advise(const char *text, void *context)
{
  GfPyPlan plan = context;

  if (GfRank(plan->comm) == 0) gf_py_call.host.say(GF_SAY_WARNING, text);
}

static PetscErrorCode CheckSize(GfRun *run, GfPyPlan plan)
{
  const PetscReal vectors = plan->kernel.real ? REAL_VECTORS : COMPLEX_VECTORS;
  const PetscReal bytes = vectors * GfBudgetVectorBytes(&run->budget, &run->box);

  return GfRunCheckSize(run, &run->box, bytes + GfBudgetFormBytes(&run->budget, &run->box));
}

static void Describe(const GfRun *run, GfPyPlan plan, GfPyPlanInfo *info)
{
  info->dim = (int)run->box.dim;
  for (int a = 0; a < 3; a++) {
    info->n[a] = run->box.n[a];
    info->min[a] = run->box.min[a];
    info->max[a] = run->box.max[a];
  }
  info->real_kernel = plan->kernel.real;
  info->real_product = plan->kernel.real && run->budget.form == GF_CONVOLUTION_PRUNED;
}

static PetscErrorCode Create(void *context)
{
  SetUp     *s = context;
  GfPyPlan   plan = s->plan;
  GfRun     *run = &s->run;
  GfOptions *options = &gf_py_call.options;

  PetscFunctionBegin;
  PetscCall(GfPyExportOptions());
  PetscCall(GfRunBegin(options, &gf_py_call.host, run));
  GfRequire(!run->dry, plan->comm, "-dry_run is for convolve(), not for a plan");
  PetscCall(GfKernelRead(run, &plan->kernel));
  PetscCall(GfSourceBegin(run, &plan->kernel, &plan->review));
  plan->review.model->advisor = (GfAdvisor){plan->comm, Advise, plan}; /* the review outlives the run's report */
  PetscCall(GfOptionsCheckUsed(options));
  PetscCall(GfCheckUnread(run));
  PetscCall(CheckSize(run, plan));

  PetscCall(GfGridCreate(plan->comm, &run->box, &plan->grid));
  GfGrid grid = plan->grid;
  GfCallBlaming(plan->comm, plan->kernel.option, NULL,
                GfConvolutionCreate(grid, plan->kernel.kernel, run->budget.form, &plan->convolution));
  PetscCall(VecCreateMPIWithArray(grid->comm, 1, grid->local_size, grid->size, NULL, &plan->f));
  PetscCall(VecCreateMPIWithArray(grid->comm, 1, grid->local_size, grid->size, NULL, &plan->u));
  Describe(run, plan, s->info);
  PetscCall(GfRunEnd(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReleaseRun(void *context)
{
  return GfRunRelease(&((SetUp *)context)->run);
}

GfPyStatus GfPyPlanCreate(GfPyPlan *plan, GfPyPlanInfo *info)
{
  SetUp s = {.plan = calloc(1, sizeof **plan), .info = info};

  if (!s.plan) return GF_PY_NO_MEMORY;
  s.plan->comm = gf_py_call.comm;
  const GfPyStatus status = GfPyAttempt(s.plan->comm, Create, ReleaseRun, &s);
  gf_py_call.comm = MPI_COMM_NULL;
  if (status == GF_PY_DONE) *plan = s.plan;
  else GfPyPlanDestroy(s.plan);
  return status;
}

void GfPyPlanDestroy(GfPyPlan plan)
{
  if (!plan || !GfProcessHasMpi() || PetscFinalizeCalled) return;
  (void)VecDestroy(&plan->f);
  (void)VecDestroy(&plan->u);
  (void)MatDestroy(&plan->convolution);
  (void)GfGridDestroy(&plan->grid);
  (void)GfModelDestroy(&plan->review.model);
  (void)GfKernelChoiceDestroy(&plan->kernel);
  (void)MPI_Comm_free(&plan->comm);
  free(plan);
}

typedef struct {
  GfPyPlan    plan;
  bool        real;
  const void *f;
  void       *u;
} Product;

static const char NOT_FINITE[] = "the source has values that are not finite, or so large that the result overflows";

static PetscErrorCode Review(void *context)
{
  const Product *p = context;
  GfGrid         grid = p->plan->grid;
  PetscReal      size;

  GF_SCOPED(VecDestroy) Vec f = NULL;

  PetscFunctionBegin;
  PetscCall(VecCreateMPIWithArray(grid->comm, 1, grid->local_size, grid->size, p->f, &f));
  PetscCall(VecNorm(f, NORM_1, &size));
  GfRequire(isfinite(size), grid->comm, "%s", NOT_FINITE);
  PetscCall(GfReviewValues(&p->plan->review, grid, f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

GfPyStatus GfPyPlanReview(GfPyPlan plan, const PetscScalar f[])
{
  return GfPyAttempt(plan->comm, Review, NULL, &(Product){plan, .f = f});
}

static PetscErrorCode ApplyComplex(const Product *p)
{
  GfPyPlan plan = p->plan;

  PetscFunctionBegin;
  PetscCall(VecPlaceArray(plan->f, p->f));
  PetscCall(VecPlaceArray(plan->u, p->u));
  const PetscErrorCode failure = MatMult(plan->convolution, plan->f, plan->u);
  PetscCall(VecResetArray(plan->f));
  PetscCall(VecResetArray(plan->u));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(void *context)
{
  const Product *p = context;
  GfGrid         grid = p->plan->grid;

  PetscFunctionBegin;
  if (p->real) PetscCall(GfConvolutionApplyReal(p->plan->convolution, p->f, p->u));
  else PetscCall(ApplyComplex(p));

  /* The transforms spread one NaN or infinity over the whole result, so the source needs no pass of its own. */
  bool finite = grid->local_size == 0 || isfinite(*(const PetscReal *)p->u);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &finite, 1, MPI_C_BOOL, MPI_LAND, grid->comm));
  GfRequire(finite, grid->comm, "%s", NOT_FINITE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

GfPyStatus GfPyPlanApply(GfPyPlan plan, bool real, const void *f, void *u)
{
  return GfPyAttempt(plan->comm, Apply, NULL, &(Product){plan, real, f, u});
}
