/* A uniform grid on a box, split into slabs along its last axis. */
#ifndef GREENFIELD_GRID_H
#define GREENFIELD_GRID_H

#include <greenfield/base.h>
#include <petscvec.h>

/* Node j of axis a is at min[a] + j (max[a] - min[a]) / n[a]. Entries from dim on are ignored. */
typedef struct {
  PetscInt  dim;
  PetscInt  n[3];
  PetscReal min[3], max[3];
} GfBox;

typedef struct GfGrid_ *GfGrid;

/* A function of position; x[2] is 0 in 2-D. To fail, it returns NaN. */
typedef PetscScalar GfFieldFn(const PetscReal x[3], void *context);

/* Creates the grid. Slabs differ by at most one layer, and ranks beyond the number of layers are empty. Collective.
     comm  the ranks that share the grid
     box   copied; 2-D or 3-D, with 1 to 16777216 nodes along each axis
     grid  out: free it with GfGridDestroy */
GF_EXTERN PetscErrorCode GfGridCreate(MPI_Comm comm, const GfBox *box, GfGrid *grid);

/* Gives up the caller's reference; objects made from the grid keep their own. Collective. */
GF_EXTERN PetscErrorCode GfGridDestroy(GfGrid *grid);

/* The box of the grid. Not collective.
     box  out: with n = 1 and min = max = 0 from dim on */
GF_EXTERN PetscErrorCode GfGridGetBox(GfGrid grid, GfBox *box);

/* This rank's layers [first, first + count) of the last axis. Not collective.
     first  out, or NULL
     count  out, or NULL; 0 on an empty rank */
GF_EXTERN PetscErrorCode GfGridGetSlab(GfGrid grid, PetscInt *first, PetscInt *count);

/* Creates a zero vector. Its local array is this rank's slab, indexed [z][y][x], and has no entries on an empty
   rank. Collective.
     v  out: free it with VecDestroy */
GF_EXTERN PetscErrorCode GfGridCreateVec(GfGrid grid, Vec *v);

/* v = weight * function at the nodes. A value that is not finite is refused, with its position. Collective.
     function  called at this rank's nodes, but not where the weight is 0; never on an empty rank
     context   passed to the function, and not kept
     weight    a vector of the grid, which may be v itself; NULL for 1
     v         out: a vector of the grid */
GF_EXTERN PetscErrorCode GfGridSample(GfGrid grid, GfFieldFn *function, void *context, Vec weight, Vec v);

#endif
