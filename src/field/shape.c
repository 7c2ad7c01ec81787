/* Shapes on the grid: their nodes, and the window around them. */
#include "field/shape.h"

#include <stdlib.h>

/* A window this wide is smooth to 1e-8 on the grid. A wider one would only need the formula in more places. */
enum { WINDOW_CELLS = 24 };

static PetscErrorCode CreateFromBounds(MPI_Comm comm, GfShapeKind kind, PetscInt dim, const PetscReal min[],
                                       const PetscReal max[], GfShape *shape)
{
  PetscFunctionBegin;
  GfCheckPointer(shape);
  for (int a = 0; a < dim; a++)
    GfCheckInput(max[a] > min[a] && isfinite(max[a] - min[a]), comm,
                 "the shape runs from %g to %g along %c, but must have a positive size", min[a], max[a], "xyz"[a]);
  PetscCall(PetscNew(shape));
  **shape = (struct GfShape_){.kind = kind, .dim = (int)dim};
  PetscCall(PetscArraycpy((*shape)->min, min, dim));
  PetscCall(PetscArraycpy((*shape)->max, max, dim));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfShapeCreateEllipsoid(MPI_Comm comm, PetscInt dim, const PetscReal center[], const PetscReal radii[],
                                      GfShape *shape)
{
  PetscReal min[3], max[3];

  PetscFunctionBegin;
  GfCheckPointer(center);
  GfCheckPointer(radii);
  GfCheckInput(dim == 2 || dim == 3, comm, "the dimension must be 2 or 3");
  for (int a = 0; a < dim; a++) {
    min[a] = center[a] - radii[a];
    max[a] = center[a] + radii[a];
  }
  PetscCall(CreateFromBounds(comm, GF_ELLIPSOID, dim, min, max, shape));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfShapeCreateBox(MPI_Comm comm, PetscInt dim, const PetscReal min[], const PetscReal max[],
                                GfShape *shape)
{
  PetscFunctionBegin;
  GfCheckPointer(min);
  GfCheckPointer(max);
  GfCheckInput(dim == 2 || dim == 3, comm, "the dimension must be 2 or 3");
  PetscCall(CreateFromBounds(comm, GF_CUBOID, dim, min, max, shape));
  PetscFunctionReturn(PETSC_SUCCESS);
}

GfShape GfShapeShare(GfShape shape)
{
  if (shape) shape->sharers++;
  return shape;
}

PetscErrorCode GfShapeDestroy(GfShape *shape)
{
  PetscFunctionBegin;
  if (!shape || !*shape) PetscFunctionReturn(PETSC_SUCCESS);
  if ((*shape)->sharers-- == 0) {
    PetscCall(PetscFree((*shape)->vertices));
    PetscCall(PetscFree(*shape));
  }
  *shape = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfShapeGetBounds(GfShape shape, PetscReal min[3], PetscReal max[3])
{
  PetscFunctionBegin;
  GfCheckPointer(shape);
  PetscCall(PetscArraycpy(min, shape->min, 3));
  PetscCall(PetscArraycpy(max, shape->max, 3));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The distance from the centre, in radii. */
static PetscReal EllipticRadius(GfShape shape, const PetscReal x[3])
{
  PetscReal scaled[3] = {0, 0, 0};

  for (int a = 0; a < PetscMin(shape->dim, 3); a++)
    scaled[a] = (2 * x[a] - shape->min[a] - shape->max[a]) / (shape->max[a] - shape->min[a]);
  return GfNorm(scaled);
}

bool GfSolidChord(GfShape shape, PetscReal y, PetscReal z, PetscReal ends[2])
{
  const PetscReal middle[3] = {0.5 * (shape->min[0] + shape->max[0]), y, z};
  PetscReal       half_length = 0.5 * (shape->max[0] - shape->min[0]);

  for (int a = 1; a < PetscMin(shape->dim, 3); a++)
    if (middle[a] <= shape->min[a] || middle[a] >= shape->max[a]) return false;
  if (shape->kind == GF_ELLIPSOID) half_length *= sqrt(fmax(1 - PetscSqr(EllipticRadius(shape, middle)), 0));
  ends[0] = middle[0] - half_length;
  ends[1] = middle[0] + half_length;
  return half_length > 0;
}

/* A box has its lower faces but not its upper ones, so that touching boxes share no node. */
static PetscScalar Indicator(const PetscReal x[3], void *context)
{
  GfShape shape = context;

  if (shape->kind == GF_ELLIPSOID) return EllipticRadius(shape, x) < 1;
  for (int a = 0; a < shape->dim; a++)
    if (x[a] < shape->min[a] || x[a] >= shape->max[a]) return 0;
  return 1;
}

/* The first node at or after a coordinate, or n. */
static ptrdiff_t NodeFrom(GfGrid grid, int axis, PetscReal x)
{
  ptrdiff_t j = (ptrdiff_t)fmax((x - grid->box.min[axis]) / grid->h[axis] - 1, 0);

  while (j < grid->box.n[axis] && GfGridNode(grid, axis, j) < x) j++;
  return PetscMin(j, grid->box.n[axis]);
}

/* Marks where each edge crosses each row; the running sum along a row is then the winding number. */
static void FillPolygon(GfShape shape, GfGrid grid, PetscScalar *weights)
{
  const ptrdiff_t nx = grid->box.n[0];

  for (const PetscScalar *v = shape->vertices; v < shape->vertices + shape->count; v++) {
    const bool        rises = cimag(v[1]) > cimag(v[0]);
    const PetscScalar low = v[!rises], high = v[rises];
    const ptrdiff_t   first = NodeFrom(grid, 1, cimag(low));
    const GfRange     rows = GfIntersect((GfRange){first, NodeFrom(grid, 1, cimag(high)) - first}, grid->local[1]);

    for (ptrdiff_t j = rows.first; j < rows.first + rows.count; j++) {
      const ptrdiff_t i =
          NodeFrom(grid, 0, creal(low) + creal(high - low) * (GfGridNode(grid, 1, j) - cimag(low)) / cimag(high - low));

      if (i < nx) weights[GfGridLocalIndex(grid, i, j, 0)] += rises ? -1 : 1;
    }
  }
  for (ptrdiff_t i = 0; i < grid->local_size; i++)
    if (i % nx) weights[i] += weights[i - 1];
}

/* Falls from 1 on the shape to 0 within the gap; the steepness balances its jumps against its aliasing. */
static PetscReal Falloff(PetscReal cells_outside, PetscReal gap_cells)
{
  const PetscReal width = fmin(gap_cells, WINDOW_CELLS);

  return cells_outside <= 0 || width < 1e-6 ? 1 : GfSmoothStep(cells_outside / width, sqrt(0.25 * PETSC_PI * width));
}

static PetscReal AxisWindow(GfShape shape, GfGrid grid, int axis, ptrdiff_t j)
{
  const PetscReal x = GfGridNode(grid, axis, j), h = grid->h[axis];

  if (axis >= grid->dim) return 1;
  return Falloff((shape->min[axis] - x) / h, (shape->min[axis] - grid->box.min[axis]) / h) *
         Falloff((x - shape->max[axis]) / h, (grid->box.max[axis] - shape->max[axis]) / h);
}

/* The window is a product over the axes. An ellipsoid's is also rounded off, at the pace of its shortest radius. */
static PetscErrorCode ApplyWindow(GfShape shape, GfGrid grid, const PetscReal *series, PetscScalar *weights)
{
  const ptrdiff_t nx = grid->box.n[0];
  PetscReal      *along_x, radius_cells = INFINITY;

  PetscFunctionBegin;
  PetscCall(GfAllocate(nx, &along_x));
  for (ptrdiff_t i = 0; i < nx; i++) along_x[i] = AxisWindow(shape, grid, 0, i);
  for (int a = 0; a < grid->dim; a++)
    radius_cells = fmin(radius_cells, 0.5 * (shape->max[a] - shape->min[a]) / grid->h[a]);
  for (ptrdiff_t row = 0; row < GfGridRows(grid); row++) {
    ptrdiff_t j[3];

    GfGridRowIndex(grid, row, j);
    const PetscReal across = AxisWindow(shape, grid, 1, j[1]) * AxisWindow(shape, grid, 2, j[2]);
    PetscReal       x[3] = {0, GfGridNode(grid, 1, j[1]), GfGridNode(grid, 2, j[2])};
    for (ptrdiff_t i = 0; i < nx; i++) {
      PetscReal window = across * along_x[i];

      x[0] = grid->box.min[0] + (PetscReal)i * grid->h[0];
      if (window > 0 && shape->kind == GF_ELLIPSOID)
        window *= Falloff((EllipticRadius(shape, x) - 1) * radius_cells, WINDOW_CELLS);
      weights[row * nx + i] = window * series[row * nx + i];
    }
  }
  GfFree(along_x);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfShapeSample(GfShape shape, GfGrid grid, GfSmoothing smoothing, GfShape plateau, Vec weights)
{
  PetscLogEvent event;
  GfTensor      series;
  PetscScalar  *values;

  PetscFunctionBegin;
  GfCheckPointer(shape);
  PetscCall(GfGridCheckVec(grid, weights));
  GfCheckInput(shape->dim == grid->dim, grid->comm, "the shape is %d-D, but the grid is %d-D", shape->dim, grid->dim);
  GfCheckInput(!plateau || plateau->dim == grid->dim, grid->comm, "the plateau must have the grid's dimension");
  for (int a = 0; a < grid->dim; a++) {
    const PetscReal slack = 1e-9 * GfBoxSide(&grid->box, a);

    GfCheckInput(shape->min[a] >= grid->box.min[a] - slack && shape->max[a] <= grid->box.max[a] + slack, grid->comm,
                 "the shape leaves the box: along %c it runs from %g to %g, and the box from %g to %g; enlarge the box",
                 "xyz"[a], shape -> min[a], shape -> max[a], grid -> box.min[a], grid->box.max[a]);
  }
  if (smoothing == GF_SMOOTHING_NONE && shape->kind != GF_POLYGON) {
    PetscCall(GfGridSample(grid, Indicator, shape, NULL, weights));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(GfEventBegin("GfShape", &event));
  PetscCall(VecGetArrayWrite(weights, &values));
  if (smoothing != GF_SMOOTHING_FOURIER) {
    PetscCall(PetscArrayzero(values, grid->local_size));
    if (smoothing == GF_SMOOTHING_CELLS) GfShapeFillFractions(shape, grid, values);
    else FillPolygon(shape, grid, values);
  } else {
    PetscCall(GfIndicatorSeries(shape, grid, &series));
    PetscCall(ApplyWindow(plateau ? plateau : shape, grid, series.data, values));
    GfTensorRelease(&series);
  }
  PetscCall(VecRestoreArrayWrite(weights, &values));
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
