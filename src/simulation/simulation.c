/* A simulation's medium and operator, and the results of its last solve. */
#include "simulation/simulation.h"

#include "base/scoped.h"
#include "convolution/convolution.h"
#include "grid/describe.h"
#include "model/receivers.h"

static PetscErrorCode CheckWavenumber(GfGrid grid, PetscReal kappa)
{
  PetscFunctionBegin;
  GfCheckInput(kappa >= 1e-100 && kappa <= 1e100, grid->comm,
               "the wavenumber is %g, but must be positive, from 1e-100 to 1e100", kappa);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckModel(GfGrid grid, GfModel model)
{
  PetscFunctionBegin;
  GfCheckPointer(model);
  GfCheckInput(model->dim == grid->dim, grid->comm, "the model is %d-D, but the grid is %d-D", model->dim, grid->dim);
  GfCheckInput(!GfModelIsSource(model), grid->comm, "the model is a source, but a simulation needs a medium");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSimulationCreateForScene(GfGrid grid, const GfScene *scene, GfSimulation *simulation)
{
  GfSimulation s;

  PetscFunctionBegin;
  PetscCall(PetscNew(simulation));
  s = *simulation;
  s->grid = GfGridRetain(grid);
  s->scene = *scene;
  s->scene.review.model->sharers++;
  s->sampled_edition = scene->review.model->edition;
  s->previewed = true;
  PetscCall(GfGridCreateVec(grid, &s->density));
  PetscCall(GfGridCreateVec(grid, &s->scattered));
  PetscCall(GfGridCreateVec(grid, &s->total));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSimulationCreate(GfGrid grid, GfModel model, PetscReal wavenumber, GfSimulation *simulation)
{
  PetscFunctionBegin;
  GfCheckPointer(grid);
  GfCheckPointer(simulation);
  PetscCall(CheckModel(grid, model));
  PetscCall(CheckWavenumber(grid, wavenumber));
  GfScene scene = {.review = {.model = model}, .kappa = wavenumber, .budget = {.ranks = grid->ranks}};
  PetscCall(GfMemoryPerRank(grid->comm, &scene.budget.memory));
  PetscCall(GfSimulationCreateForScene(grid, &scene, simulation));
  (*simulation)->previewed = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSimulationDestroy(GfSimulation *simulation)
{
  PetscFunctionBegin;
  if (!simulation || !*simulation) PetscFunctionReturn(PETSC_SUCCESS);
  GfSimulation s = *simulation;
  *simulation = NULL;
  if (s->sharers-- > 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPDestroy(&s->ksp));
  PetscCall(MatDestroy(&s->scatter));
  PetscCall(MatDestroy(&s->convolution));
  PetscCall(VecDestroy(&s->contrast));
  PetscCall(VecDestroy(&s->density));
  PetscCall(VecDestroy(&s->scattered));
  PetscCall(VecDestroy(&s->total));
  PetscCall(GfModelDestroy(&s->scene.review.model));
  PetscCall(GfGridDestroy(&s->grid));
  PetscCall(PetscFree(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ForgetOperator(GfSimulation s)
{
  PetscFunctionBegin;
  if (s->ksp) PetscCall(KSPReset(s->ksp));
  PetscCall(MatDestroy(&s->scatter));
  s->configured = s->set_up = s->solved = s->factor_failed = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSimulationSetModel(GfSimulation s, GfModel model)
{
  PetscFunctionBegin;
  GfCheckPointer(s);
  PetscCall(CheckModel(s->grid, model));
  model->sharers++;
  PetscCall(GfModelDestroy(&s->scene.review.model));
  s->scene.review = (GfReview){.model = model};
  s->sampled_edition = model->edition;
  s->previewed = false;
  PetscCall(ForgetOperator(s));
  PetscCall(VecDestroy(&s->contrast));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSimulationSetWavenumber(GfSimulation s, PetscReal wavenumber)
{
  PetscFunctionBegin;
  GfCheckPointer(s);
  PetscCall(CheckWavenumber(s->grid, wavenumber));
  if (wavenumber != s->scene.kappa) PetscCall(ForgetOperator(s));
  s->scene.kappa = wavenumber;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSimulationSetPrecision(GfSimulation s, GfPrecision precision)
{
  PetscFunctionBegin;
  GfCheckPointer(s);
  GfCheckInput((unsigned)precision <= GF_PRECISION_SINGLE, s->grid->comm, "unknown precision %d", (int)precision);
  if (precision != s->scene.budget.precision) PetscCall(ForgetOperator(s));
  s->scene.budget.precision = precision;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the faults of a medium, and a grid that cannot fit, before any long work. */
static PetscErrorCode LookFirst(GfSimulation s)
{
  char         objection[GF_MESSAGE_SIZE];
  GfSolverPlan plan;

  GF_SCOPED(GfPreviewRelease) GfPreview preview = {.grid = NULL};

  PetscFunctionBegin;
  PetscCall(GfPreviewCreate(&s->scene.review, &s->grid->box, false, &preview));
  PetscCall(GfForecastSolver(&s->scene, &preview, &s->grid->box, &plan));
  GfBudgetObject(&s->scene.budget, &s->grid->box, plan.bytes_per_rank, objection);
  GfCheckInput(!*objection, s->grid->comm, "%s", objection);
  s->previewed = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrepareContrast(GfSimulation s)
{
  GfModel model = s->scene.review.model;

  PetscFunctionBegin;
  if (s->sampled_edition != model->edition) PetscCall(GfSimulationSetModel(s, model));
  if (!s->previewed) PetscCall(LookFirst(s));
  if (!s->contrast) PetscCall(GfSampleCreate(&s->scene.review, s->grid, &s->contrast));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrepareConvolution(GfSimulation s)
{
  GF_SCOPED(GfKernelDestroy) GfKernel kernel = NULL;
  GF_SCOPED(MatDestroy) Mat           convolution = NULL;

  PetscFunctionBegin;
  if (s->convolution && s->symbol_kappa == s->scene.kappa) PetscFunctionReturn(PETSC_SUCCESS);
  GfHandOver(s->convolution, &convolution);
  PetscCall(GfKernelCreate(s->grid->comm, s->grid->dim, GF_KERNEL_HELMHOLTZ, s->scene.kappa, &kernel));
  if (convolution) PetscCall(GfConvolutionSetKernel(convolution, kernel));
  else PetscCall(GfConvolutionCreate(s->grid, kernel, s->scene.budget.form, &convolution));
  GfHandOver(convolution, &s->convolution);
  s->symbol_kappa = s->scene.kappa;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrepareOperator(GfSimulation s)
{
  GfScatter *equation;

  PetscFunctionBegin;
  if (s->scatter) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GfScatterCreateWith(s->grid, s->scene.kappa, s->contrast, s->convolution, &s->scatter));
  PetscCall(GfScatterGet(s->scatter, &equation));
  equation->precision = GfBudgetPrecision(&s->scene.budget);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSimulationPrepare(GfSimulation s)
{
  PetscFunctionBegin;
  PetscCall(PrepareContrast(s));
  PetscCall(PrepareConvolution(s));
  PetscCall(PrepareOperator(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSolved(GfSimulation s)
{
  PetscFunctionBegin;
  PetscCheck(s->solved && s->sampled_edition == s->scene.review.model->edition, s->grid->comm, PETSC_ERR_ORDER,
             "there is no solve for the present medium and frequency; call GfSimulationSolve() first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSimulationGetVec(GfSimulation s, GfGridArray which, Vec *values)
{
  PetscFunctionBegin;
  GfCheckPointer(s);
  GfCheckPointer(values);
  GfCheckInput((unsigned)which <= GF_CONTRAST, s->grid->comm, "unknown grid array %d", (int)which);
  if (which == GF_CONTRAST) PetscCall(PrepareContrast(s));
  else PetscCall(CheckSolved(s));
  const Vec vectors[] = {[GF_TOTAL_FIELD] = s->total, [GF_SCATTERED_FIELD] = s->scattered, [GF_CONTRAST] = s->contrast};
  *values = vectors[which];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSimulationMeasure(GfSimulation s, GfReceivers receivers, PetscScalar values[])
{
  PetscFunctionBegin;
  GfCheckPointer(s);
  GfCheckPointer(receivers);
  GfCheckPointer(values);
  GfCheckInput(receivers->sites.dim == s->grid->dim, s->grid->comm, "the receivers are %d-D, but the grid is %d-D",
               receivers->sites.dim, s->grid->dim);
  PetscCall(CheckSolved(s));
  PetscCall(GfReceiversRead(receivers, s->scatter, s->density, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSimulationGetCrossSections(GfSimulation s, GfCrossSections *sections)
{
  PetscFunctionBegin;
  GfCheckPointer(s);
  PetscCall(CheckSolved(s));
  GfCheckInput(s->plane_wave, s->grid->comm, "cross sections are defined only for a plane wave");
  PetscCall(GfScatterCrossSections(s->scatter, s->direction, s->density, s->total, sections));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSimulationView(GfSimulation s, PetscViewer viewer)
{
  char      size[GF_SIZE_TEXT];
  PetscBool ascii;

  PetscFunctionBegin;
  GfCheckPointer(s);
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(s->grid->comm, &viewer));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  GfCheckInput(ascii, s->grid->comm, "a simulation can be viewed only as ASCII");
  GfFormatSize(s->grid->dim, s->grid->box.n, size);
  PetscCall(PetscViewerASCIIPrintf(viewer, "GfSimulation: %s nodes, %d regions, wavenumber %g\n", size,
                                   s->scene.review.model->count, s->scene.kappa));
  if (!s->configured) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPrintf(viewer, "  %.3g points per wavelength\n", s->plan.points_per_wavelength));
  PetscCall(PetscViewerASCIIPushTab(viewer));
  PetscCall(KSPView(s->ksp, viewer));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
