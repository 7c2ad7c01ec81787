/* Matrix-free operators on a grid. */
#ifndef GF_SHELL_H
#define GF_SHELL_H

#include "grid/grid.h"
#include <petscmat.h>

typedef PetscErrorCode GfMultFn(Mat, Vec, Vec);

/* A square MatShell that owns `context`, which GfAttached finds under `name`. PETSc derives the Hermitian transpose
   from the transpose. */
PetscErrorCode GfShellCreate(GfGrid grid, const char *name, void *context, GfReleaseFn *release, GfMultFn *mult,
                             GfMultFn *transpose, Mat *shell);

#endif
