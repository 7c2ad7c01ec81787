/* The far field p(e) = -kappa^2 c int exp(-i kappa e.y) sigma(y) dy, where c = exp(i pi / 4) / sqrt(8 pi kappa) in
   2-D and 1 / (4 pi) in 3-D, and the cross sections that follow from it. */
#include "equation/scalar.h"

#include "base/scoped.h"
#include "grid/proxy.h"
#include <gsl/gsl_cblas.h>
#include <gsl/gsl_integration.h>

enum { BATCH = 64, MAX_DIRECTIONS = 100000000 };

/* How far from 1 the length of a direction may be. */
static const PetscReal UNIT_TOLERANCE = 1e-6;

/* For a source of diameter D, the harmonics of |p|^2 reach rounding at kappa D + TAIL (kappa D)^(1/3) + LEAST_STEPS. */
enum { TAIL = 11, LEAST_STEPS = 8 };

static PetscScalar FarFieldFactor(const GfScatter *s)
{
  return s->grid->dim == 2 ? GfPhase(PETSC_PI / 4) / sqrt(8 * PETSC_PI * s->kappa) : 1 / (4 * PETSC_PI);
}

static void FillPhases(const GfProxies *proxies, int axis, PetscReal frequency, PetscScalar *phases)
{
  for (ptrdiff_t p = 0; p < proxies->count[axis]; p++) phases[p] = GfPhase(-frequency * proxies->points[axis][p]);
}

/* The z component of a direction; 0 in 2-D. */
static PetscReal Height(int dim, const PetscReal directions[], ptrdiff_t d)
{
  return dim == 3 ? directions[3 * d + 2] : 0;
}

/* How many directions from `first` on share its z, up to a batch. */
static int BatchLength(int dim, const PetscReal directions[], ptrdiff_t first, ptrdiff_t count)
{
  const ptrdiff_t most = PetscMin(count - first, BATCH);
  const PetscReal z = Height(dim, directions, first);
  int             length = 1;

  while (length < most && Height(dim, directions, first + length) == z) length++;
  return length;
}

/* The sum is separable. z is summed once for each run of directions that share it, and y by a matrix product. */
static PetscErrorCode SumProxies(const GfScatter *s, const GfProxies *proxies, ptrdiff_t count,
                                 const PetscReal directions[], PetscScalar sums[])
{
  const int         dim = s->grid->dim;
  const int         nx = (int)proxies->count[0];
  const int         ny = (int)proxies->count[1];
  const int         nz = (int)proxies->count[2];
  const PetscScalar one = 1;
  const PetscScalar zero = 0;

  GF_SCOPED_ALLOCATION PetscScalar *plane = NULL;
  GF_SCOPED_ALLOCATION PetscScalar *phases = NULL;
  GF_SCOPED_ALLOCATION PetscScalar *rows = NULL;

  PetscFunctionBegin;
  PetscCall(GfAllocate((size_t)nx * ny, &plane));
  PetscCall(GfAllocate((size_t)BATCH * ny + nx + nz, &phases));
  PetscCall(GfAllocate((size_t)BATCH * nx, &rows));
  for (ptrdiff_t first = 0; first < count;) {
    const PetscReal *e = directions + first * dim;
    const PetscReal  z = Height(dim, directions, first);
    const int        batch = BatchLength(dim, directions, first, count);

    if (first == 0 || z != Height(dim, directions, first - 1)) {
      FillPhases(proxies, 2, s->kappa * z, phases);
      cblas_zgemv(CblasRowMajor, CblasTrans, nz, nx * ny, &one, proxies->strengths, nx * ny, phases, 1, &zero, plane,
                  1);
    }
    for (ptrdiff_t d = 0; d < batch; d++) FillPhases(proxies, 1, s->kappa * e[d * dim + 1], phases + d * ny);
    cblas_zgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, batch, nx, ny, &one, phases, ny, plane, nx, &zero, rows, nx);
    for (ptrdiff_t d = 0; d < batch; d++) {
      FillPhases(proxies, 0, s->kappa * e[d * dim], phases);
      cblas_zdotu_sub(nx, phases, 1, rows + d * nx, 1, sums + first + d);
    }
    first += batch;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* This rank's part of the integrals. */
static PetscErrorCode SumSlab(const GfScatter *s, Vec density, PetscInt count, const PetscReal directions[],
                              PetscScalar sums[])
{
  GfGrid             grid = s->grid;
  const GfBlock      slab = {{grid->local[0], grid->local[1], grid->local[2]}};
  const PetscScalar *values;

  GF_SCOPED(GfProxiesRelease) GfProxies proxies = {.strengths = NULL};

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(sums, count));
  if (!grid->local_size) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(density, &values));
  PetscCall(GfProxiesCreate(grid, values, &slab, s->kappa, 0, &proxies));
  PetscCall(VecRestoreArrayRead(density, &values));
  PetscCall(SumProxies(s, &proxies, count, directions, sums));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsUnit(int dim, const PetscReal directions[], ptrdiff_t d)
{
  const PetscReal e[3] = {directions[d * dim], directions[d * dim + 1], Height(dim, directions, d)};

  return fabs(GfNorm(e) - 1) < UNIT_TOLERANCE;
}

PetscErrorCode GfScatterFarField(Mat scatter, Vec density, PetscInt count, const PetscReal directions[],
                                 PetscScalar pattern[])
{
  PetscLogEvent event;
  GfScatter    *s;

  PetscFunctionBegin;
  PetscCall(GfScatterGet(scatter, &s));
  GfGrid grid = s->grid;
  PetscCall(GfGridCheckVec(grid, density));
  GfCheckInput(count >= 0 && count <= MAX_DIRECTIONS, grid->comm, "%" PetscInt_FMT " directions: give 0 to %d", count,
               MAX_DIRECTIONS);
  if (count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  GfCheckPointer(directions);
  GfCheckPointer(pattern);
  for (PetscInt d = 0; d < count; d++)
    GfCheckInput(IsUnit(grid->dim, directions, d), grid->comm, "far-field directions must be unit vectors");

  PetscCall(GfEventBegin("GfFarField", &event));
  PetscCall(SumSlab(s, density, count, directions, pattern));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, pattern, (int)count, MPIU_SCALAR, MPIU_SUM, grid->comm));
  for (PetscInt d = 0; d < count; d++) pattern[d] *= -s->kappa * s->kappa * FarFieldFactor(s);
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The equal steps around a circle that integrate |p|^2 exactly. */
static PetscInt StepsAround(const GfScatter *s)
{
  const GfBox *box = &s->grid->box;
  /* Beyond the grid's own frequencies the result means nothing, so the rule need not grow further. */
  const PetscReal resolved = 2 * PETSC_PI * (PetscReal)(box->n[0] + box->n[1] + box->n[2]);
  const PetscReal phase = fmin(s->kappa * GfBoxDiagonal(box), resolved);

  return (PetscInt)(phase + TAIL * cbrt(phase)) + LEAST_STEPS;
}

/* A rule on the circle or the sphere. Rings of constant z have equal steps, and lie at Gauss points. */
static void FillDirectionRule(int dim, PetscInt rings, PetscInt steps, PetscReal directions[], PetscReal weights[])
{
  gsl_integration_glfixed_table *gauss = gsl_integration_glfixed_table_alloc((size_t)rings);

  for (PetscInt d = 0; d < rings * steps; d++) {
    const PetscReal angle = 2 * PETSC_PI * (PetscReal)(d % steps) / (PetscReal)steps;
    PetscReal      *e = directions + (ptrdiff_t)d * dim;
    PetscReal       z = 0;
    PetscReal       ring_weight = 1;

    if (dim == 3) {
      gsl_integration_glfixed_point(-1, 1, (size_t)(d / steps), &z, &ring_weight, gauss);
      e[2] = z;
    }
    e[0] = sqrt(1 - z * z) * cos(angle);
    e[1] = sqrt(1 - z * z) * sin(angle);
    weights[d] = ring_weight * 2 * PETSC_PI / (PetscReal)steps;
  }
  gsl_integration_glfixed_table_free(gauss);
}

static PetscErrorCode Absorption(const GfScatter *s, Vec total, PetscReal *absorption)
{
  const PetscScalar *m, *u;
  PetscReal          sum = 0;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(s->contrast, &m));
  PetscCall(VecGetArrayRead(total, &u));
  for (PetscInt i = 0; i < s->grid->local_size; i++) sum -= cimag(m[i]) * GfAbsSquared(u[i]);
  PetscCall(VecRestoreArrayRead(total, &u));
  PetscCall(VecRestoreArrayRead(s->contrast, &m));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPIU_REAL, MPI_SUM, s->grid->comm));
  *absorption = s->kappa * s->grid->cell * sum;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterCrossSections(Mat scatter, const PetscReal direction[], Vec density, Vec total,
                                      GfCrossSections *sections)
{
  PetscReal  forward[3];
  GfScatter *s;

  GF_SCOPED_MALLOC PetscReal   *directions = NULL;
  GF_SCOPED_MALLOC PetscReal   *weights = NULL;
  GF_SCOPED_MALLOC PetscScalar *pattern = NULL;

  PetscFunctionBegin;
  GfCheckPointer(sections);
  PetscCall(GfScatterGet(scatter, &s));
  PetscCall(GfGridCheckVec(s->grid, density));
  PetscCall(GfGridCheckVec(s->grid, total));
  PetscCall(GfScatterUnitVector(s, direction, forward));
  const int      dim = s->grid->dim;
  const PetscInt steps = StepsAround(s);
  const PetscInt rings = dim == 3 ? steps / 2 + 1 : 1;
  const PetscInt count = rings * steps;

  /* The forward direction follows those of the rule. */
  PetscCall(PetscMalloc1((size_t)(count + 1) * dim, &directions));
  PetscCall(PetscMalloc1(count, &weights));
  PetscCall(PetscMalloc1(count + 1, &pattern));
  FillDirectionRule(dim, rings, steps, directions, weights);
  PetscCall(PetscArraycpy(directions + (ptrdiff_t)count * dim, forward, dim));
  PetscCall(GfScatterFarField(scatter, density, count + 1, directions, pattern));
  sections->scattering = 0;
  for (PetscInt d = 0; d < count; d++) sections->scattering += weights[d] * GfAbsSquared(pattern[d]);
  sections->extinction = cimag(pattern[count] / FarFieldFactor(s)) / s->kappa;
  PetscCall(Absorption(s, total, &sections->absorption));
  PetscFunctionReturn(PETSC_SUCCESS);
}
