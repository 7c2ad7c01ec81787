/* The box, its slabs, and vectors on them. */
#include "grid/grid.h"

PetscErrorCode GfBoxCheck(MPI_Comm comm, const GfBox *box)
{
  PetscFunctionBegin;
  GfCheckPointer(box);
  GfCheckInput(box->dim == 2 || box->dim == 3, comm, "the dimension is %" PetscInt_FMT ", but must be 2 or 3",
               box->dim);
  for (int a = 0; a < box->dim; a++) {
    const PetscReal side = GfBoxSide(box, a);

    GfCheckInput(box->n[a] >= 1 && box->n[a] <= 1 << 24, comm, "%" PetscInt_FMT " nodes along %c: give 1 to 16777216",
                 box->n[a], "xyz"[a]);
    GfCheckInput(side >= 1e-30 && side <= 1e30, comm,
                 "the box runs from %g to %g along %c: its maximum must exceed its minimum, by 1e-30 to 1e30",
                 box->min[a], box->max[a], "xyz"[a]);
    GfCheckInput(side / (PetscReal)box->n[a] > 1e-13 * fmax(fabs(box->min[a]), fabs(box->max[a])), comm,
                 "the box is so far from the origin that its nodes along %c cannot be told apart; move it nearer",
                 "xyz"[a]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfGridCreate(MPI_Comm comm, const GfBox *box, GfGrid *grid)
{
  GfGrid g;

  PetscFunctionBegin;
  GfCheckPointer(grid);
  PetscCall(GfBoxCheck(comm, box));
  GfCheckInput(GfBoxNodes(box) < GF_INDEX_LIMIT, comm,
               "%.4g nodes are more than this PETSc's %d-bit indices can count; build with 64-bit indices",
               GfBoxNodes(box), 8 * (int)sizeof(PetscInt));
  PetscCall(PetscNew(&g));
  PetscCall(PetscCommDuplicate(comm, &g->comm, NULL));
  PetscCallMPI(MPI_Comm_size(comm, &g->ranks));
  PetscCallMPI(MPI_Comm_rank(comm, &g->rank));
  g->references = 1;
  g->dim = (int)box->dim;
  g->box = *box;
  g->cell = 1;
  g->size = g->local_size = 1;
  for (int a = 0; a < 3; a++) {
    if (a >= g->dim) {
      g->box.n[a] = 1;
      g->box.min[a] = g->box.max[a] = 0;
    }
    g->h[a] = GfBoxSide(&g->box, a) / (PetscReal)g->box.n[a];
    g->local[a] = a == g->dim - 1 ? GfShare(g->box.n[a], g->ranks, g->rank) : (GfRange){0, g->box.n[a]};
    if (a < g->dim) g->cell *= g->h[a];
    g->size *= g->box.n[a];
    g->local_size *= (PetscInt)g->local[a].count;
  }
  *grid = g;
  PetscFunctionReturn(PETSC_SUCCESS);
}

GfGrid GfGridRetain(GfGrid grid)
{
  grid->references++;
  return grid;
}

PetscErrorCode GfGridDestroy(GfGrid *grid)
{
  PetscFunctionBegin;
  if (!grid || !*grid) PetscFunctionReturn(PETSC_SUCCESS);
  if (--(*grid)->references == 0) {
    PetscCall(PetscCommDestroy(&(*grid)->comm));
    PetscCall(PetscFree(*grid));
  }
  *grid = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfGridGetBox(GfGrid grid, GfBox *box)
{
  PetscFunctionBegin;
  GfCheckPointer(grid);
  GfCheckPointer(box);
  *box = grid->box;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfGridGetSlab(GfGrid grid, PetscInt *first, PetscInt *count)
{
  PetscFunctionBegin;
  GfCheckPointer(grid);
  if (first) *first = (PetscInt)grid->local[grid->dim - 1].first;
  if (count) *count = (PetscInt)grid->local[grid->dim - 1].count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReleaseArray(void *array)
{
  GfFree(array);
  return PETSC_SUCCESS;
}

static PetscErrorCode VecDuplicate_Lazy(Vec v, Vec *copy);

/* GMRES makes ten vectors at a time. With arrays from GfAllocate, only those that it reaches take memory. */
static PetscErrorCode VecCreate_Lazy(MPI_Comm comm, PetscInt local_size, PetscInt size, Vec *v)
{
  PetscScalar *array;

  PetscFunctionBegin;
  PetscCall(GfAllocate(local_size, &array));
  PetscCall(VecCreateMPIWithArray(comm, 1, local_size, size, array, v));
  PetscCall(GfAttach((PetscObject)*v, "GfArray", array, ReleaseArray));
  PetscCall(VecSetOperation(*v, VECOP_DUPLICATE, (void (*)(void))VecDuplicate_Lazy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VecDuplicate_Lazy(Vec v, Vec *copy)
{
  PetscInt local_size, size;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(v, &local_size));
  PetscCall(VecGetSize(v, &size));
  PetscCall(VecCreate_Lazy(PetscObjectComm((PetscObject)v), local_size, size, copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfGridCreateVec(GfGrid grid, Vec *v)
{
  PetscFunctionBegin;
  GfCheckPointer(grid);
  GfCheckPointer(v);
  PetscCall(VecCreate_Lazy(grid->comm, grid->local_size, grid->size, v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfGridCheckVec(GfGrid grid, Vec v)
{
  PetscInt local_size;
  int      fits;

  PetscFunctionBegin;
  GfCheckPointer(grid);
  GfCheckPointer(v);
  PetscCall(VecGetLocalSize(v, &local_size));
  fits = local_size == grid->local_size;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPI_INT, MPI_LAND, grid->comm));
  PetscCheck(fits, grid->comm, PETSC_ERR_ARG_SIZ,
             "the vector does not have the grid's layout; make it with GfGridCreateVec()");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfGridSample(GfGrid grid, GfFieldFn *function, void *context, Vec weight, Vec v)
{
  PetscScalar *values;
  PetscInt     bad;

  PetscFunctionBegin;
  GfCheckPointer(function);
  PetscCall(GfGridCheckVec(grid, v));
  const PetscInt nx = grid->box.n[0], ny = grid->box.n[1];

  bad = grid->size;
  if (weight) PetscCall(VecCopy(weight, v));
  PetscCall(VecGetArray(v, &values));
  for (ptrdiff_t row = 0; row < GfGridRows(grid) && bad == grid->size; row++) {
    PetscScalar *line = values + row * nx;
    ptrdiff_t    j[3];

    GfGridRowIndex(grid, row, j);
    PetscReal x[3] = {0, GfGridNode(grid, 1, j[1]), GfGridNode(grid, 2, j[2])};
    for (PetscInt i = 0; i < nx; i++) {
      if (weight && line[i] == 0) continue;
      x[0] = GfGridNode(grid, 0, i);
      line[i] = weight ? GfTimes(line[i], function(x, context)) : function(x, context);
      if (!GfIsFinite(line[i])) bad = PetscMin(bad, (PetscInt)(i + nx * (j[1] + ny * j[2])));
    }
  }
  PetscCall(VecRestoreArray(v, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &bad, 1, MPIU_INT, MPI_MIN, grid->comm));
  if (bad < grid->size) {
    char z[40] = "";

    if (grid->dim == 3) PetscCall(PetscSNPrintf(z, sizeof z, ", z = %.6g", GfGridNode(grid, 2, bad / nx / ny)));
    SETERRQ(grid->comm, PETSC_ERR_USER_INPUT, "the value is not finite at x = %.6g, y = %.6g%s",
            GfGridNode(grid, 0, bad % nx), GfGridNode(grid, 1, bad / nx % ny), z);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
