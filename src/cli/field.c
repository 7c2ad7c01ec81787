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
  if (*field->array->warning) GfWarn(&run->report, "%s: %s", file_option, field->array->warning);
  PetscCall(ReadImaginary(run->options, name, variables, center, field));
  PetscFunctionReturn(PETSC_SUCCESS);
}
