/* Factors of the sparse system in single precision. PETSc has one precision only, so these call MUMPS directly. */
#ifndef GF_CMUMPS_H
#define GF_CMUMPS_H

#include "solve/sparse.h"

typedef struct GfSingleFactors_ *GfSingleFactors;

/* Whether this build can have them on a grid of so many nodes. */
bool GfSingleFactorsAvailable(PetscReal nodes);

/* Gives NULL on every rank if MUMPS fails; -info says why. */
PetscErrorCode GfSingleFactorsCreate(GfSparseSystem *system, Vec contrast, GfSingleFactors *factors);
PetscErrorCode GfSingleFactorsDestroy(GfSingleFactors *factors);

/* x = H^-1 b, if `solved`, which is the same on every rank. */
PetscErrorCode GfSingleFactorsSolve(GfSingleFactors factors, Vec b, Vec x, bool *solved);

#endif
