/* Formulas typed by users. A formula is used on one rank at a time; the communicator is for reporting errors. */
#ifndef GREENFIELD_FORMULA_H
#define GREENFIELD_FORMULA_H

#include <greenfield/grid.h>

enum { GF_FORMULA_MAX_LENGTH = 10000 };

typedef struct GfFormula_ *GfFormula;

/* Parses a real formula, or a complex constant such as 1.5+0.01i. `variables` lists the one-letter names that it may
   use, from "xyzrt". r is the distance from `center`, or from the origin if that is NULL; t is another name for x. */
GF_EXTERN PetscErrorCode GfFormulaCreate(MPI_Comm comm, const char *text, const char *variables,
                                         const PetscReal center[3], GfFormula *formula);

/* Not collective. */
GF_EXTERN PetscErrorCode GfFormulaDestroy(GfFormula *formula);

/* Whether the formula uses any of the one-letter `variables`. Not collective. */
GF_EXTERN PetscBool GfFormulaUses(GfFormula formula, const char *variables);

/* The value at x. This is a GfFieldFn whose context is the GfFormula. Not collective. */
GF_EXTERN PetscScalar GfFormulaEvaluate(const PetscReal x[3], void *formula);

#endif
