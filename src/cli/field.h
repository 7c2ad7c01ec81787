/* One input field: -NAME or -NAME_file, and -NAME_imag. */
#ifndef GF_CLI_FIELD_H
#define GF_CLI_FIELD_H

#include "cli/run.h"
#include "io/array.h"

enum { GF_NAME_SIZE = 128 };

typedef PetscScalar GfConvertFn(PetscScalar value, PetscReal background);

typedef struct {
  char         name[GF_NAME_SIZE]; /* the option, with its dash; empty if the field was not given */
  GfFormula    real, imaginary;
  GfArray     *array;      /* in place of the real formula */
  GfBox        box;        /* the array's grid */
  GfConvertFn *convert;    /* applied to each value, or NULL */
  PetscReal    background; /* its second argument */
  const char  *rule;       /* what `convert` asks of a value, for the message when it gives NaN */
  bool         windowed;   /* it is needed a little beyond its shape */
} GfField;

/* `variables` and `center` are as for GfFormulaCreate. */
PetscErrorCode GfFieldReadFormulas(GfOptions *options, const char *name, const char *variables,
                                   const PetscReal center[3], GfField *field);

/* A field on the box. */
PetscErrorCode GfFieldRead(GfRun *run, const char *name, GfField *field);
PetscErrorCode GfFieldDestroy(GfField *field);

/* The GfFieldFn of a GfField's formulas. */
PetscScalar GfFieldValue(const PetscReal x[3], void *field);

/* v = weight * field. The weight may be NULL for 1; where it is 0, the field need not be finite. */
PetscErrorCode GfFieldSample(const GfField *field, GfGrid grid, Vec weight, Vec v);

#endif
