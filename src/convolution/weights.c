#include "convolution/weights.h"

#include "grid/fft.h"
#include "kernel/cell.h"

static ptrdiff_t EvenFastSize(PetscReal nodes)
{
  return 2 * GfFastSize((ptrdiff_t)ceil(nodes / 2));
}

/* The default window falls over half this many cells, which the trapezoidal rule resolves to rounding error. */
enum { WINDOW_CELLS = 96, LEAST_WINDOW_CELLS = 8 };

/* Returns the nodes in a period. */
static PetscReal CutOffAtDiagonal(GfWeights *w)
{
  const GfBox *box = &w->grid->box;
  PetscReal    nodes = 1;

  w->radius = GfBoxCutOff(box);
  for (int a = 0; a < 3; a++) {
    w->period[a] = a < box->dim ? EvenFastSize((PetscReal)box->n[a] * GfBoxSidesInPeriod(box, a)) : 1;
    nodes *= (PetscReal)w->period[a];
  }
  return nodes;
}

/* Now a period need hold only a side and the window, and the offsets of the remainder. */
static PetscReal Localize(GfWeights *w)
{
  GfGrid    grid = w->grid;
  PetscReal nodes = 1;

  w->method = GF_MOMENTS_LOCALIZED;
  w->radius = fmin(w->radius, w->kernel.window_radius > 0 ? w->kernel.window_radius
                                                          : WINDOW_CELLS * GfBoxLargestSpacing(&grid->box));
  for (int a = 0; a < grid->dim; a++) {
    w->period[a] = EvenFastSize((PetscReal)grid->box.n[a] + fmax((PetscReal)grid->box.n[a], w->radius / grid->h[a]));
    nodes *= (PetscReal)w->period[a];
  }
  return nodes;
}

/* By default, localizes only where a long, thin box would make the set-up slow. */
static void ChooseTruncation(GfWeights *w)
{
  const PetscReal nodes = CutOffAtDiagonal(w);
  GfWeights       localized = *w;
  const PetscReal fewer = fmax(Localize(&localized), pow(3, w->grid->dim) * (PetscReal)w->grid->size);

  w->method = w->kernel.method;
  if (w->method == GF_MOMENTS_LOCALIZED || (w->method == GF_MOMENTS_DEFAULT && nodes > 4 * fewer && nodes > 1e8))
    *w = localized;
  if (w->method == GF_MOMENTS_DEFAULT) w->method = w->kernel.function ? GF_MOMENTS_QUADRATURE : GF_MOMENTS_ANALYTIC;
}

static PetscErrorCode SetUpCells(GfWeights *w)
{
  GfGrid grid = w->grid;

  PetscFunctionBegin;
  PetscCall(GfCellCheck(grid, &w->kernel));
  w->period[2] = 1;
  for (int a = 0; a < grid->dim; a++) {
    w->period[a] = EvenFastSize(2 * (PetscReal)grid->box.n[a]);
    PetscCall(GfAllocate(grid->box.n[a], w->centers + a));
    for (ptrdiff_t j = 0; j < grid->box.n[a]; j++) w->centers[a][j] = -(PetscReal)j * grid->h[a];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfWeightsCreate(GfGrid grid, const GfKernelData *kernel, GfWeights *w)
{
  PetscReal nyquist[3] = {0, 0, 0};

  PetscFunctionBegin;
  *w = (GfWeights){.grid = grid, .kernel = *kernel};
  if (kernel->sampling == GF_SAMPLING_CELLS) {
    PetscCall(SetUpCells(w));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (int a = 0; a < grid->dim; a++)
    GfCheckInput(GfBoxDiagonal(&grid->box) / grid->h[a] < 3e7, grid->comm,
                 "the spacing along %c is too fine for the box: its diagonal may span at most 3e7 cells", "xyz"[a]);
  GfCheckInput(
      kernel->window_radius == 0 || kernel->window_radius >= LEAST_WINDOW_CELLS * GfBoxLargestSpacing(&grid->box),
      grid->comm, "a window of radius %g is too narrow for the grid; it needs %d cells, %g, and %d for full accuracy",
      kernel->window_radius, LEAST_WINDOW_CELLS, LEAST_WINDOW_CELLS * GfBoxLargestSpacing(&grid->box), WINDOW_CELLS);
  ChooseTruncation(w);
  for (int a = 0; a < grid->dim; a++) {
    nyquist[a] = PETSC_PI / grid->h[a];
    w->ds[a] = 2 * nyquist[a] / (PetscReal)w->period[a];
  }
  PetscCall(GfMomentsCreate(grid->comm, kernel, w->method, w->radius, GfNorm(nyquist), &w->moments));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfWeightsDestroy(GfWeights *w)
{
  PetscFunctionBegin;
  PetscCall(GfMomentsDestroy(&w->moments));
  for (int a = 0; a < 3; a++) GfFree(w->centers[a]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool GfWeightsHavePart(const GfWeights *w, int parity)
{
  if (w->kernel.sampling == GF_SAMPLING_CELLS) return parity == w->kernel.derivative;
  return GfMomentsHavePart(w->moments, parity) ||
         (w->method == GF_MOMENTS_LOCALIZED && !w->kernel.radial && parity < 1 << w->grid->dim);
}

PetscScalar GfWeightsRemainder(const GfWeights *w, const ptrdiff_t offset[3])
{
  const PetscReal *h = w->grid->h;

  return w->grid->cell * GfKernelRemainder(&w->kernel, w->radius,
                                           (PetscReal[3]){h[0] * (PetscReal)offset[0], h[1] * (PetscReal)offset[1],
                                                          h[2] * (PetscReal)offset[2]});
}

void GfWeightsOfCells(const GfWeights *w, const ptrdiff_t offset[3], int axis, PetscScalar line[])
{
  GfGrid       grid = w->grid;
  const GfCell cell = GfCellOfGrid(grid, &w->kernel);
  PetscReal    x[3];

  for (int a = 0; a < 3; a++) x[a] = a == axis ? 0 : grid->h[a] * (PetscReal)offset[a];
  GfCellMeans(&cell, x, axis, grid->box.n[axis], w->centers[axis], line);
  for (ptrdiff_t j = 0; j < grid->box.n[axis]; j++) line[j] *= grid->cell;
}
