#include "cli/field.h"

#include "cli/box_arrays.h"
#include <string.h>

/* Only a constant can be complex. */
static bool IsReal(GfFormula formula)
{
  const PetscReal origin[3] = {0, 0, 0};

  return !formula || PetscImaginaryPart(GfFormulaEvaluate(origin, formula)) == 0;
}

/* A function's values are not known yet, so it passes. */
static PetscErrorCode FieldIsReal(MPI_Comm comm, const GfField *field, bool *real)
{
  const PetscScalar *values;
  PetscInt           count;

  PetscFunctionBegin;
  *real = field->array ? field->array->form == GF_ARRAY_REAL : IsReal(field->real);
  if (!field->values) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetLocalSize(field->values, &count));
  PetscCall(VecGetArrayRead(field->values, &values));
  for (PetscInt i = 0; i < count && *real; i++) *real = PetscImaginaryPart(values[i]) == 0;
  PetscCall(VecRestoreArrayRead(field->values, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, real, 1, MPI_C_BOOL, MPI_LAND, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadImaginary(GfOptions *o, const char *name, const char *variables, const PetscReal center[3],
                                    GfField *field)
{
  char option[GF_NAME_SIZE + 8];
  bool real = false;

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(option, sizeof option, "%s_imag", name));
  const char *text = GfOptionText(o, option);
  if (!text) PetscFunctionReturn(PETSC_SUCCESS);
  GfRequire(*field->name, o->comm, "%s needs %s, the real part, as a formula or 0", option, name);
  GfCallFor(o->comm, option, GfFormulaCreate(o->comm, text, variables, center, &field->imaginary));
  PetscCall(FieldIsReal(o->comm, field, &real));
  GfRequire(real && IsReal(field->imaginary), o->comm, "with %s, both it and %s must be real", option, field->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfFieldReadFormulas(GfOptions *o, const char *name, const char *variables, const PetscReal center[3],
                                   GfField *field)
{
  const char *text = GfOptionText(o, name);

  PetscFunctionBegin;
  *field = (GfField){.name = ""};
  if (text) PetscCall(PetscStrncpy(field->name, name, sizeof field->name));
  if (text) GfCallFor(o->comm, name, GfFormulaCreate(o->comm, text, variables, center, &field->real));
  PetscCall(ReadImaginary(o, name, variables, center, field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OpenFile(GfRun *run, GfField *field)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(&field->array));
  PetscCall(GfBoxOpenArray(run->options, field->name, &run->box, field->array));
  if (*field->array->warning) GfWarn(&run->report, "%s: %s", field->name, field->array->warning);
  if (field->array->has_gaps)
    GfWarn(&run->report, "%s: parts of '%s' were never written, and read as its fill value; check the file",
           field->name, field->array->names[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vector borrows the host's values. */
static PetscErrorCode WrapArray(GfRun *run, const GfGiven *array, GfField *field)
{
  const GfBox *box = &run->box;
  PetscInt     n[3] = {1, 1, 1};
  char         size[GF_SIZE_TEXT], grid_size[GF_SIZE_TEXT];

  PetscFunctionBegin;
  GfRequire(array->rank == box->dim, run->comm, "%s: the array is %d-D, but the grid is %" PetscInt_FMT "-D",
            field->name, array->rank, box->dim);
  for (int a = 0; a < PetscMin(array->rank, 3); a++) n[a] = (PetscInt)array->shape[array->rank - 1 - a];
  GfFormatSize(box->dim, n, size);
  GfFormatSize(box->dim, box->n, grid_size);
  GfRequire(!strcmp(size, grid_size), run->comm,
            "%s: the array is %s (x first), but the grid is %s; leave out -n, or resample the array", field->name, size,
            grid_size);
  PetscCall(VecCreateMPIWithArray(run->comm, 1, (PetscInt)array->local_size, (PetscInt)GfBoxNodes(box), array->values,
                                  &field->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfFieldRead(GfRun *run, const char *name, GfField *field)
{
  enum { PLAIN, IN_FILE };
  GfOptions  *o = run->options;
  const char *variables = run->box.dim == 2 ? "xyr" : "xyzr";
  char        file_option[GF_NAME_SIZE];
  PetscReal   center[3];
  int         chosen;

  PetscFunctionBegin;
  for (int a = 0; a < 3; a++) center[a] = 0.5 * (run->box.min[a] + run->box.max[a]);
  PetscCall(PetscSNPrintf(file_option, sizeof file_option, "%s_file", name));
  PetscCall(GfOptionOneOf(o, (const char *[]){name, file_option, NULL}, &chosen));
  const GfGiven *given = GfOptionInMemory(o, name);
  if (chosen != IN_FILE && !given) {
    PetscCall(GfFieldReadFormulas(o, name, variables, center, field));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  *field = (GfField){.box = run->box};
  PetscCall(PetscStrncpy(field->name, given ? name : file_option, sizeof field->name));
  (void)GfOptionText(o, field->name);
  if (!given) PetscCall(OpenFile(run, field));
  else if (given->kind == GF_GIVEN_ARRAY) PetscCall(WrapArray(run, given, field));
  else field->batch = given->function;
  PetscCall(ReadImaginary(o, name, variables, center, field));
  PetscFunctionReturn(PETSC_SUCCESS);
}
