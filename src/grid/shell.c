/* A MatShell that keeps its grid and its context alive, and makes the grid's own vectors. */
#include "grid/shell.h"

static PetscErrorCode ReleaseGrid(void *attached)
{
  GfGrid grid = attached;

  return GfGridDestroy(&grid);
}

static PetscErrorCode MatCreateVecs_Grid(Mat shell, Vec *right, Vec *left)
{
  GfGrid grid;

  PetscFunctionBegin;
  PetscCall(GfAttached((PetscObject)shell, "GfGrid", &grid));
  if (right) PetscCall(GfGridCreateVec(grid, right));
  if (left) PetscCall(GfGridCreateVec(grid, left));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfShellCreate(GfGrid grid, const char *name, void *context, GfReleaseFn *release, GfMultFn *mult,
                             GfMultFn *transpose, Mat *shell)
{
  PetscFunctionBegin;
  PetscCall(MatCreateShell(grid->comm, grid->local_size, grid->local_size, grid->size, grid->size, context, shell));
  PetscCall(GfAttach((PetscObject)*shell, name, context, release));
  PetscCall(GfAttach((PetscObject)*shell, "GfGrid", GfGridRetain(grid), ReleaseGrid));
  PetscCall(MatShellSetOperation(*shell, MATOP_MULT, (void (*)(void))mult));
  PetscCall(MatShellSetOperation(*shell, MATOP_MULT_TRANSPOSE, (void (*)(void))transpose));
  PetscCall(MatShellSetOperation(*shell, MATOP_CREATE_VECS, (void (*)(void))MatCreateVecs_Grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}
