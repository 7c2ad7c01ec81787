/* A model's regions, and the contrast 1 - permittivity / (that of the background) of each. */
#include "model/model.h"

PetscErrorCode GfModelCreate(MPI_Comm comm, PetscInt dim, GfModel *model)
{
  PetscFunctionBegin;
  GfCheckPointer(model);
  GfCheckInput(dim == 2 || dim == 3, comm, "the dimension is %" PetscInt_FMT ", but must be 2 or 3", dim);
  PetscCall(PetscNew(model));
  **model = (struct GfModel_){.comm = comm, .dim = (int)dim, .background_index = 1, .advisor = {.comm = comm}};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfRegionDestroy(GfRegion *region)
{
  PetscFunctionBegin;
  PetscCall(GfFieldDestroy(&region->field));
  PetscCall(GfShapeDestroy(&region->shape));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfModelDestroy(GfModel *model)
{
  PetscFunctionBegin;
  if (!model || !*model) PetscFunctionReturn(PETSC_SUCCESS);
  GfModel m = *model;
  *model = NULL;
  if (m->sharers-- > 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; i < m->count; i++) PetscCall(GfRegionDestroy(m->regions + i));
  PetscCall(PetscFree(m->regions));
  PetscCall(GfShapeDestroy(&m->bounds));
  PetscCall(PetscFree(m));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WidenBounds(GfModel model, GfShape shape)
{
  PetscFunctionBegin;
  if (!model->bounds) PetscCall(GfShapeCreateBox(model->comm, model->dim, shape->min, shape->max, &model->bounds));
  for (int a = 0; a < model->dim; a++) {
    model->bounds->min[a] = fmin(model->bounds->min[a], shape->min[a]);
    model->bounds->max[a] = fmax(model->bounds->max[a], shape->max[a]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfModelTakeRegion(GfModel model, GfRegion *region)
{
  PetscFunctionBegin;
  if (region->shape) PetscCall(WidenBounds(model, region->shape));
  PetscCall(PetscRealloc((size_t)(model->count + 1) * sizeof *region, &model->regions));
  model->regions[model->count++] = *region;
  *region = (GfRegion){.shape = NULL};
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool GfModelLiesOver(GfModel model, int lower, int upper)
{
  if (model->regions[lower].underneath != model->regions[upper].underneath) return model->regions[lower].underneath;
  return upper > lower;
}

/* (1 - q) (1 + q) is exactly 0 in the background. A negative index would pass for its opposite. */
static PetscScalar ContrastOfIndex(PetscScalar index, PetscReal background)
{
  return PetscRealPart(index) < 0 ? NAN : (1 - index / background) * (1 + index / background);
}

static PetscScalar ContrastOfPermittivity(PetscScalar permittivity, PetscReal background)
{
  return 1 - permittivity / (background * background);
}

static PetscScalar ContrastOfSpeed(PetscScalar speed, PetscReal background)
{
  return PetscRealPart(speed) <= 0 ? NAN : ContrastOfIndex(background / speed, 1);
}

GfField GfRegionContrast(GfModel model, const GfRegion *region)
{
  GfField field = region->field;

  field.background = model->background_index;
  if (region->quantity == GF_QUANTITY_PERMITTIVITY) field.convert = ContrastOfPermittivity;
  if (region->quantity == GF_QUANTITY_INDEX) {
    field.convert = ContrastOfIndex;
    field.rule = "an index with a negative real part is refused in the same way";
  }
  if (region->quantity == GF_QUANTITY_SPEED) {
    field.convert = ContrastOfSpeed;
    field.background = model->background_speed;
    field.rule = "a speed that is zero or negative is refused in the same way";
  }
  return field;
}
