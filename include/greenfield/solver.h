/* Solving the Lippmann-Schwinger equation with a KSP that belongs to the caller. */
#ifndef GREENFIELD_SOLVER_H
#define GREENFIELD_SOLVER_H

#include <greenfield/scatter.h>
#include <petscksp.h>

typedef struct {
  PetscInt  iterations;
  PetscReal residual;  /* |m u - sigma| / |m u_inc|, computed afresh */
  PetscBool converged; /* whether that meets the KSP's tolerances */
} GfSolveResult;

/* Solves for one incident field with a KSP whose operator came from GfScatterCreate. The three vectors must differ.
   `density` is also the first guess if the KSP is set to use one. Not converging is no error: see the result. */
GF_EXTERN PetscErrorCode GfScatterSolve(KSP ksp, Vec incident, Vec density, Vec scattered, GfSolveResult *result);

#endif
