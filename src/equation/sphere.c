/* With a cosine or a sine in place of the exponential along each axis, F has eight parts. The sum of |F|^2 over the
   eight mirror images of a direction is eight times that of the parts' squares, so one octant is enough, and all
   factors are real. The rule has rings at the Gauss points of e_y, with fewer steps towards the poles. y is summed
   first, as no rank shares it with another. */
#include "equation/sphere.h"

#include "base/scoped.h"
#include <gsl/gsl_cblas.h>
#include <gsl/gsl_integration.h>

/* The harmonics of |F|^2 reach rounding at phase + TAIL phase^(1/3) + LEAST_STEPS. */
enum { TAIL = 11, LEAST_STEPS = 8 };

/* Rings that share one pass over the sources. */
enum { BATCH = 16 };

/* A cosine and a sine; and their products over the three axes. */
enum { WAVES = 2, PARTS = 8 };

PetscInt GfStepsAround(PetscReal phase)
{
  return (PetscInt)(phase + TAIL * cbrt(phase)) + LEAST_STEPS;
}

typedef struct {
  PetscReal height, radius; /* e_y, and the length of the rest */
  PetscReal weight;         /* of a direction with its mirror images */
  ptrdiff_t steps;          /* in a quadrant */
} Ring;

typedef struct {
  GfGrid           grid;
  const GfProxies *sources;
  PetscReal        kappa;
  PetscReal       *waves;  /* [frequency][wave][point] along one axis */
  PetscScalar     *planes; /* [z][ring][wave of y][x] */
  PetscScalar     *rows;   /* [step][wave of z][wave of y][x] */
  PetscScalar     *parts;  /* [ring and step][part] */
} Sums;

static void ReleaseSums(Sums *sums)
{
  GfFree(sums->waves);
  GfFree(sums->planes);
  GfFree(sums->rows);
  GfFree(sums->parts);
}

static ptrdiff_t StepsInQuadrant(PetscReal phase)
{
  return (GfStepsAround(phase) + 3) / 4;
}

/* The upper half of a Gauss rule. */
static void FillRings(ptrdiff_t count, PetscReal phase, Ring rings[])
{
  gsl_integration_glfixed_table *gauss = gsl_integration_glfixed_table_alloc(2 * (size_t)count);

  for (ptrdiff_t r = 0; r < count; r++) {
    Ring     *ring = rings + r;
    PetscReal weight;

    gsl_integration_glfixed_point(-1, 1, (size_t)(count + r), &ring->height, &weight, gauss);
    ring->radius = sqrt(1 - PetscSqr(ring->height));
    ring->steps = StepsInQuadrant(phase * ring->radius);
    ring->weight = PARTS * weight * (PETSC_PI / 2) / (PetscReal)ring->steps;
  }
  gsl_integration_glfixed_table_free(gauss);
}

static PetscReal Azimuth(const Ring *ring, ptrdiff_t step)
{
  return (PETSC_PI / 2) * ((PetscReal)step + 0.5) / (PetscReal)ring->steps;
}

/* Sets one pair of waves, for this component of a direction. */
static void FillWaves(const Sums *sums, int axis, PetscReal component, ptrdiff_t pair)
{
  const ptrdiff_t count = sums->sources->count[axis];
  const PetscReal centre = GfGridNode(sums->grid, axis, sums->grid->box.n[axis] / 2);
  PetscReal      *cosines = sums->waves + pair * WAVES * count;
  PetscReal      *sines = cosines + count;

  for (ptrdiff_t p = 0; p < count; p++) {
    const PetscScalar wave = GfPhase(sums->kappa * component * (sums->sources->points[axis][p] - centre));

    cosines[p] = creal(wave);
    sines[p] = cimag(wave);
  }
}

/* out[wave][i] = sum_p waves[wave][p] in[p pitch + i], for `pairs` of waves along the axis and i below `length`. */
static void Contract(const Sums *sums, int axis, ptrdiff_t pairs, const PetscScalar *in, ptrdiff_t pitch,
                     ptrdiff_t length, PetscScalar *out)
{
  const int points = (int)sums->sources->count[axis];
  const int reals = 2 * (int)length;

  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, WAVES * (int)pairs, reals, points, 1, sums->waves, points,
              (const PetscReal *)in, 2 * (int)pitch, 0, (PetscReal *)out, reals);
}

static void SumAlongY(const Sums *sums, ptrdiff_t count, const Ring rings[])
{
  const ptrdiff_t *n = sums->sources->count;

  for (ptrdiff_t r = 0; r < count; r++) FillWaves(sums, 1, rings[r].height, r);
  for (ptrdiff_t z = 0; z < n[2]; z++)
    Contract(sums, 1, count, sums->sources->strengths + z * n[1] * n[0], n[0], n[0],
             sums->planes + z * BATCH * WAVES * n[0]);
}

/* Of the ring at this place in the batch. */
static void SumAlongZ(const Sums *sums, const Ring *ring, ptrdiff_t place)
{
  const ptrdiff_t length = WAVES * sums->sources->count[0];

  for (ptrdiff_t step = 0; step < ring->steps; step++)
    FillWaves(sums, 2, ring->radius * sin(Azimuth(ring, step)), step);
  Contract(sums, 2, ring->steps, sums->planes + place * length, BATCH * length, length, sums->rows);
}

static void SumAlongX(const Sums *sums, const Ring *ring, PetscScalar parts[])
{
  const ptrdiff_t  nx = sums->sources->count[0];
  const PetscReal *cosines = sums->waves;
  const PetscReal *sines = cosines + nx;
  const ptrdiff_t  rows_per_step = PARTS / WAVES;

  for (ptrdiff_t step = 0; step < ring->steps; step++) {
    FillWaves(sums, 0, ring->radius * cos(Azimuth(ring, step)), 0);
    for (ptrdiff_t row = step * rows_per_step; row < (step + 1) * rows_per_step; row++) {
      const PetscScalar *values = sums->rows + row * nx;
      PetscScalar        even = 0;
      PetscScalar        odd = 0;

      for (ptrdiff_t i = 0; i < nx; i++) {
        even += cosines[i] * values[i];
        odd += sines[i] * values[i];
      }
      parts[WAVES * row] = sums->sources->scale * even;
      parts[WAVES * row + 1] = sums->sources->scale * odd;
    }
  }
}

static void SumOwnParts(const Sums *sums, ptrdiff_t count, const Ring rings[])
{
  PetscScalar *parts = sums->parts;

  SumAlongY(sums, count, rings);
  for (ptrdiff_t r = 0; r < count; r++) {
    SumAlongZ(sums, rings + r, r);
    SumAlongX(sums, rings + r, parts);
    parts += PARTS * rings[r].steps;
  }
}

static PetscErrorCode AddBatch(const Sums *sums, ptrdiff_t count, const Ring rings[], PetscReal *integral)
{
  const PetscScalar *parts = sums->parts;
  ptrdiff_t          total = 0;

  PetscFunctionBegin;
  for (ptrdiff_t r = 0; r < count; r++) total += PARTS * rings[r].steps;
  if (sums->grid->local_size) SumOwnParts(sums, count, rings);
  else PetscCall(PetscArrayzero(sums->parts, total));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums->parts, (int)total, MPIU_SCALAR, MPIU_SUM, sums->grid->comm));
  for (ptrdiff_t r = 0; r < count; r++) {
    PetscReal squares = 0;

    for (ptrdiff_t i = 0; i < PARTS * rings[r].steps; i++) squares += GfAbsSquared(parts[i]);
    *integral += rings[r].weight * squares;
    parts += PARTS * rings[r].steps;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSphereIntegrate(GfGrid grid, const GfProxies *sources, PetscReal kappa, PetscReal phase,
                                 PetscReal *integral)
{
  const ptrdiff_t *n = sources->count;
  const ptrdiff_t  longest = PetscMax(n[0], PetscMax(n[1], n[2]));
  const ptrdiff_t  most_steps = StepsInQuadrant(phase);
  const ptrdiff_t  count = GfStepsAround(phase) / 4 + 1;

  GF_SCOPED(ReleaseSums) Sums sums = {.grid = grid, .sources = sources, .kappa = kappa};
  GF_SCOPED_ALLOCATION Ring  *rings = NULL;

  PetscFunctionBegin;
  PetscCall(GfAllocate(count, &rings));
  PetscCall(GfAllocate(PetscMax(most_steps, BATCH) * WAVES * longest, &sums.waves));
  PetscCall(GfAllocate(n[2] * BATCH * WAVES * n[0], &sums.planes));
  PetscCall(GfAllocate(most_steps * WAVES * WAVES * n[0], &sums.rows));
  PetscCall(GfAllocate(BATCH * most_steps * PARTS, &sums.parts));
  FillRings(count, phase, rings);
  *integral = 0;
  for (ptrdiff_t first = 0; first < count; first += BATCH)
    PetscCall(AddBatch(&sums, PetscMin(BATCH, count - first), rings + first, integral));
  PetscFunctionReturn(PETSC_SUCCESS);
}
