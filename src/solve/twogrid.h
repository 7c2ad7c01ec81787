/* The inside of the two-grid preconditioner. */
#ifndef GF_TWOGRID_H
#define GF_TWOGRID_H

#include "equation/scalar.h"
#include "grid/resample.h"
#include "solve/history.h"

typedef struct {
  PetscInt    n[3];       /* asked for; 0 leaves it to the resolution */
  PetscReal   resolution; /* asked for; 0 leaves it to the plan */
  PetscReal   memory;
  GfResampler resampler;
  PetscReal   roughness; /* the fraction of the contrast that the coarse grid cannot hold */
  KSP         coarse;
  Vec         rhs, solution, correction;
  GfHistory   history; /* of tau - R r */
  bool        fixed_tolerance, failed;
  KSP         outer; /* during its solve */
  PetscReal   rhs_norm;
} GfTwoGrid;

/* NULL for another type of preconditioner. */
GfTwoGrid *GfAsTwoGrid(PC pc);

/* Solves the coarse problem for tg->rhs, into tg->solution. A tolerance that the user has set is kept. */
PetscErrorCode GfTwoGridSolveCoarse(GfTwoGrid *tg, PetscReal rtol, KSPConvergedReason *reason);

#endif
