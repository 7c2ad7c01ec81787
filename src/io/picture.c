/* Each rank averages its nodes into the pixels, so rank 0 never holds more than the picture. */
#include "io/picture.h"

#include "io/canvas.h"

enum {
  LEAST_PIXELS = 512,
  MOST_PIXELS = 1024,
  LEAST_BAR = 120,
  BAR_WIDTH = 24,
  GAP = 12,
  LABEL_WIDTH = 10 * GF_GLYPH_WIDTH
};

/* Differences below this share of the largest value are noise, which neither the colours nor the numbers show. */
static const PetscReal ROUNDING = 1e-12;

typedef struct {
  GfBox      box;
  int        size[2];
  PetscReal *values; /* [y][x], from the lower left */
  PetscReal  low, high;
} Raster;

/* The nodes under a pixel: at least one. */
static void NodesUnder(const Raster *r, int axis, int pixel, PetscInt *first, PetscInt *end)
{
  *first = (PetscInt)((int64_t)pixel * r->box.n[axis] / r->size[axis]);
  *end = PetscMax((PetscInt)((int64_t)(pixel + 1) * r->box.n[axis] / r->size[axis]), *first + 1);
}

/* Adds one row of nodes to a row of pixels, and to range = {-lowest, highest}. */
static void AddRow(Raster *r, const PetscScalar *row, GfPart part, PetscReal weight, PetscReal *pixels,
                   PetscReal range[2])
{
  for (int p = 0; p < r->size[0]; p++) {
    PetscInt first, end;

    NodesUnder(r, 0, p, &first, &end);
    for (PetscInt i = first; i < end; i++) {
      const PetscReal value = GfPartOf(row[i], part);

      pixels[p] += weight * value / (PetscReal)(end - first);
      range[0] = PetscMax(range[0], -value);
      range[1] = PetscMax(range[1], value);
    }
  }
}

static PetscErrorCode Rasterize(MPI_Comm comm, GfGrid grid, Vec field, GfPart part, Raster *r)
{
  PetscReal          range[2] = {-INFINITY, -INFINITY};
  const PetscScalar *values;
  PetscInt           start, stop;

  PetscFunctionBegin;
  PetscCall(GfGridGetBox(grid, &r->box));
  const PetscInt *n = r->box.n;
  const PetscReal sides[2] = {r->box.max[0] - r->box.min[0], r->box.max[1] - r->box.min[1]};
  const PetscReal longest = (PetscReal)PetscClipInterval(PetscMax(n[0], n[1]), LEAST_PIXELS, MOST_PIXELS);

  for (int a = 0; a < 2; a++) r->size[a] = (int)fmax(round(longest * sides[a] / fmax(sides[0], sides[1])), 1);
  PetscCall(PetscCalloc1(r->size[0] * r->size[1], &r->values));
  PetscCall(VecGetOwnershipRange(field, &start, &stop));
  PetscCall(VecGetArrayRead(field, &values));
  for (int p = 0; p < r->size[1]; p++) {
    PetscInt first, end;

    NodesUnder(r, 1, p, &first, &end);
    for (PetscInt j = first; j < end; j++) {
      const PetscInt node = n[0] * (j + n[1] * (n[2] / 2));

      if (node >= start && node < stop)
        AddRow(r, values + (node - start), part, 1 / (PetscReal)(end - first), r->values + p * r->size[0], range);
    }
  }
  PetscCall(VecRestoreArrayRead(field, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, range, 2, MPIU_REAL, MPI_MAX, comm));
  PetscCallMPI(MPI_Reduce(GfRank(comm) ? r->values : MPI_IN_PLACE, r->values, r->size[0] * r->size[1], MPIU_REAL,
                          MPI_SUM, 0, comm));
  r->low = -range[0];
  r->high = range[1];
  if (r->high - r->low < ROUNDING * fabs(r->high)) r->low = r->high;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The picture is framed by the box's coordinates, and the bar by its range. */
static void DrawLabels(GfCanvas *canvas, const Raster *r, int left, int top, int bar_left, int bar_height)
{
  const int bottom = top + r->size[1], text = GF_GLYPH_HEIGHT;

  GfCanvasNumber(canvas, left - GAP / 2, PetscMin(top, bottom - 2 * text - 2), r->box.max[1], true);
  GfCanvasNumber(canvas, left - GAP / 2, bottom - text, r->box.min[1], true);
  GfCanvasNumber(canvas, left, bottom + GAP / 2, r->box.min[0], r->size[0] < 2 * LABEL_WIDTH);
  GfCanvasNumber(canvas, left + r->size[0], bottom + GAP / 2, r->box.max[0], r->size[0] >= 2 * LABEL_WIDTH);
  for (int tick = 0; tick <= 2; tick++) {
    const PetscReal value = r->high - 0.5 * tick * (r->high - r->low);

    GfCanvasNumber(canvas, bar_left + BAR_WIDTH + GAP / 2, top + tick * (bar_height - text) / 2,
                   fabs(value) < ROUNDING * (r->high - r->low) ? 0 : value, false);
  }
}

static PetscErrorCode Draw(const char *path, Raster *r, GfFault *fault)
{
  const int left = LABEL_WIDTH, top = 3 * GAP, bar_left = left + r->size[0] + 2 * GAP,
            bar_height = PetscMax(r->size[1], LEAST_BAR);
  GfCanvas canvas;

  /* Values of both signs get a diverging map, with zero in its middle. */
  const bool diverging = PetscMin(-r->low, r->high) > 0.02 * (r->high - r->low);

  PetscFunctionBegin;
  if (diverging) r->high = fmax(r->high, -r->low);
  if (diverging) r->low = -r->high;
  PetscCall(GfCanvasCreate(bar_left + BAR_WIDTH + GAP + LABEL_WIDTH, top + bar_height + 3 * GAP, diverging, &canvas));
  for (int y = 0; y < r->size[1]; y++)
    for (int x = 0; x < r->size[0]; x++)
      GfCanvasPaint(&canvas, left + x, top + r->size[1] - 1 - y,
                    r->high > r->low ? (r->values[y * r->size[0] + x] - r->low) / (r->high - r->low) : 0.5);
  for (int y = 0; y < bar_height; y++)
    for (int x = 0; x < BAR_WIDTH; x++) GfCanvasPaint(&canvas, bar_left + x, top + y, 1 - y / (bar_height - 1.0));
  DrawLabels(&canvas, r, left, top, bar_left, bar_height);
  GfCanvasSave(&canvas, path, fault);
  PetscCall(PetscFree(canvas.pixels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfPictureWrite(const char *path, GfGrid grid, Vec field, GfPart part)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)field);
  GfFault  fault = {""};
  Raster   raster;

  PetscFunctionBegin;
  PetscCall(Rasterize(comm, grid, field, part, &raster));
  if (GfRank(comm) == 0) PetscCall(Draw(path, &raster, &fault));
  PetscCall(PetscFree(raster.values));
  PetscCall(GfFaultAgree(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
