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

/* Creates the grid. Slabs differ by at most one layer, and ranks beyond the number of layers are empty. */
GF_EXTERN PetscErrorCode GfGridCreate(MPI_Comm comm, const GfBox *box, GfGrid *grid);

/* Gives up the caller's reference; objects made from the grid keep their own. */
GF_EXTERN PetscErrorCode GfGridDestroy(GfGrid *grid);

/* The box, with n = 1 and min = max = 0 from dim on. Not collective. */
GF_EXTERN PetscErrorCode GfGridGetBox(GfGrid grid, GfBox *box);

/* This rank's layers [first, first + count) of the last axis; count is 0 on an empty rank. Not collective. */
GF_EXTERN PetscErrorCode GfGridGetSlab(GfGrid grid, PetscInt *first, PetscInt *count);

/* A zero vector that the caller destroys. Its local array is this rank's slab, indexed [z][y][x]. */
GF_EXTERN PetscErrorCode GfGridCreateVec(GfGrid grid, Vec *v);

/* v = weight * function at the nodes. weight may be NULL for 1, or v itself; the function is not called where the
   weight is 0. A value that is not finite is refused, with its position. */
GF_EXTERN PetscErrorCode GfGridSample(GfGrid grid, GfFieldFn *function, void *context, Vec weight, Vec v);

#endif
