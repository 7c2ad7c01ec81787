#include "cli/field.h"

PetscErrorCode GfFieldReadFormulas(GfOptions *o, const char *name, const char *variables, const PetscReal center[3],
                                   GfField *field)
{
  char imag_name[GF_NAME_SIZE + 8];

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(imag_name, sizeof imag_name, "%s_imag", name));
  const char *real = GfOptionText(o, name), *imaginary = GfOptionText(o, imag_name);

  *field = (GfField){.name = ""};
  GfRequire(real || !imaginary, o->comm, "%s needs %s, the real part, as a formula or 0", imag_name, name);
  if (!real) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscStrncpy(field->name, name, sizeof field->name));
  GfCallFor(name, GfFormulaCreate(o->comm, real, variables, center, &field->real));
  if (!imaginary) PetscFunctionReturn(PETSC_SUCCESS);
  GfCallFor(imag_name, GfFormulaCreate(o->comm, imaginary, variables, center, &field->imaginary));
  const PetscReal origin[3] = {0, 0, 0};
  GfRequire(PetscImaginaryPart(GfFormulaEvaluate(origin, field->real)) == 0 &&
                PetscImaginaryPart(GfFormulaEvaluate(origin, field->imaginary)) == 0,
            o->comm, "with %s, both it and %s must be real", imag_name, name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfFieldRead(GfOptions *o, const char *name, const GfBox *box, GfField *field)
{
  PetscReal center[3] = {0, 0, 0};

  PetscFunctionBegin;
  for (int a = 0; a < box->dim; a++) center[a] = 0.5 * (box->min[a] + box->max[a]);
  PetscCall(GfFieldReadFormulas(o, name, box->dim == 2 ? "xyr" : "xyzr", center, field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfFieldDestroy(GfField *field)
{
  PetscFunctionBegin;
  PetscCall(GfFormulaDestroy(&field->real));
  PetscCall(GfFormulaDestroy(&field->imaginary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscScalar GfFieldValue(const PetscReal x[3], void *field)
{
  const GfField *f = field;
  PetscScalar    value = GfFormulaEvaluate(x, f->real);

  if (f->imaginary) value += PETSC_i * PetscRealPart(GfFormulaEvaluate(x, f->imaginary));
  return f->convert ? f->convert(value, f->background) : value;
}

PetscErrorCode GfFieldSample(const GfField *field, GfGrid grid, Vec weight, Vec v)
{
  char subject[256];

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(subject, sizeof subject, "%s%s%s", field->name, field->rule ? field->rule : "",
                          field->windowed ? ", which the smoothing window needs up to 24 cells beyond its shape" : ""));
  GfCallFor(subject, GfGridSample(grid, GfFieldValue, (void *)field, weight, v));
  PetscFunctionReturn(PETSC_SUCCESS);
}
