#include "cli/field.h"

static PetscErrorCode ReadImaginary(GfOptions *o, const char *name, const char *variables, const PetscReal center[3],
                                    GfField *field)
{
  char option[GF_NAME_SIZE + 8];

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(option, sizeof option, "%s_imag", name));
  const char *text = GfOptionText(o, option);
  if (!text) PetscFunctionReturn(PETSC_SUCCESS);
  GfRequire(*field->name, o->comm, "%s needs %s, the real part, as a formula or 0", option, name);
  GfCallFor(option, GfFormulaCreate(o->comm, text, variables, center, &field->imaginary));
  const PetscReal origin[3] = {0, 0, 0};
  const bool      real = field->array ? field->array->form == GF_ARRAY_REAL
                                      : PetscImaginaryPart(GfFormulaEvaluate(origin, field->real)) == 0;
  GfRequire(real && PetscImaginaryPart(GfFormulaEvaluate(origin, field->imaginary)) == 0, o->comm,
            "with %s, both it and %s must be real", option, field->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfFieldReadFormulas(GfOptions *o, const char *name, const char *variables, const PetscReal center[3],
                                   GfField *field)
{
  const char *text = GfOptionText(o, name);

  PetscFunctionBegin;
  *field = (GfField){.name = ""};
  if (text) PetscCall(PetscStrncpy(field->name, name, sizeof field->name));
  if (text) GfCallFor(name, GfFormulaCreate(o->comm, text, variables, center, &field->real));
  PetscCall(ReadImaginary(o, name, variables, center, field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfFieldRead(GfRun *run, const char *name, GfField *field)
{
  const char *variables = run->box.dim == 2 ? "xyr" : "xyzr";
  char        file_option[GF_NAME_SIZE];
  PetscReal   center[3];
  int         chosen;

  PetscFunctionBegin;
  for (int a = 0; a < 3; a++) center[a] = 0.5 * (run->box.min[a] + run->box.max[a]);
  PetscCall(PetscSNPrintf(file_option, sizeof file_option, "%s_file", name));
  PetscCall(GfOptionOneOf(run->options, (const char *[]){name, file_option, NULL}, &chosen));
  if (chosen != 1) {
    PetscCall(GfFieldReadFormulas(run->options, name, variables, center, field));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  *field = (GfField){.box = run->box};
  PetscCall(PetscStrncpy(field->name, file_option, sizeof field->name));
  PetscCall(PetscNew(&field->array));
  PetscCall(GfBoxOpenArray(run->options, file_option, &run->box, field->array));
  if (field->array->has_gaps)
    GfWarn(&run->report, "%s: parts of '%s' were never written, and read as its fill value; check the file",
           file_option, field->array->names[0]);
  PetscCall(ReadImaginary(run->options, name, variables, center, field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfFieldDestroy(GfField *field)
{
  PetscFunctionBegin;
  PetscCall(GfFormulaDestroy(&field->real));
  PetscCall(GfFormulaDestroy(&field->imaginary));
  PetscCall(PetscFree(field->array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscScalar Complete(const GfField *f, const PetscReal x[3], PetscScalar value)
{
  if (f->imaginary) value += PETSC_i * PetscRealPart(GfFormulaEvaluate(x, f->imaginary));
  return f->convert ? f->convert(value, f->background) : value;
}

PetscScalar GfFieldValue(const PetscReal x[3], void *field)
{
  return Complete(field, x, GfFormulaEvaluate(x, ((const GfField *)field)->real));
}

/* This rank's slab of an array, as a function of the nodes' positions. */
typedef struct {
  const GfField *field;
  GfBox          box;
  PetscInt       first_node;
  PetscScalar   *values;
} Slab;

static PetscScalar SlabValue(const PetscReal x[3], void *context)
{
  const Slab  *slab = context;
  const GfBox *box = &slab->box;
  PetscInt     node = 0;

  for (PetscInt a = box->dim - 1; a >= 0; a--)
    node = node * box->n[a] + (PetscInt)lround((x[a] - box->min[a]) / GfBoxSide(box, a) * (PetscReal)box->n[a]);
  const PetscScalar value = slab->values[node - slab->first_node];

  /* An infinite speed would pass through the conversion as a finite contrast. */
  return isfinite(PetscRealPart(value) + PetscImaginaryPart(value)) ? Complete(slab->field, x, value) : NAN;
}

PetscErrorCode GfFieldSample(const GfField *field, GfGrid grid, Vec weight, Vec v)
{
  Slab slab = {.field = field};

  PetscFunctionBegin;
  if (field->array) {
    PetscCall(GfGridGetBox(grid, &slab.box));
    PetscCall(VecGetOwnershipRange(v, &slab.first_node, NULL));
    GfCallFor(field->name, GfArrayRead(PetscObjectComm((PetscObject)v), field->array, &field->box, grid, &slab.values));
  }
  GfFailureBlame(field->name);
  GfFailureAdvise(field->rule);
  if (field->windowed)
    GfFailureAdvise("the smoothing window needs values up to 24 cells beyond the shape, so if that point is outside "
                    "it, guard the formula as in sqrt(max(..., 0)), or use -smoothing none");
  PetscCall(field->array ? GfGridSample(grid, SlabValue, &slab, weight, v)
                         : GfGridSample(grid, GfFieldValue, (void *)field, weight, v));
  GfFailureBlame(NULL);
  PetscCall(PetscFree(slab.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
