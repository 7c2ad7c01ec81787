/* The box, its slabs, and vectors on them. Node j of an axis lies at min + j (max - min) / n, for 0 <= j < n. The last
   axis is shared evenly between the ranks, and x runs fastest in a vector. */
#include "grid/grid.h"

#include "base/scoped.h"

enum { MAX_AXIS_NODES = 1 << 24 };

/* The sides' tenth powers are still doubles. */
static const PetscReal MIN_SIDE = 1e-30;
static const PetscReal MAX_SIDE = 1e30;

/* The least spacing, as a fraction of the coordinates: some hundreds of rounding errors. */
static const PetscReal MIN_RELATIVE_SPACING = 1e-13;

static PetscErrorCode CheckAxis(MPI_Comm comm, const GfBox *box, int axis)
{
  const char      name = "xyz"[axis];
  const PetscInt  n = box->n[axis];
  const PetscReal side = GfBoxSide(box, axis);
  const PetscReal extent = fmax(fabs(box->min[axis]), fabs(box->max[axis]));

  PetscFunctionBegin;
  GfCheckInput(n >= 1 && n <= MAX_AXIS_NODES, comm, "%" PetscInt_FMT " nodes along %c: give 1 to %d", n, name,
               MAX_AXIS_NODES);
  GfCheckInput(side >= MIN_SIDE && side <= MAX_SIDE, comm,
               "the box runs from %g to %g along %c: its maximum must exceed its minimum, by 1e-30 to 1e30",
               box->min[axis], box->max[axis], name);
  GfCheckInput(side / (PetscReal)n > MIN_RELATIVE_SPACING * extent, comm,
               "the box is so far from the origin that its nodes along %c cannot be told apart; move it nearer", name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfBoxCheck(MPI_Comm comm, const GfBox *box)
{
  PetscFunctionBegin;
  GfCheckPointer(box);
  GfCheckInput(box->dim == 2 || box->dim == 3, comm, "the dimension is %" PetscInt_FMT ", but must be 2 or 3",
               box->dim);
  for (int a = 0; a < box->dim; a++) PetscCall(CheckAxis(comm, box, a));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A 2-D grid is one node thick, at z = 0. */
static void SetBox(GfGrid grid, const GfBox *box)
{
  grid->dim = (int)box->dim;
  grid->box = *box;
  if (grid->dim == 2) {
    grid->box.n[2] = 1;
    grid->box.min[2] = 0;
    grid->box.max[2] = 0;
  }
  for (int a = 0; a < 3; a++) grid->h[a] = GfBoxSide(&grid->box, a) / (PetscReal)grid->box.n[a];
  grid->cell = 1;
  for (int a = 0; a < grid->dim; a++) grid->cell *= grid->h[a];
}

static void ShareNodes(GfGrid grid)
{
  const PetscInt *n = grid->box.n;
  const int       last = grid->dim - 1;

  for (int a = 0; a < 3; a++) grid->local[a] = (GfRange){0, n[a]};
  grid->local[last] = GfShare(n[last], grid->ranks, grid->rank);
  grid->size = n[0] * n[1] * n[2];
  grid->local_size = n[0] * (PetscInt)GfGridRows(grid);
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
  SetBox(g, box);
  ShareNodes(g);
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
  (*grid)->references--;
  if ((*grid)->references == 0) {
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

typedef PetscReal Point[3];

/* A row's points are laid out beforehand: a function would stall on reading a coordinate that was only just written. */
static void PlaceRow(GfGrid grid, const ptrdiff_t j[3], Point points[])
{
  const PetscReal y = GfGridNode(grid, 1, j[1]);
  const PetscReal z = GfGridNode(grid, 2, j[2]);

  for (PetscInt i = 0; i < grid->box.n[0]; i++) {
    points[i][1] = y;
    points[i][2] = z;
  }
}

static void SampleRow(GfGrid grid, GfFieldFn *function, void *context, Point points[], PetscScalar *row)
{
  for (PetscInt i = 0; i < grid->box.n[0]; i++) row[i] = function(points[i], context);
}

/* Multiplies a local row by the function, which need not be finite where the row is 0. */
static void ScaleRow(GfGrid grid, GfFieldFn *function, void *context, Point points[], PetscScalar *row)
{
  for (PetscInt i = 0; i < grid->box.n[0]; i++)
    if (row[i] != 0) row[i] = GfTimes(row[i], function(points[i], context));
}

/* The global index of the first node of a row whose value is not finite, or the grid's size. */
static PetscInt FindNotFinite(GfGrid grid, const ptrdiff_t j[3], const PetscScalar *row)
{
  const PetscInt *n = grid->box.n;
  const PetscInt  start = n[0] * (PetscInt)(j[1] + n[1] * j[2]);

  for (PetscInt i = 0; i < n[0]; i++)
    if (!GfIsFinite(row[i])) return start + i;
  return grid->size;
}

static PetscErrorCode RefuseNotFinite(GfGrid grid, PetscInt node)
{
  const PetscInt *n = grid->box.n;
  const PetscInt  row = node / n[0];
  const PetscReal x = GfGridNode(grid, 0, node % n[0]);
  const PetscReal y = GfGridNode(grid, 1, row % n[1]);
  const PetscReal z = GfGridNode(grid, 2, row / n[1]);

  PetscFunctionBegin;
  if (grid->dim == 2) SETERRQ(grid->comm, PETSC_ERR_USER_INPUT, "the value is not finite at x = %.6g, y = %.6g", x, y);
  SETERRQ(grid->comm, PETSC_ERR_USER_INPUT, "the value is not finite at x = %.6g, y = %.6g, z = %.6g", x, y, z);
}

PetscErrorCode GfGridSample(GfGrid grid, GfFieldFn *function, void *context, Vec weight, Vec v)
{
  PetscScalar *values;

  GF_SCOPED_ALLOCATION Point *points = NULL;

  PetscFunctionBegin;
  GfCheckPointer(function);
  PetscCall(GfGridCheckVec(grid, v));
  if (weight) PetscCall(VecCopy(weight, v));

  PetscCall(GfAllocate(grid->box.n[0], &points));
  for (PetscInt i = 0; i < grid->box.n[0]; i++) points[i][0] = GfGridNode(grid, 0, i);

  PetscInt first_bad = grid->size;
  PetscCall(VecGetArray(v, &values));
  for (ptrdiff_t r = 0; r < GfGridRows(grid) && first_bad == grid->size; r++) {
    PetscScalar *row = values + r * grid->box.n[0];
    ptrdiff_t    j[3];

    GfGridRowIndex(grid, r, j);
    PlaceRow(grid, j, points);
    if (weight) ScaleRow(grid, function, context, points, row);
    else SampleRow(grid, function, context, points, row);
    first_bad = FindNotFinite(grid, j, row);
  }
  PetscCall(VecRestoreArray(v, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first_bad, 1, MPIU_INT, MPI_MIN, grid->comm));
  if (first_bad < grid->size) PetscCall(RefuseNotFinite(grid, first_bad));
  PetscFunctionReturn(PETSC_SUCCESS);
}
