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

/* Makes the two types known to PCSetType() and -pc_type, and "idr", a method in single precision that takes no
   preconditioner, to KSPSetType() and -ksp_type. GfScatterConfigureKSP does so too. Not collective. */
GF_EXTERN PetscErrorCode GfRegisterPreconditioners(void);

/* Of the products and factors inside a solve. The true residual, which decides, is always in double precision. */
typedef enum {
  GF_PRECISION_DEFAULT, /* mixed where that saves time or memory, and otherwise double */
  GF_PRECISION_DOUBLE,
  GF_PRECISION_MIXED, /* single, with the residual taken afresh in double as often as the tolerance needs */
  GF_PRECISION_SINGLE /* single throughout; the method starts again if the true residual falls short */
} GfPrecision;

/* What the choice of a solver needs to know of a contrast m. */
typedef struct {
  PetscReal least_index, greatest_index; /* real parts, with the background's 1 among them */
  PetscReal largest;                     /* of |m| */
  PetscReal integral;                    /* of |m| */
  PetscReal extent[3];                   /* of the box around all of m that matters */
} GfMedium;

/* Measures a contrast. Collective.
     wavenumber  of the background; it decides how small a contrast is negligible
     contrast    a vector of the grid, not kept; a coarse sample will do
     medium      out: on every rank */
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

/* Chooses a solver; PETSc's -info says why. Not collective.
     box              of any size, as nothing is allocated
     wavenumber       of the background
     medium           from GfMediumMeasure
     pc_type          the caller's own choice, to which the plan then points; or NULL
     ranks            that would solve
     memory_per_rank  in bytes; the plan may still exceed it
     plan             out: it needs no freeing */
GF_EXTERN PetscErrorCode GfSolverPlanCreate(const GfBox *box, PetscReal wavenumber, const GfMedium *medium,
                                            PCType pc_type, PetscInt ranks, PetscReal memory_per_rank,
                                            GfSolverPlan *plan);

/* Gives the KSP the operator, the solver that GfSolverPlanCreate chooses, rtol = 1e-8, and a convergence test that
   notices stagnation. Change any of it afterwards, or call KSPSetFromOptions(). Collective.
     scatter          the KSP keeps a reference
     pc_type          the caller's own choice, or NULL
     memory_per_rank  in bytes; 0 stands for GfMemoryPerRank
     ksp              the caller's; after KSPReset() it may be configured again, with any operator
     plan             out, or NULL */
GF_EXTERN PetscErrorCode GfScatterConfigureKSP(Mat scatter, PCType pc_type, PetscReal memory_per_rank, KSP ksp,
                                               GfSolverPlan *plan);

/* The memory that each rank can use, what it has already included: its share of the node's available memory, within
   the limits of a control group or a SLURM job. Collective.
     comm   the ranks that share the nodes
     bytes  out: the least over them */
GF_EXTERN PetscErrorCode GfMemoryPerRank(MPI_Comm comm, PetscReal *bytes);

typedef struct {
  PetscInt  iterations;
  PetscInt  recoveries; /* times that the solve stagnated, and the preconditioner was changed for good */
  PetscReal residual;   /* |m u - sigma| / |m u_inc|, computed afresh */
  PetscBool converged;  /* whether that meets the KSP's tolerances */
} GfSolveResult;

/* Solves for one incident field. Not converging is no error: see the result. The KSP's tolerances and its use of a
   first guess are left as they were, also after an error. Collective.
     ksp        any whose operator came from GfScatterCreate
     incident   a vector of the grid; the three vectors must differ
     density    out; also the first guess if the KSP is set to use one. If not, a KSP from GfScatterConfigureKSP may
                take a guess from twogrid's coarse grid
     scattered  out: the field of that density
     result     out: on every rank */
GF_EXTERN PetscErrorCode GfScatterSolve(KSP ksp, Vec incident, Vec density, Vec scattered, GfSolveResult *result);

#endif
