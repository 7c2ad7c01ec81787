/* Two shapes are compared on lines along x through the box that their bounds share. Each line is cut exactly, so only a
   sliver between two lines can be missed. */
#include "field/overlap.h"

#include "base/scoped.h"
#include <stdlib.h>

/* Lines along each axis across x, and the edges of a polygon that others are clipped to. */
enum { LINES_2D = 2048, LINES_3D = 64, MAX_CLIPPING_EDGES = 64 };

/* A share of a shape that counts as none of it. A traced curve strays by 1e-8. */
static const PetscReal NEGLIGIBLE = 1e-7;

/* A line's place within its strip. It is irrational, so that no line runs along an edge at a round coordinate. */
static const PetscReal LINE_OFFSET = 0.4142135623730951;

typedef struct {
  int       line;
  PetscReal x;
  int       shape, winding; /* 0 or 1; 1 on the way in and -1 on the way out */
} Cut;

typedef struct {
  PetscReal min[3], step[3];
  int       lines[3];
  Cut      *cuts;
  ptrdiff_t count, capacity;
} Scan;

static PetscReal LineAt(const Scan *scan, int axis, int line)
{
  return scan->min[axis] + (line + LINE_OFFSET) * scan->step[axis];
}

static PetscErrorCode AddCut(Scan *scan, Cut cut)
{
  PetscFunctionBegin;
  if (scan->count == scan->capacity) {
    scan->capacity = 2 * scan->capacity + LINES_2D;
    PetscCall(PetscRealloc((size_t)scan->capacity * sizeof(Cut), &scan->cuts));
  }
  GfCheckPointer(scan->cuts);
  scan->cuts[scan->count++] = cut;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CutSolid(Scan *scan, GfShape shape, int which)
{
  PetscFunctionBegin;
  for (int line = 0; line < scan->lines[1] * scan->lines[2]; line++) {
    const PetscReal y = LineAt(scan, 1, line % scan->lines[1]);
    const PetscReal z = LineAt(scan, 2, line / scan->lines[1]);
    PetscReal       ends[2];

    if (!GfSolidChord(shape, y, z, ends)) continue;
    PetscCall(AddCut(scan, (Cut){line, ends[0], which, 1}));
    PetscCall(AddCut(scan, (Cut){line, ends[1], which, -1}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int FirstLineFrom(const Scan *scan, PetscReal y)
{
  const PetscReal line = ceil((y - scan->min[1]) / scan->step[1] - LINE_OFFSET);

  return (int)PetscClipInterval(line, 0, scan->lines[1]);
}

static PetscErrorCode CutPolygon(Scan *scan, GfShape shape, int which)
{
  PetscFunctionBegin;
  for (const PetscScalar *v = shape->vertices; v < shape->vertices + shape->count; v++) {
    const PetscScalar edge = v[1] - v[0];
    const int         first = FirstLineFrom(scan, fmin(cimag(v[0]), cimag(v[1])));
    const int         end = FirstLineFrom(scan, fmax(cimag(v[0]), cimag(v[1])));
    const int         winding = cimag(edge) < 0 ? 1 : -1;

    for (int line = first; line < end; line++) {
      const PetscReal along = (LineAt(scan, 1, line) - cimag(v[0])) / cimag(edge);

      PetscCall(AddCut(scan, (Cut){line, creal(v[0] + along * edge), which, winding}));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareCuts(const void *first, const void *second)
{
  const Cut *a = first;
  const Cut *b = second;

  if (a->line != b->line) return a->line - b->line;
  return (a->x > b->x) - (a->x < b->x);
}

/* The lengths of line in one shape alone, and in both. */
typedef struct {
  PetscReal alone[2], both;
} Lengths;

static Lengths SumLengths(Scan *scan)
{
  Lengths lengths = {{0, 0}, 0};
  int     winding[2] = {0, 0};

  if (scan->count) qsort(scan->cuts, (size_t)scan->count, sizeof(Cut), CompareCuts);
  for (ptrdiff_t c = 0; c + 1 < scan->count; c++) {
    const PetscReal length = scan->cuts[c + 1].x - scan->cuts[c].x;

    winding[scan->cuts[c].shape] += scan->cuts[c].winding;
    if (winding[0] && winding[1]) lengths.both += length;
    else if (winding[0]) lengths.alone[0] += length;
    else if (winding[1]) lengths.alone[1] += length;
  }
  return lengths;
}

static bool BoundsWithin(GfShape inner, GfShape outer)
{
  for (int a = 0; a < inner->dim; a++) {
    const PetscReal slack = NEGLIGIBLE * (inner->max[a] - inner->min[a]);

    if (inner->min[a] < outer->min[a] - slack || inner->max[a] > outer->max[a] + slack) return false;
  }
  return true;
}

/* Returns false if the bounds have nothing in common. */
static bool LayOutLines(GfShape first, GfShape second, Scan *scan)
{
  *scan = (Scan){.lines = {1, 1, 1}};
  for (int a = 0; a < PetscMin(first->dim, 3); a++) {
    const PetscReal narrower = fmin(first->max[a] - first->min[a], second->max[a] - second->min[a]);

    scan->min[a] = fmax(first->min[a], second->min[a]);
    const PetscReal shared = fmin(first->max[a], second->max[a]) - scan->min[a];
    if (shared <= NEGLIGIBLE * narrower) return false;
    scan->lines[a] = first->dim == 2 ? LINES_2D : LINES_3D;
    scan->step[a] = shared / scan->lines[a];
  }
  return true;
}

PetscErrorCode GfShapeRelate(GfShape first, GfShape second, GfRelation *relation)
{
  const GfShape shapes[] = {first, second};
  Scan          scan;

  PetscFunctionBegin;
  *relation = GF_APART;
  if (!LayOutLines(first, second, &scan)) PetscFunctionReturn(PETSC_SUCCESS);
  for (int s = 0; s < 2; s++) {
    if (shapes[s]->kind == GF_POLYGON) PetscCall(CutPolygon(&scan, shapes[s], s));
    else PetscCall(CutSolid(&scan, shapes[s], s));
  }
  const Lengths lengths = SumLengths(&scan);
  PetscCall(PetscFree(scan.cuts));

  if (lengths.both <= NEGLIGIBLE * fmin(lengths.alone[0], lengths.alone[1])) *relation = GF_APART;
  else if (BoundsWithin(first, second) && lengths.alone[0] <= NEGLIGIBLE * lengths.both) *relation = GF_FIRST_WITHIN;
  else if (BoundsWithin(second, first) && lengths.alone[1] <= NEGLIGIBLE * lengths.both) *relation = GF_SECOND_WITHIN;
  else *relation = GF_CROSSING;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Positive where the point is left of the line through the edge. */
static PetscReal SideOf(const PetscScalar edge[2], PetscScalar point)
{
  return cimag(conj(edge[1] - edge[0]) * (point - edge[0]));
}

static bool CanClip(GfShape shape)
{
  if (shape->kind != GF_POLYGON) return shape->kind == GF_CUBOID;
  if (shape->count > MAX_CLIPPING_EDGES) return false;
  for (ptrdiff_t v = 0; v < shape->count; v++)
    if (SideOf(shape->vertices + v, shape->vertices[(v + 2) % shape->count]) < 0) return false;
  return true;
}

/* Sutherland and Hodgman's step. Pieces that come apart stay joined by edges there and back, which cancel. */
static PetscErrorCode KeepLeftOf(const PetscScalar edge[2], GfShape polygon)
{
  PetscScalar *kept;
  ptrdiff_t    count = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(2 * polygon->count + 1, &kept));
  for (const PetscScalar *v = polygon->vertices; v < polygon->vertices + polygon->count; v++) {
    const PetscReal here = SideOf(edge, v[0]);
    const PetscReal next = SideOf(edge, v[1]);

    if (here >= 0) kept[count++] = v[0];
    if ((here >= 0) != (next >= 0)) kept[count++] = v[0] + (v[1] - v[0]) * here / (here - next);
  }
  kept[count] = kept[0];
  PetscCall(PetscFree(polygon->vertices));
  polygon->vertices = kept;
  polygon->count = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Clip(GfShape polygon, GfShape convex, GfShape *common)
{
  const PetscReal   *min = convex->min;
  const PetscReal   *max = convex->max;
  const PetscScalar  corners[] = {GfComplex(min[0], min[1]), GfComplex(max[0], min[1]), GfComplex(max[0], max[1]),
                                  GfComplex(min[0], max[1]), GfComplex(min[0], min[1])};
  const bool         is_box = convex->kind == GF_CUBOID;
  const PetscScalar *outline = is_box ? corners : convex->vertices;
  const ptrdiff_t    edges = is_box ? 4 : convex->count;

  PetscFunctionBegin;
  PetscCall(PetscNew(common));
  **common = (struct GfShape_){.kind = GF_POLYGON, .dim = 2, .count = polygon->count};
  PetscCall(PetscMalloc1(polygon->count + 1, &(*common)->vertices));
  PetscCall(PetscArraycpy((*common)->vertices, polygon->vertices, polygon->count + 1));
  for (ptrdiff_t e = 0; e < edges; e++) PetscCall(KeepLeftOf(outline + e, *common));
  (void)GfPolygonSetBounds(*common);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IntersectBoxes(GfShape first, GfShape second, GfShape *common)
{
  PetscReal min[3], max[3];

  PetscFunctionBegin;
  for (int a = 0; a < 3; a++) {
    min[a] = fmax(first->min[a], second->min[a]);
    max[a] = fmin(first->max[a], second->max[a]);
  }
  PetscCall(GfShapeCreateBox(PETSC_COMM_SELF, first->dim, min, max, common));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfShapeIntersect(GfShape first, GfShape second, GfShape *common)
{
  PetscFunctionBegin;
  *common = NULL;
  if (first->kind == GF_CUBOID && second->kind == GF_CUBOID) PetscCall(IntersectBoxes(first, second, common));
  else if (first->kind == GF_POLYGON && CanClip(second)) PetscCall(Clip(first, second, common));
  else if (second->kind == GF_POLYGON && CanClip(first)) PetscCall(Clip(second, first, common));
  PetscFunctionReturn(PETSC_SUCCESS);
}
