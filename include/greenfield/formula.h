/* Formulas typed by users. A formula is used on one rank at a time; the communicator is for reporting errors. */
#ifndef GREENFIELD_FORMULA_H
#define GREENFIELD_FORMULA_H

#include <greenfield/grid.h>

enum { GF_FORMULA_MAX_LENGTH = 10000 };

typedef struct GfFormula_ *GfFormula;

/* Parses a formula. Collective.
     comm       the ranks on which an error is raised
     text       a real formula, or a complex constant such as 1.5+0.01i; not kept
     variables  the one-letter names that it may use, from "xyzrt"; t is another name for x
     center     copied; r is the distance from it, or from the origin if it is NULL
     formula    out: free it with GfFormulaDestroy */
GF_EXTERN PetscErrorCode GfFormulaCreate(MPI_Comm comm, const char *text, const char *variables,
                                         const PetscReal center[3], GfFormula *formula);

/* Frees the formula. Not collective. */
GF_EXTERN PetscErrorCode GfFormulaDestroy(GfFormula *formula);

/* Whether the formula uses any of the variables. Not collective.
     formula    NULL uses none
     variables  one-letter names, such as "xy" */
GF_EXTERN PetscBool GfFormulaUses(GfFormula formula, const char *variables);

/* The value, or NaN where there is none. This is a GfFieldFn. Not collective.
     x        the position; x[2] is 0 in 2-D
     formula  a GfFormula */
GF_EXTERN PetscScalar GfFormulaEvaluate(const PetscReal x[3], void *formula);

#endif
