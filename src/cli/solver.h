/* A scattering problem as the options give it, and its solver on one grid. */
#ifndef GF_CLI_SOLVER_H
#define GF_CLI_SOLVER_H

#include "cli/incident.h"
#include "cli/regions.h"
#include "io/points.h"

typedef struct {
  GfRun       run;
  PetscReal   kappa;
  GfReview    medium;
  GfIncident  incident;
  GfPoints    receivers; /* borrowed */
  const char *pc_type;   /* or NULL */
} GfScene;

typedef struct {
  GfScene     *scene;
  GfGrid       grid;
  Vec          contrast, density, scattered;
  Vec          total; /* the incident field, until the solve is done */
  Mat          scatter;
  KSP          ksp;
  GfTargets    sources, receivers; /* or NULL */
  GfSolverPlan plan;
  PetscInt     field; /* being solved */
  PetscReal    rhs_norm;
  bool         factor_failed; /* and the user has been told */
} GfSolver;

/* Reads -pc_type, and tries PETSc's solver options before any long work. */
PetscErrorCode GfSolverReadOptions(GfScene *scene);

/* Plans from a coarse sample of the medium, and refuses a problem that will not fit. */
PetscErrorCode GfSolverPreview(GfScene *scene, const GfBox *box, GfSolverPlan *plan);
void           GfSolverDescribe(GfScene *scene, const GfBox *box, const GfSolverPlan *plan);

/* Creates the contrast and the vectors, with the user's own incident field if there is one. The solver borrows the
 * grid. */
PetscErrorCode GfSolverCreate(GfScene *scene, GfGrid grid, GfSolver *solver);

/* Creates the operator and the preconditioner, once for all incident fields. */
PetscErrorCode GfSolverSetUp(GfSolver *solver);

/* Solves for one incident field, from the present density if `resume`. */
PetscErrorCode GfSolverSolve(GfSolver *solver, PetscInt field, bool resume, GfSolveResult *result);
PetscErrorCode GfSolverDestroy(GfSolver *solver);

#endif
