/* Polygons and curves: checking them, and tracing a curve. */
#include "field/shape.h"

#include "base/scoped.h"
#include <stdlib.h>

/* The first is prime, so that a curve which runs round twice crosses its own samples. */
enum { CURVE_SAMPLES = 1021, MAX_CURVE_VERTICES = 4000000 };

/* How far a chord may stray from the curve, as a fraction of its size. Adding the right midpoint cancels most of it. */
static const PetscReal SAGITTA = 1e-8;

static PetscReal Cross(PetscScalar a, PetscScalar b)
{
  return creal(a) * cimag(b) - cimag(a) * creal(b);
}

PetscReal GfPolygonSetBounds(GfShape shape)
{
  for (int a = 0; a < 2; a++) {
    shape->min[a] = INFINITY;
    shape->max[a] = -INFINITY;
    for (ptrdiff_t v = 0; v < shape->count; v++) {
      shape->min[a] = fmin(shape->min[a], ((PetscReal *)(shape->vertices + v))[a]);
      shape->max[a] = fmax(shape->max[a], ((PetscReal *)(shape->vertices + v))[a]);
    }
  }
  return hypot(shape->max[0] - shape->min[0], shape->max[1] - shape->min[1]);
}

/* Drops repeated vertices, closes the list, and makes it anticlockwise. Returns the area over the squared size. */
static PetscReal Normalize(GfShape shape)
{
  const PetscReal size = GfPolygonSetBounds(shape);
  PetscScalar    *v = shape->vertices;
  ptrdiff_t       count = 1;
  PetscReal       area = 0;

  for (ptrdiff_t i = 1; i < shape->count; i++)
    if (cabs(v[i] - v[count - 1]) > 1e-12 * size) v[count++] = v[i];
  while (count > 1 && cabs(v[count - 1] - v[0]) <= 1e-12 * size) count--;
  shape->count = count;
  v[count] = v[0];
  for (ptrdiff_t i = 0; i < count; i++) area += 0.5 * Cross(v[i] - v[0], v[i + 1] - v[0]);
  for (ptrdiff_t i = 0; area < 0 && 2 * i < count; i++) {
    const PetscScalar swapped = v[i];

    v[i] = v[count - i];
    v[count - i] = swapped;
  }
  return fabs(area) / (size * size);
}

typedef struct {
  PetscReal          left, right, bottom, top;
  const PetscScalar *ends;
} Edge;

static int CompareLeft(const void *a, const void *b)
{
  const PetscReal first = ((const Edge *)a)->left, second = ((const Edge *)b)->left;

  return (first > second) - (first < second);
}

static bool Straddles(const PetscScalar line[2], const PetscScalar ends[2])
{
  return PetscSign(Cross(line[1] - line[0], ends[0] - line[0])) *
             PetscSign(Cross(line[1] - line[0], ends[1] - line[0])) <=
         0;
}

/* Sweeps from left to right. Returns the start of an edge that meets another, or NULL. */
static const PetscScalar *FindCrossing(GfShape shape, Edge *edges)
{
  for (ptrdiff_t i = 0; i < shape->count; i++) {
    const PetscScalar *v = shape->vertices + i;

    edges[i] = (Edge){fmin(creal(v[0]), creal(v[1])), fmax(creal(v[0]), creal(v[1])), fmin(cimag(v[0]), cimag(v[1])),
                      fmax(cimag(v[0]), cimag(v[1])), v};
  }
  qsort(edges, (size_t)shape->count, sizeof *edges, CompareLeft);
  for (const Edge *a = edges; a < edges + shape->count; a++)
    for (const Edge *b = a + 1; b < edges + shape->count && b->left <= a->right; b++) {
      const ptrdiff_t apart = labs(a->ends - b->ends);

      if (b->bottom > a->top || a->bottom > b->top || apart == 1 || apart == shape->count - 1) continue;
      if (Straddles(a->ends, b->ends) && Straddles(b->ends, a->ends)) return a->ends;
    }
  return NULL;
}

/* Takes over vertices[count + 1]. */
static PetscErrorCode CreateSimple(MPI_Comm comm, const char *name, ptrdiff_t count, PetscScalar *vertices,
                                   GfShape *shape)
{
  struct GfShape_ polygon = {.kind = GF_POLYGON, .dim = 2, .count = count, .vertices = vertices};
  const PetscReal area = Normalize(&polygon);
  Edge           *edges;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(polygon.count, &edges));
  const PetscScalar *crossing = FindCrossing(&polygon, edges), place = crossing ? *crossing : 0;
  PetscCall(PetscFree(edges));
  if (crossing || !(area > 1e-14)) PetscCall(PetscFree(vertices));
  GfCheckInput(
      !crossing, comm,
      "the %s crosses or touches itself, on the piece that ends at (%g, %g); it must run once around its region", name,
      creal(place), cimag(place));
  GfCheckInput(area > 1e-14, comm, "the %s encloses no area", name);
  PetscCall(PetscNew(shape));
  **shape = polygon;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfShapeCreatePolygon(MPI_Comm comm, PetscInt count, const PetscReal vertices[], GfShape *shape)
{
  PetscScalar *copy;

  PetscFunctionBegin;
  GfCheckPointer(vertices);
  GfCheckPointer(shape);
  GfCheckInput(count >= 3 && count <= GF_POLYGON_MAX_VERTICES, comm,
               "the polygon has %" PetscInt_FMT " vertices, but needs 3 to %d", count, GF_POLYGON_MAX_VERTICES);
  for (PetscInt i = 0; i < 2 * count; i++)
    GfCheckInput(isfinite(vertices[i]), comm, "vertex %" PetscInt_FMT " is not finite", i / 2 + 1);
  PetscCall(PetscMalloc1(count + 1, &copy));
  PetscCall(PetscArraycpy((PetscReal *)copy, vertices, 2 * count));
  PetscCall(CreateSimple(comm, "polygon", count, copy, shape));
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

/* Halves the arc until it is nearly a chord, then adds a triangle with the area of its parabola. */
static PetscErrorCode Trace(Tracer *tracer, PetscReal t0, PetscReal t1, PetscScalar z0, PetscScalar z1)
{
  const PetscReal t = 0.5 * (t0 + t1);
  PetscScalar     z = 0;

  PetscFunctionBegin;
  PetscCall(PointAt(tracer, t, &z));
  const PetscScalar bulge = z - 0.5 * (z0 + z1);
  if (cabs(bulge) > SAGITTA * tracer->size && t1 - t0 > 1e-14) {
    PetscCall(Trace(tracer, t0, t, z0, z));
    PetscCall(Trace(tracer, t, t1, z, z1));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  /* A superellipse moves a long way in one rounding step of t, so only a large gap is a jump. */
  GfCheckInput(cabs(bulge) < 0.01 * tracer->size, tracer->comm, "the curve jumps at t = %g; it must be continuous", t);
  if (tracer->count + 3 > tracer->capacity) {
    GfCheckInput(tracer->count < MAX_CURVE_VERTICES, tracer->comm, "the curve is too rough to trace with %d points",
                 MAX_CURVE_VERTICES);
    tracer->capacity = 2 * tracer->capacity + 4096;
    PetscCall(PetscRealloc((size_t)tracer->capacity * sizeof(PetscScalar), &tracer->vertices));
  }
  tracer->vertices[tracer->count++] = z0;
  tracer->vertices[tracer->count++] = t1 - t0 > 1e-14 ? z + bulge / 3 : z;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfShapeCreateCurve(MPI_Comm comm, GfFieldFn *point, void *context, GfShape *shape)
{
  const PetscReal step = 2 * PETSC_PI / CURVE_SAMPLES;
  PetscScalar     samples[CURVE_SAMPLES + 1], *copy;

  GF_SCOPED(ReleaseTracer) Tracer   tracer = {.comm = comm, .point = point, .context = context};
  GF_SCOPED(GfShapeDestroy) GfShape curve = NULL;

  PetscFunctionBegin;
  GfCheckPointer(point);
  GfCheckPointer(shape);
  for (int j = 0; j <= CURVE_SAMPLES; j++)
    PetscCall(PointAt(&tracer, j < CURVE_SAMPLES ? j * step : 2 * PETSC_PI, samples + j));
  tracer.size = GfPolygonSetBounds(&(struct GfShape_){.count = CURVE_SAMPLES, .vertices = samples});
  const PetscScalar first = samples[0], last = samples[CURVE_SAMPLES];
  GfCheckInput(cabs(last - first) <= 1e-3 * tracer.size, comm,
               "the curve does not close: it is at (%g, %g) for t = 0, and at (%g, %g) for t = 2 pi", creal(first),
               cimag(first), creal(last), cimag(last));

  /* Crossings are looked for on the samples, since the fine polygon's two sides may graze at a cusp. */
  PetscCall(PetscMalloc1(CURVE_SAMPLES + 1, &copy));
  PetscCall(PetscArraycpy(copy, samples, CURVE_SAMPLES));
  PetscCall(CreateSimple(comm, "curve", CURVE_SAMPLES, copy, &curve));
  for (int j = 0; j < CURVE_SAMPLES; j++)
    PetscCall(Trace(&tracer, j * step, (j + 1) * step, samples[j], samples[j + 1]));
  PetscCall(PetscFree(curve->vertices));
  GfHandOver(tracer.vertices, &curve->vertices);
  curve->count = tracer.count;
  (void)Normalize(curve);
  GfHandOver(curve, shape);
  PetscFunctionReturn(PETSC_SUCCESS);
}
