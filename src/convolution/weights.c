#include "convolution/weights.h"

#include "grid/fft.h"

static PetscReal Diagonal(const GfBox *box)
{
  return GfNorm((PetscReal[3]){GfBoxSide(box, 0), GfBoxSide(box, 1), GfBoxSide(box, 2)});
}

static ptrdiff_t EvenFastSize(PetscReal nodes)
{
  return 2 * GfFastSize((ptrdiff_t)ceil(nodes / 2));
}

/* The radius must reach across the box, and each period must hold a side and the radius. The unit square gets the
   paper's a = 1.5 and b = 3. */
static void ChooseTruncation(GfWeights *w)
{
  const GfBox *box = &w->grid->box;

  w->radius = Diagonal(box) / sqrt(2) * 1.5;
  for (int a = 0; a < 3; a++)
    w->period[a] = a < box->dim ? EvenFastSize((PetscReal)box->n[a] * ceil(1 + w->radius / GfBoxSide(box, a))) : 1;
}

PetscErrorCode GfWeightsCreate(GfGrid grid, const GfKernelData *kernel, GfWeights *w)
{
  PetscReal nyquist[3] = {0, 0, 0};

  PetscFunctionBegin;
  *w = (GfWeights){.grid = grid, .kernel = *kernel};
  ChooseTruncation(w);
  for (int a = 0; a < grid->dim; a++) {
    GfCheckInput(w->period[a] <= 1 << 26, grid->comm,
                 "the spacing along %c is too fine beside the size of the box: the period would have %td nodes, and "
                 "the limit is 67108864",
                 "xyz"[a], w -> period[a]);
    nyquist[a] = PETSC_PI / grid->h[a];
    w->ds[a] = 2 * nyquist[a] / (PetscReal)w->period[a];
  }
  PetscCall(GfMomentsCreate(grid->comm, kernel, w->radius, GfNorm(nyquist), &w->moments));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfWeightsDestroy(GfWeights *w)
{
  PetscFunctionBegin;
  PetscCall(GfMomentsDestroy(&w->moments));
  PetscFunctionReturn(PETSC_SUCCESS);
}
