/* Solving the Lippmann-Schwinger equation with a KSP that belongs to the caller. */
#ifndef GREENFIELD_SOLVER_H
#define GREENFIELD_SOLVER_H

#include <greenfield/scatter.h>
#include <petscksp.h>

/* Preconditioners for a matrix from GfScatterCreate. They work best on the right.
     sparsify: a sparse approximation, solved by an inner PC with the prefix -sparsify_ (LU by MUMPS).
     twogrid:  the same problem on a grid that just resolves the wave, solved by an inner KSP with the prefix
               -twogrid_. -pc_twogrid_n or -pc_twogrid_points_per_wavelength sets that grid. */
#define GF_PC_SPARSIFY "sparsify"
#define GF_PC_TWOGRID  "twogrid"

/* Makes the two types known to PCSetType() and -pc_type. GfScatterConfigureKSP does so too. Not collective. */
GF_EXTERN PetscErrorCode GfRegisterPreconditioners(void);

/* What the choice of a solver needs to know of a contrast m. */
typedef struct {
  PetscReal least_index, greatest_index; /* real parts, with the background's 1 among them */
  PetscReal largest;                     /* of |m| */
  PetscReal integral;                    /* of |m| */
  PetscReal extent[3];                   /* of the box around all of m that matters */
} GfMedium;

/* Measures the contrast. A coarse sample of it will do. */
GF_EXTERN PetscErrorCode GfMediumMeasure(GfGrid grid, PetscReal wavenumber, Vec contrast, GfMedium *medium);

typedef struct {
  KSPType     ksp_type;
  PCType      pc_type;
  PetscInt    restart;               /* of GMRES */
  PetscInt    iterations;            /* a rough guess; up to the restart, each costs a vector */
  PetscInt    coarse_n[3];           /* twogrid's grid */
  PCType      coarse_pc_type;        /* and the preconditioner on it */
  PetscReal   points_per_wavelength; /* in the medium, along the coarsest axis */
  PetscReal   bytes_per_rank;        /* expected peak, with the operator and the vectors of GfScatterSolve */
  const char *warning;               /* why a weaker method had to be taken, or NULL */
} GfSolverPlan;

/* Chooses a solver for `ranks` ranks with `memory_per_rank` bytes each; the plan may still exceed that. `pc_type` is
   the caller's own choice, or NULL. The box may be of any size, as nothing is allocated. Not collective. */
GF_EXTERN PetscErrorCode GfSolverPlanCreate(const GfBox *box, PetscReal wavenumber, const GfMedium *medium,
                                            PCType pc_type, PetscInt ranks, PetscReal memory_per_rank,
                                            GfSolverPlan *plan);

/* Gives the KSP the operator, the solver that GfSolverPlanCreate chooses, rtol = 1e-8, and a convergence test that
   notices stagnation. Change any of it afterwards, or call KSPSetFromOptions(). A memory_per_rank of 0 stands for
   GfMemoryPerRank. `plan` may be NULL. */
GF_EXTERN PetscErrorCode GfScatterConfigureKSP(Mat scatter, PCType pc_type, PetscReal memory_per_rank, KSP ksp,
                                               GfSolverPlan *plan);

/* The bytes that each rank can use, what it has already included: its share of the node's available memory, within
   the limits of a control group or a SLURM job. The least over the ranks. */
GF_EXTERN PetscErrorCode GfMemoryPerRank(MPI_Comm comm, PetscReal *bytes);

typedef struct {
  PetscInt  iterations;
  PetscInt  recoveries; /* times that the solve stagnated, and the preconditioner was changed for good */
  PetscReal residual;   /* |m u - sigma| / |m u_inc|, computed afresh */
  PetscBool converged;  /* whether that meets the KSP's tolerances */
} GfSolveResult;

/* Solves for one incident field with a KSP whose operator came from GfScatterCreate. The three vectors must differ.
   `density` is also the first guess if the KSP is set to use one; if not, a KSP from GfScatterConfigureKSP may take a
   guess from twogrid's coarse grid. Not converging is no error: see the result. */
GF_EXTERN PetscErrorCode GfScatterSolve(KSP ksp, Vec incident, Vec density, Vec scattered, GfSolveResult *result);

#endif
