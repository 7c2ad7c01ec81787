/* Why a sparse factorisation failed. PETSc only marks the PC, and keeps the package's error code to itself. */
#ifndef GF_FACTOR_H
#define GF_FACTOR_H

#include <petscksp.h>

/* The cause and a remedy; empty if nothing failed. */
typedef struct {
  char text[400];
} GfFactorFailure;

/* For one of PETSc's own preconditioners, once it is set up. */
PetscErrorCode GfFactorExplain(PC pc, GfFactorFailure *failure);

/* For the factorisation within sparsify or twogrid, even if GfScatterSolve has since dropped the preconditioner. */
PetscErrorCode GfScatterGetFailure(KSP ksp, GfFactorFailure *failure);

#endif
