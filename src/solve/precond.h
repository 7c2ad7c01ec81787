/* What the preconditioners, the plan and the outer solve know of each other. */
#ifndef GF_PRECOND_H
#define GF_PRECOND_H

#include "equation/scalar.h"
#include "solve/factor.h"

/* PETSc 3.23 made PetscOptionItems a pointer. */
#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *GfOptionItems;
#else
typedef PetscOptionItems GfOptionItems;
#endif

PetscErrorCode PCCreate_Sparsify(PC pc);
PetscErrorCode PCCreate_TwoGrid(PC pc);

/* Why the sparse factorisation within the preconditioner failed, if it did. Each leaves `failure` alone for other
   types. */
PetscErrorCode GfSparsifyGetFailure(PC pc, GfFactorFailure *failure);
PetscErrorCode GfTwoGridGetFailure(PC pc, GfFactorFailure *failure);

/* Makes twogrid plan its coarse grid within this many bytes a rank. Does nothing to other types. */
PetscErrorCode GfTwoGridSetMemory(PC pc, PetscReal memory_per_rank);

/* Sets the density to a first guess, if the preconditioner is twogrid and that would save iterations. */
PetscErrorCode GfTwoGridGuess(KSP ksp, Vec incident, Vec density, Vec work, bool *guessed);

/* Whether a coarse solve has failed since the outer solve began. */
bool GfTwoGridHasFailed(PC pc);

/* Takes a finer coarse grid, if there is one that fits the memory. */
PetscErrorCode GfTwoGridRefine(PC pc, bool *refined);

#endif
