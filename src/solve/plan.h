/* A model of the time and memory of each solver, and the choice between them. */
#ifndef GF_PLAN_H
#define GF_PLAN_H

#include "equation/medium.h"

typedef struct {
  GfBox     box;
  PetscReal kappa;
  GfMedium  medium;
  PetscReal ranks, memory; /* bytes of each rank */
} GfProblem;

/* Points per wavelength in the medium that a large coarse grid gets, unless the user or the memory says otherwise. */
#define GF_COARSE_RESOLUTION 4.5

/* The solver of one grid. `memory` is over all ranks, and leaves out the operator. */
typedef struct {
  KSPType   ksp_type;
  PCType    pc_type;
  PetscInt  restart;
  PetscReal iterations, memory, seconds;
} GfLevel;

/* The coarse grid with these points per wavelength, or the usual one for 0. */
void GfPlanCoarseGrid(const GfProblem *problem, PetscReal resolution, PetscInt n[3]);

/* The solver of a coarse grid. Returns false if the whole solve then overruns the memory, or has no factors that it
   needs. */
bool GfPlanCoarseSolver(const GfProblem *problem, const PetscInt n[3], GfLevel *level);

/* The default coarse grid: coarser than usual if memory is short. */
bool GfPlanTwoGrid(const GfProblem *problem, PetscInt n[3], GfLevel *level);

PetscErrorCode GfLevelConfigure(const GfLevel *level, KSP ksp);

#endif
