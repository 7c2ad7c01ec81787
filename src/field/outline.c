/* Polygons and curves: checking that they run once around a region, and tracing a curve as a fine polygon. A point is
   the complex number x + i y. */
#include "field/shape.h"

#include "base/scoped.h"
#include <stdlib.h>

/* The first is prime, so that a curve which runs round twice crosses its own samples. */
enum { CURVE_SAMPLES = 1021, MAX_CURVE_VERTICES = 4000000, FIRST_CAPACITY = 4096 };

/* These are fractions of the outline's size, or of its square. Less is rounding error. */
static const PetscReal LEAST_EDGE = 1e-12;
static const PetscReal LEAST_AREA = 1e-14;

/* How far a chord may stray from the curve, as a fraction of its size. Adding the right midpoint cancels most of it. */
static const PetscReal SAGITTA = 1e-8;

/* A step of t that can hardly be halved. A superellipse moves a long way in one, so only a large gap, as a fraction of
   the size, is a jump or an open end. */
static const PetscReal LEAST_STEP = 1e-14;
static const PetscReal MAX_JUMP = 1e-2;
static const PetscReal MAX_OPENING = 1e-3;

static PetscReal Cross(PetscScalar a, PetscScalar b)
{
  return creal(a) * cimag(b) - cimag(a) * creal(b);
}

PetscReal GfPolygonSetBounds(GfShape shape)
{
  for (int a = 0; a < 2; a++) {
    shape->min[a] = INFINITY;
    shape->max[a] = -INFINITY;
  }
  for (ptrdiff_t v = 0; v < shape->count; v++) {
    const PetscReal x[2] = {creal(shape->vertices[v]), cimag(shape->vertices[v])};

    for (int a = 0; a < 2; a++) {
      shape->min[a] = fmin(shape->min[a], x[a]);
      shape->max[a] = fmax(shape->max[a], x[a]);
    }
  }
  return hypot(shape->max[0] - shape->min[0], shape->max[1] - shape->min[1]);
}

/* Drops the vertices that repeat their neighbour, and puts the first again at the end. */
static void Close(GfShape shape, PetscReal least_edge)
{
  PetscScalar *v = shape->vertices;
  ptrdiff_t    count = 1;

  for (ptrdiff_t i = 1; i < shape->count; i++)
    if (cabs(v[i] - v[count - 1]) > least_edge) v[count++] = v[i];
  while (count > 1 && cabs(v[count - 1] - v[0]) <= least_edge) count--;
  v[count] = v[0];
  shape->count = count;
}

/* Positive for an anticlockwise polygon. */
static PetscReal SignedArea(GfShape shape)
{
  const PetscScalar *v = shape->vertices;
  PetscReal          area = 0;

  for (ptrdiff_t i = 0; i < shape->count; i++) area += 0.5 * Cross(v[i] - v[0], v[i + 1] - v[0]);
  return area;
}

static void Reverse(GfShape shape)
{
  PetscScalar *v = shape->vertices;

  for (ptrdiff_t i = 0; 2 * i < shape->count; i++) {
    const PetscScalar swapped = v[i];

    v[i] = v[shape->count - i];
    v[shape->count - i] = swapped;
  }
}

/* Makes a list of vertices a closed, anticlockwise polygon. Returns the area over the squared size. */
static PetscReal Normalize(GfShape shape)
{
  const PetscReal size = GfPolygonSetBounds(shape);

  Close(shape, LEAST_EDGE * size);
  const PetscReal area = SignedArea(shape);
  if (area < 0) Reverse(shape);
  return fabs(area) / (size * size);
}

typedef struct {
  PetscReal          left, right, bottom, top;
  const PetscScalar *ends;
} Edge;

static Edge EdgeFrom(const PetscScalar ends[2])
{
  return (Edge){.left = fmin(creal(ends[0]), creal(ends[1])),
                .right = fmax(creal(ends[0]), creal(ends[1])),
                .bottom = fmin(cimag(ends[0]), cimag(ends[1])),
                .top = fmax(cimag(ends[0]), cimag(ends[1])),
                .ends = ends};
}

static int CompareLeft(const void *first, const void *second)
{
  const Edge *a = first;
  const Edge *b = second;

  return (a->left > b->left) - (a->left < b->left);
}

/* Whether the ends lie on both sides of the line, or touch it. */
static bool Straddles(const PetscScalar line[2], const PetscScalar ends[2])
{
  const PetscReal first_side = Cross(line[1] - line[0], ends[0] - line[0]);
  const PetscReal second_side = Cross(line[1] - line[0], ends[1] - line[0]);

  return PetscSign(first_side) * PetscSign(second_side) <= 0;
}

/* For two of a polygon's `count` edges that overlap in x. Neighbours may share their vertex. */
static bool Meet(const Edge *a, const Edge *b, ptrdiff_t count)
{
  const ptrdiff_t apart = labs(a->ends - b->ends);
  const bool      neighbours = apart == 1 || apart == count - 1;
  const bool      overlap_in_y = b->bottom <= a->top && a->bottom <= b->top;

  if (neighbours || !overlap_in_y) return false;
  return Straddles(a->ends, b->ends) && Straddles(b->ends, a->ends);
}

/* Sweeps from left to right. Returns an edge that meets another, or NULL. */
static const Edge *FindCrossing(ptrdiff_t count, Edge *edges)
{
  const Edge *end = edges + count;

  qsort(edges, (size_t)count, sizeof *edges, CompareLeft);
  for (const Edge *a = edges; a < end; a++)
    for (const Edge *b = a + 1; b < end && b->left <= a->right; b++)
      if (Meet(a, b, count)) return a;
  return NULL;
}

static PetscErrorCode CheckNoCrossing(MPI_Comm comm, const char *name, GfShape polygon)
{
  GF_SCOPED_MALLOC Edge *edges = NULL;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(polygon->count, &edges));
  for (ptrdiff_t i = 0; i < polygon->count; i++) edges[i] = EdgeFrom(polygon->vertices + i);
  const Edge *crossing = FindCrossing(polygon->count, edges);
  GfCheckInput(
      !crossing, comm,
      "the %s crosses or touches itself, on the piece that ends at (%g, %g); it must run once around its region", name,
      creal(crossing->ends[0]), cimag(crossing->ends[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From coordinates[count][2]. Messages call the outline by `name`. */
static PetscErrorCode CreateSimple(MPI_Comm comm, const char *name, ptrdiff_t count, const PetscReal coordinates[],
                                   GfShape *shape)
{
  GF_SCOPED(GfShapeDestroy) GfShape polygon = NULL;

  PetscFunctionBegin;
  PetscCall(PetscNew(&polygon));
  *polygon = (struct GfShape_){.kind = GF_POLYGON, .dim = 2, .count = count};
  PetscCall(PetscMalloc1(count + 1, &polygon->vertices));
  PetscCall(PetscArraycpy((PetscReal *)polygon->vertices, coordinates, 2 * count));
  const PetscReal area = Normalize(polygon);
  PetscCall(CheckNoCrossing(comm, name, polygon));
  GfCheckInput(area > LEAST_AREA, comm, "the %s encloses no area", name);
  GfHandOver(polygon, shape);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfShapeCreatePolygon(MPI_Comm comm, PetscInt count, const PetscReal vertices[], GfShape *shape)
{
  PetscFunctionBegin;
  GfCheckPointer(vertices);
  GfCheckPointer(shape);
  GfCheckInput(count >= 3 && count <= GF_POLYGON_MAX_VERTICES, comm,
               "the polygon has %" PetscInt_FMT " vertices, but needs 3 to %d", count, GF_POLYGON_MAX_VERTICES);
  for (PetscInt i = 0; i < 2 * count; i++)
    GfCheckInput(isfinite(vertices[i]), comm, "vertex %" PetscInt_FMT " is not finite", i / 2 + 1);
  PetscCall(CreateSimple(comm, "polygon", count, vertices, shape));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  MPI_Comm     comm;
  GfFieldFn   *point;
  void        *context;
  PetscReal    size;
  ptrdiff_t    count, capacity;
  PetscScalar *vertices;
} Tracer;

static void ReleaseTracer(Tracer *tracer)
{
  (void)PetscFree(tracer->vertices);
}

static PetscErrorCode PointAt(const Tracer *tracer, PetscReal t, PetscScalar *z)
{
  PetscFunctionBegin;
  *z = tracer->point((PetscReal[3]){t, 0, 0}, tracer->context);
  GfCheckInput(GfIsFinite(*z), tracer->comm, "the curve is not finite at t = %g", t);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves room for the vertex that closes the list. */
static PetscErrorCode AddVertices(Tracer *tracer, PetscScalar start, PetscScalar apex)
{
  PetscFunctionBegin;
  if (tracer->count + 3 > tracer->capacity) {
    GfCheckInput(tracer->count < MAX_CURVE_VERTICES, tracer->comm, "the curve is too rough to trace with %d points",
                 MAX_CURVE_VERTICES);
    tracer->capacity = 2 * tracer->capacity + FIRST_CAPACITY;
    PetscCall(PetscRealloc((size_t)tracer->capacity * sizeof(PetscScalar), &tracer->vertices));
  }
  tracer->vertices[tracer->count++] = start;
  tracer->vertices[tracer->count++] = apex;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Halves the arc until it is nearly a chord, then adds a triangle with the area of its parabola: 4 / 3 as high. */
static PetscErrorCode Trace(Tracer *tracer, PetscReal t0, PetscReal t1, PetscScalar z0, PetscScalar z1)
{
  const PetscReal t = 0.5 * (t0 + t1);
  const bool      can_halve = t1 - t0 > LEAST_STEP;
  PetscScalar     z = 0;

  PetscFunctionBegin;
  PetscCall(PointAt(tracer, t, &z));
  const PetscScalar bulge = z - 0.5 * (z0 + z1);
  const PetscReal   height = cabs(bulge);
  if (can_halve && height > SAGITTA * tracer->size) {
    PetscCall(Trace(tracer, t0, t, z0, z));
    PetscCall(Trace(tracer, t, t1, z, z1));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  GfCheckInput(height < MAX_JUMP * tracer->size, tracer->comm, "the curve jumps at t = %g; it must be continuous", t);
  PetscCall(AddVertices(tracer, z0, can_halve ? z + bulge / 3 : z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal SampleParameter(int j)
{
  return j * (2 * PETSC_PI / CURVE_SAMPLES);
}

/* Also sets the tracer's size, and checks that the curve closes. */
static PetscErrorCode SampleCurve(Tracer *tracer, PetscScalar samples[CURVE_SAMPLES + 1])
{
  struct GfShape_ coarse = {.count = CURVE_SAMPLES, .vertices = samples};

  PetscFunctionBegin;
  for (int j = 0; j < CURVE_SAMPLES; j++) PetscCall(PointAt(tracer, SampleParameter(j), samples + j));
  PetscCall(PointAt(tracer, 2 * PETSC_PI, samples + CURVE_SAMPLES));
  tracer->size = GfPolygonSetBounds(&coarse);

  const PetscScalar first = samples[0];
  const PetscScalar last = samples[CURVE_SAMPLES];
  GfCheckInput(cabs(last - first) <= MAX_OPENING * tracer->size, tracer->comm,
               "the curve does not close: it is at (%g, %g) for t = 0, and at (%g, %g) for t = 2 pi", creal(first),
               cimag(first), creal(last), cimag(last));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfShapeCreateCurve(MPI_Comm comm, GfFieldFn *point, void *context, GfShape *shape)
{
  PetscScalar samples[CURVE_SAMPLES + 1];

  GF_SCOPED(ReleaseTracer) Tracer   tracer = {.comm = comm, .point = point, .context = context};
  GF_SCOPED(GfShapeDestroy) GfShape curve = NULL;

  PetscFunctionBegin;
  GfCheckPointer(point);
  GfCheckPointer(shape);
  PetscCall(SampleCurve(&tracer, samples));

  /* Crossings are looked for on the samples, since the fine polygon's two sides may graze at a cusp. */
  PetscCall(CreateSimple(comm, "curve", CURVE_SAMPLES, (const PetscReal *)samples, &curve));
  for (int j = 0; j < CURVE_SAMPLES; j++)
    PetscCall(Trace(&tracer, SampleParameter(j), SampleParameter(j + 1), samples[j], samples[j + 1]));
  PetscCall(PetscFree(curve->vertices));
  GfHandOver(tracer.vertices, &curve->vertices);
  curve->count = tracer.count;
  (void)Normalize(curve);
  GfHandOver(curve, shape);
  PetscFunctionReturn(PETSC_SUCCESS);
}
