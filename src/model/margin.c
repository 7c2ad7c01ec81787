#include "model/margin.h"

#include <string.h>

enum { LEAST_MARGIN_CELLS = 4, GOOD_MARGIN_CELLS = 8, CORNER_TEXT_SIZE = 96 };

/* Of a side: how far rounding may put a shape beyond it. */
static const PetscReal SLACK = 1e-9;

static void AppendCoordinate(char text[CORNER_TEXT_SIZE], PetscReal value)
{
  const size_t used = strlen(text);

  (void)snprintf(text + used, CORNER_TEXT_SIZE - used, "%s%.6g", used ? "," : "", value);
}

static PetscErrorCode ReviewShape(GfModel model, const GfRegion *region, const GfBox *box)
{
  const PetscReal *min = region->shape->min;
  const PetscReal *max = region->shape->max;
  char             good_min[CORNER_TEXT_SIZE] = "";
  char             good_max[CORNER_TEXT_SIZE] = "";
  PetscReal        margin_cells = INFINITY;
  bool             thin = false;

  PetscFunctionBegin;
  for (int a = 0; a < box->dim; a++) {
    const PetscReal h = GfBoxSide(box, a) / (PetscReal)box->n[a];
    const PetscReal gap = fmin(min[a] - box->min[a], box->max[a] - max[a]);

    GfCheckInput(gap >= -SLACK * GfBoxSide(box, a), model->comm,
                 "%s leaves the box: along %c it runs from %g to %g, and the box from %g to %g; enlarge the box with "
                 "-box_min and -box_max",
                 region->shape_name, 'x' + a, min[a], max[a], box->min[a], box->max[a]);
    margin_cells = fmin(margin_cells, gap / h);
    thin = thin || max[a] - min[a] < h;
    AppendCoordinate(good_min, fmin(box->min[a], min[a] - GOOD_MARGIN_CELLS * h));
    AppendCoordinate(good_max, fmax(box->max[a], max[a] + GOOD_MARGIN_CELLS * h));
  }
  if (thin && model->smoothing == GF_SMOOTHING_NONE)
    GfAdvise(&model->advisor,
             "%s is thinner than a cell, and may fall between the nodes; raise -n, or leave out -smoothing none",
             region->shape_name);
  if (margin_cells < LEAST_MARGIN_CELLS && model->smoothing == GF_SMOOTHING_FOURIER)
    GfAdvise(&model->advisor,
             "%s is %.1f cells from the edge of the box, too near for a smooth window, which costs accuracy; enlarge "
             "the box to -box_min %s -box_max %s",
             region->shape_name, fmax(margin_cells, 0), good_min, good_max);

  /* The cells are centred on the nodes, so the last half cell of the box belongs to none. */
  for (int a = 0; a < box->dim && model->smoothing == GF_SMOOTHING_CELLS; a++) {
    const PetscReal end = box->max[a] - 0.5 * GfBoxSide(box, a) / (PetscReal)box->n[a];

    if (max[a] <= end + SLACK * GfBoxSide(box, a)) continue;
    GfAdvise(&model->advisor, "%s is cut off at %c = %g, where the last cell ends; enlarge the box to -box_max %s",
             region->shape_name, 'x' + a, end, good_max);
    break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfReviewMargins(GfModel model, const GfBox *box)
{
  PetscFunctionBegin;
  for (const GfRegion *region = model->regions; region < model->regions + model->count; region++)
    if (region->shape) PetscCall(ReviewShape(model, region, box));
  PetscFunctionReturn(PETSC_SUCCESS);
}
