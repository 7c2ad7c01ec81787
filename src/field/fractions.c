/* The fraction of each cell that a shape covers. A cell is centred on its node. Here lengths are in cells, so that cell
   j of an axis runs from j to j + 1. Boxes and polygons are exact. An ellipsoid is exact along x, and takes the
   midpoint rule across. */
#include "field/shape.h"

/* Lines of the midpoint rule along an axis: so many across a cell, and at least so many across the shape. */
enum { LINES_IN_CELL = 16, LINES_IN_SHAPE = 256 };

static PetscReal InCells(GfGrid grid, int axis, PetscReal x)
{
  return (x - grid->box.min[axis]) / grid->h[axis] + 0.5;
}

/* A row is built as the differences of its values. This adds `height` to all that lies right of u, where u is the mean
   of positions within one cell. */
static void AddStep(GfGrid grid, PetscScalar *differences, PetscReal u, PetscReal height)
{
  const ptrdiff_t nx = grid->box.n[0];
  const ptrdiff_t cell = (ptrdiff_t)fmax(u, 0);
  const PetscReal left_share = fmax(u - (PetscReal)cell, 0);

  if (cell < nx) differences[cell] += height * (1 - left_share);
  if (cell + 1 < nx) differences[cell + 1] += height * left_share;
}

/* The part of cell j that lies within the shape's bounds, cut into equal strips. */
typedef struct {
  PetscReal start, width;
  int       count;
} Strips;

static Strips StripsOfCell(GfShape shape, GfGrid grid, int axis, ptrdiff_t j)
{
  if (axis >= grid->dim) return (Strips){0, 1, 1};
  const PetscReal low = InCells(grid, axis, shape->min[axis]);
  const PetscReal high = InCells(grid, axis, shape->max[axis]);
  const PetscReal start = fmax(low, (PetscReal)j);
  const PetscReal width = fmin(high, (PetscReal)j + 1) - start;

  if (width <= 0) return (Strips){0, 0, 0};
  if (shape->kind == GF_CUBOID) return (Strips){start, width, 1};
  const int count = (int)ceil(width * fmax(LINES_IN_CELL, LINES_IN_SHAPE / (high - low)));
  return (Strips){start, width / count, count};
}

static PetscReal MiddleOfStrip(GfGrid grid, int axis, Strips strips, int strip)
{
  return grid->box.min[axis] + (strips.start + (strip + 0.5) * strips.width - 0.5) * grid->h[axis];
}

static void AddSolidRow(GfShape shape, GfGrid grid, const ptrdiff_t j[3], PetscScalar *differences)
{
  const Strips in_y = StripsOfCell(shape, grid, 1, j[1]);
  const Strips in_z = StripsOfCell(shape, grid, 2, j[2]);

  for (int t = 0; t < in_z.count; t++)
    for (int s = 0; s < in_y.count; s++) {
      PetscReal ends[2];

      if (!GfSolidChord(shape, MiddleOfStrip(grid, 1, in_y, s), MiddleOfStrip(grid, 2, in_z, t), ends)) continue;
      AddStep(grid, differences, InCells(grid, 0, ends[0]), in_y.width * in_z.width);
      AddStep(grid, differences, InCells(grid, 0, ends[1]), -in_y.width * in_z.width);
    }
}

/* A step that is spread evenly from `left` to `right`. */
static void AddRamp(GfGrid grid, PetscScalar *differences, PetscReal left, PetscReal right, PetscReal height)
{
  if (right - left < PETSC_SQRT_MACHINE_EPSILON) {
    AddStep(grid, differences, 0.5 * (left + right), height);
    return;
  }
  for (ptrdiff_t cell = (ptrdiff_t)floor(left); (PetscReal)cell < right; cell++) {
    const PetscReal start = fmax(left, (PetscReal)cell);
    const PetscReal end = fmin(right, (PetscReal)cell + 1);

    AddStep(grid, differences, 0.5 * (start + end), height * (end - start) / (right - left));
  }
}

/* The outline runs anticlockwise, so the inside lies right of an edge that falls. */
static void AddEdge(GfGrid grid, const PetscScalar ends[2], PetscScalar *differences)
{
  const PetscReal u[] = {InCells(grid, 0, creal(ends[0])), InCells(grid, 0, creal(ends[1]))};
  const PetscReal v[] = {InCells(grid, 1, cimag(ends[0])), InCells(grid, 1, cimag(ends[1]))};
  const PetscReal low = fmin(v[0], v[1]);
  const PetscReal high = fmax(v[0], v[1]);

  if (low == high) return;
  const PetscReal slope = (u[1] - u[0]) / (v[1] - v[0]);
  const PetscReal sign = v[1] < v[0] ? 1 : -1;
  const GfRange   crossed = {(ptrdiff_t)floor(low), (ptrdiff_t)(ceil(high) - floor(low))};
  const GfRange   rows = GfIntersect(crossed, grid->local[1]);

  for (ptrdiff_t j = rows.first; j < rows.first + rows.count; j++) {
    const PetscReal bottom = fmax(low, (PetscReal)j);
    const PetscReal top = fmin(high, (PetscReal)j + 1);
    const PetscReal at_bottom = u[0] + slope * (bottom - v[0]);
    const PetscReal at_top = u[0] + slope * (top - v[0]);
    PetscScalar    *row = differences + GfGridLocalIndex(grid, 0, j, 0);

    AddRamp(grid, row, fmin(at_bottom, at_top), fmax(at_bottom, at_top), sign * (top - bottom));
  }
}

/* Outside the shape the sums leave rounding errors, and a formula there need not be finite. */
static void SumRow(ptrdiff_t nx, PetscScalar *row)
{
  static const PetscReal rounding = 1e-13;
  PetscReal              sum = 0;

  for (ptrdiff_t i = 0; i < nx; i++) {
    sum += creal(row[i]);
    row[i] = sum < rounding ? 0 : sum;
  }
}

void GfShapeFillFractions(GfShape shape, GfGrid grid, PetscScalar *zeros)
{
  const ptrdiff_t nx = grid->box.n[0];

  for (ptrdiff_t v = 0; v < shape->count; v++) AddEdge(grid, shape->vertices + v, zeros);
  for (ptrdiff_t row = 0; row < GfGridRows(grid); row++) {
    ptrdiff_t j[3];

    GfGridRowIndex(grid, row, j);
    if (shape->kind != GF_POLYGON) AddSolidRow(shape, grid, j, zeros + row * nx);
    SumRow(nx, zeros + row * nx);
  }
}
