/* Chooses how the kernel is truncated: at the diagonal, by a window, or by a window in shells. */
#include "convolution/weights.h"

#include "kernel/cell.h"

enum { LEAST_WINDOW_CELLS = 8 };
static const PetscReal MOST_DIAGONAL_CELLS = 3e7;

/* The plain cut-off is the most accurate, so it is left only where it is slow and another way is this much faster.
   The thresholds are a few tenths of a second: tune them on "GfConvolveSetUp" in -log_view, for thin boxes. */
static const PetscReal SLOW_PERIOD_NODES = 1e8;
static const PetscReal WINDOW_GAIN = 4;
static const PetscReal SLOW_COST = 2e7; /* as in GfSeriesCost */
static const PetscReal SHELLS_GAIN = 1.5;

/* Shells are for cells whose sides differ by more than this. */
static const PetscReal STRETCHED_ASPECT = 3;

/* kappa h up to which the trapezoidal rule sums the remainder to rounding error. */
static const PetscReal SMOOTH_PHASE_PER_CELL = 1;

static PetscReal PeriodNodes(const GfSeries *series)
{
  return (PetscReal)series->period[0] * (PetscReal)series->period[1] * (PetscReal)series->period[2];
}

static GfSeries CutOffAtDiagonal(GfGrid grid)
{
  const GfBox *box = &grid->box;
  PetscReal    nodes[3] = {1, 1, 1};

  for (int a = 0; a < box->dim; a++) nodes[a] = (PetscReal)box->n[a] * GfBoxSidesInPeriod(box, a);
  return GfSeriesWithPeriods(grid, GfBoxCutOff(box), nodes);
}

static PetscReal WindowRadius(const GfWeights *w)
{
  if (w->kernel.window_radius > 0) return w->kernel.window_radius;
  return GF_WINDOW_CELLS * GfBoxLargestSpacing(&w->grid->box);
}

/* Only where a long, thin box would make the set-up slow, and the remainder's samples do not alias a wave. */
static bool PrefersWindow(const GfWeights *w, const GfSeries *whole, const GfSeries *windowed)
{
  const PetscReal nodes_for_cube = pow(3, w->grid->dim) * (PetscReal)w->grid->size;
  const PetscReal fewer = fmax(PeriodNodes(windowed), nodes_for_cube);
  const PetscReal kappa = fabs(cimag(GfKernelDecay(&w->kernel)));

  if (kappa * GfBoxLargestSpacing(&w->grid->box) > PETSC_PI) return false;
  return PeriodNodes(whole) > fmax(WINDOW_GAIN * fewer, SLOW_PERIOD_NODES);
}

static void ChooseOneSeries(GfWeights *w)
{
  const GfSeries whole = CutOffAtDiagonal(w->grid);
  const GfSeries windowed = GfSeriesWithRadius(w->grid, fmin(whole.radius, WindowRadius(w)));

  if (w->kernel.method != GF_MOMENTS_DEFAULT) w->method = w->kernel.method;
  else if (PrefersWindow(w, &whole, &windowed)) w->method = GF_MOMENTS_LOCALIZED;
  else if (w->kernel.function) w->method = GF_MOMENTS_QUADRATURE;
  else w->method = GF_MOMENTS_ANALYTIC;
  w->parts.count = 1;
  w->parts.series[0] = w->method == GF_MOMENTS_LOCALIZED ? windowed : whole;
  w->radius = w->parts.series[0].radius;
}

static bool AllowsShells(const GfWeights *w)
{
  const PetscReal longest = GfBoxLargestSpacing(&w->grid->box);
  const bool      may_localize = w->kernel.method == GF_MOMENTS_DEFAULT || w->kernel.method == GF_MOMENTS_LOCALIZED;
  bool            stretched = false;

  for (int a = 0; a < w->grid->dim; a++) stretched = stretched || longest > STRETCHED_ASPECT * w->grid->h[a];
  return stretched && may_localize && w->kernel.radial;
}

/* Replaces the one series by shells, if it is slow and they are faster. */
static PetscErrorCode ConsiderShells(GfWeights *w)
{
  GfGrid          grid = w->grid;
  const PetscReal cost = GfSeriesCost(grid, w->parts.series, w->method);
  const PetscReal whole_radius = 2 * GfBoxDiagonal(&grid->box); /* this window leaves no remainder */
  PetscReal       radius = fmin(WindowRadius(w), whole_radius);
  GfDyadicPlan    plan;

  PetscFunctionBegin;
  if (cost < SLOW_COST || !AllowsShells(w)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GfDyadicPlanCreate(grid, &w->kernel, radius, &plan));
  const bool smooth_remainder = plan.wavenumber * GfBoxLargestSpacing(&grid->box) <= SMOOTH_PHASE_PER_CELL;
  if (!smooth_remainder && w->kernel.window_radius == 0 && radius < whole_radius) {
    radius = whole_radius;
    PetscCall(GfDyadicPlanCreate(grid, &w->kernel, radius, &plan));
  }
  PetscCall(PetscInfo(NULL, "stretched cells: one series costs %.2g, and shells cost %.2g\n", cost, plan.cost));
  if (SHELLS_GAIN * plan.cost > cost) PetscFunctionReturn(PETSC_SUCCESS);
  w->method = GF_MOMENTS_LOCALIZED;
  w->radius = radius;
  w->parts = plan.parts;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExplainChoice(const GfWeights *w)
{
  static const char *const names[] = {
      [GF_MOMENTS_ANALYTIC] = "analytic", [GF_MOMENTS_QUADRATURE] = "quadrature", [GF_MOMENTS_LOCALIZED] = "localized"};
  const GfSeries whole = CutOffAtDiagonal(w->grid);
  const char    *reason = "as they are the cheapest";

  PetscFunctionBegin;
  if (w->kernel.method != GF_MOMENTS_DEFAULT) reason = "as asked";
  else if (w->method == GF_MOMENTS_QUADRATURE) reason = "as the kernel has no closed form";
  PetscCall(PetscInfo(NULL,
                      "%s moments, %s: radius %g, in %d series; a cut-off at the diagonal has a period of %.3g nodes\n",
                      names[w->method], reason, w->radius, w->parts.count, PeriodNodes(&whole)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckScales(GfGrid grid, const GfKernelData *kernel)
{
  const PetscReal least_radius = LEAST_WINDOW_CELLS * GfBoxLargestSpacing(&grid->box);

  PetscFunctionBegin;
  for (int a = 0; a < grid->dim; a++)
    GfCheckInput(GfBoxDiagonal(&grid->box) / grid->h[a] < MOST_DIAGONAL_CELLS, grid->comm,
                 "the spacing along %c is too fine for the box: its diagonal may span at most 3e7 cells", "xyz"[a]);
  GfCheckInput(kernel->window_radius == 0 || kernel->window_radius >= least_radius, grid->comm,
               "a window of radius %g is too narrow for the grid; it needs %d cells, %g, and %d for full accuracy",
               kernel->window_radius, LEAST_WINDOW_CELLS, least_radius, GF_WINDOW_CELLS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpMoments(GfWeights *w, GfConvolutionForm form)
{
  MPI_Comm  comm = w->grid->comm;
  GfSeries *first = w->parts.series;

  PetscFunctionBegin;
  PetscCall(CheckScales(w->grid, &w->kernel));
  ChooseOneSeries(w);
  if (form == GF_CONVOLUTION_PRUNED) PetscCall(ConsiderShells(w));
  PetscCall(ExplainChoice(w));
  PetscCall(
      GfMomentsCreate(comm, &w->kernel, w->method, first->radius, GfSeriesHighestFrequency(first), &first->moments));
  for (int i = 1; i < w->parts.count; i++) PetscCall(GfDyadicCreateMoments(comm, &w->kernel, w->parts.series + i));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpCells(GfWeights *w)
{
  GfGrid grid = w->grid;

  PetscFunctionBegin;
  PetscCall(GfCellCheck(grid, &w->kernel));
  w->parts.count = 1;
  w->parts.series[0] = GfSeriesWithRadius(grid, 0);
  for (int a = 0; a < grid->dim; a++) {
    PetscCall(GfAllocate(grid->box.n[a], w->centers + a));
    for (ptrdiff_t j = 0; j < grid->box.n[a]; j++) w->centers[a][j] = -(PetscReal)j * grid->h[a];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfWeightsCreate(GfGrid grid, const GfKernelData *kernel, GfConvolutionForm form, GfWeights *w)
{
  PetscFunctionBegin;
  *w = (GfWeights){.grid = grid, .kernel = *kernel};
  if (kernel->sampling == GF_SAMPLING_CELLS) PetscCall(SetUpCells(w));
  else PetscCall(SetUpMoments(w, form));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfWeightsDestroy(GfWeights *w)
{
  PetscFunctionBegin;
  for (int i = 0; i < w->parts.count; i++) PetscCall(GfMomentsDestroy(&w->parts.series[i].moments));
  for (int a = 0; a < 3; a++) GfFree(w->centers[a]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool GfWeightsHavePart(const GfWeights *w, int parity)
{
  if (w->kernel.sampling == GF_SAMPLING_CELLS) return parity == w->kernel.derivative;
  /* The remainder may have angular modes that the window does not reach. */
  if (w->method == GF_MOMENTS_LOCALIZED && !w->kernel.radial) return parity < 1 << w->grid->dim;
  return GfMomentsHavePart(w->parts.series[0].moments, parity);
}

PetscScalar GfWeightsRemainder(const GfWeights *w, const ptrdiff_t offset[3])
{
  PetscReal x[3];

  for (int a = 0; a < 3; a++) x[a] = w->grid->h[a] * (PetscReal)offset[a];
  return w->grid->cell * GfKernelRemainder(&w->kernel, w->radius, x);
}

void GfWeightsOfCells(const GfWeights *w, const ptrdiff_t offset[3], int axis, PetscScalar line[])
{
  GfGrid       grid = w->grid;
  const GfCell cell = GfCellOfGrid(grid, &w->kernel);
  PetscReal    x[3];

  for (int a = 0; a < 3; a++) x[a] = grid->h[a] * (PetscReal)offset[a];
  x[axis] = 0;
  GfCellMeans(&cell, x, axis, grid->box.n[axis], w->centers[axis], line);
  for (ptrdiff_t j = 0; j < grid->box.n[axis]; j++) line[j] *= grid->cell;
}

PetscErrorCode GfWeightsCheckFinite(const GfWeights *w, ptrdiff_t count, const PetscReal values[])
{
  int finite = 1;

  PetscFunctionBegin;
  for (ptrdiff_t i = 0; i < count && finite; i++) finite = isfinite(values[i]) != 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &finite, 1, MPI_INT, MPI_LAND, w->grid->comm));
  GfCheckInput(finite, w->grid->comm, "the kernel is not finite at some distance within the box");
  PetscFunctionReturn(PETSC_SUCCESS);
}
