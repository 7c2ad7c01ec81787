/* The far field p(e) = -kappa^2 c int exp(-i kappa e.y) sigma(y) dy, where c = exp(i pi / 4) / sqrt(8 pi kappa) in
   2-D and 1 / (4 pi) in 3-D, and the cross sections that follow from it. */
#include "equation/scalar.h"
#include "grid/proxy.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_integration.h>

enum { BATCH = 64 };

static PetscScalar FarFieldFactor(const GfScatter *s)
{
  return s->grid->dim == 2 ? GfPhase(PETSC_PI / 4) / sqrt(8 * PETSC_PI * s->kappa) : 1 / (4 * PETSC_PI);
}

static void FillPhases(const GfProxies *proxies, int axis, PetscReal frequency, PetscScalar *phases)
{
  for (ptrdiff_t p = 0; p < proxies->count[axis]; p++) phases[p] = GfPhase(-frequency * proxies->points[axis][p]);
}

/* The sum is separable. z is summed once for each run of directions that share it, and y by a matrix product. */
static PetscErrorCode SumProxies(const GfScatter *s, const GfProxies *proxies, ptrdiff_t count,
                                 const PetscReal directions[], PetscScalar sums[])
{
  const int dim = s->grid->dim, nx = (int)proxies->count[0], ny = (int)proxies->count[1], nz = (int)proxies->count[2];
  const PetscScalar one = 1, zero = 0;
  PetscScalar      *plane, *phases, *rows;

  PetscFunctionBegin;
  PetscCall(GfAllocate((size_t)nx * ny, &plane));
  PetscCall(GfAllocate((size_t)BATCH * ny + nx + nz, &phases));
  PetscCall(GfAllocate((size_t)BATCH * nx, &rows));
  for (ptrdiff_t first = 0, end; first < count; first = end) {
    const PetscReal *e = directions + first * dim, ez = dim == 3 ? e[2] : 0;
    int              batch = 0;

    if (first == 0 || (dim == 3 && ez != e[-1])) {
      FillPhases(proxies, 2, s->kappa * ez, phases);
      cblas_zgemv(CblasRowMajor, CblasTrans, nz, nx * ny, &one, proxies->strengths, nx * ny, phases, 1, &zero, plane,
                  1);
    }
    for (end = first; end < count && batch < BATCH && (dim == 2 || directions[end * dim + 2] == ez); end++)
      FillPhases(proxies, 1, s->kappa * directions[end * dim + 1], phases + (ptrdiff_t)batch++ * ny);
    cblas_zgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, batch, nx, ny, &one, phases, ny, plane, nx, &zero, rows, nx);
    for (ptrdiff_t d = first; d < end; d++) {
      FillPhases(proxies, 0, s->kappa * directions[d * dim], phases);
      cblas_zdotu_sub(nx, phases, 1, rows + (d - first) * nx, 1, sums + d);
    }
  }
  GfFree(plane);
  GfFree(phases);
  GfFree(rows);
  PetscFunctionReturn(PETSC_SUCCESS);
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
  GfCheckInput(count >= 0 && count <= 100000000, grid->comm, "%" PetscInt_FMT " directions: give 0 to 100000000",
               count);
  if (count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  GfCheckPointer(directions);
  GfCheckPointer(pattern);
  for (const PetscReal *e = directions; e < directions + (ptrdiff_t)count * grid->dim; e += grid->dim)
    GfCheckInput(fabs(GfNorm((PetscReal[3]){e[0], e[1], grid->dim == 3 ? e[2] : 0}) - 1) < 1e-6, grid->comm,
                 "far-field directions must be unit vectors");

  PetscCall(GfEventBegin("GfFarField", &event));
  PetscCall(PetscArrayzero(pattern, count));
  if (grid->local_size) {
    const GfBlock      slab = {{grid->local[0], grid->local[1], grid->local[2]}};
    const PetscScalar *values;
    GfProxies          proxies;

    PetscCall(VecGetArrayRead(density, &values));
    PetscCall(GfProxiesCreate(grid, values, &slab, s->kappa, 0, &proxies));
    PetscCall(VecRestoreArrayRead(density, &values));
    PetscCall(SumProxies(s, &proxies, count, directions, pattern));
    GfProxiesRelease(&proxies);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, pattern, (int)count, MPIU_SCALAR, MPIU_SUM, grid->comm));
  for (PetscInt d = 0; d < count; d++) pattern[d] *= -s->kappa * s->kappa * FarFieldFactor(s);
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rule on the circle or the sphere that is exact for |p|^2, with room for one more direction at its end. Rings of
   constant z have equal steps, and lie at Gauss points. */
static PetscErrorCode CreateDirectionRule(const GfScatter *s, PetscInt *count, PetscReal **directions,
                                          PetscReal **weights)
{
  const GfBox    *box = &s->grid->box;
  const int       dim = s->grid->dim;
  const PetscReal phase = s->kappa * GfBoxDiagonal(box);

  /* Beyond the grid's own frequencies the result means nothing, so the rule need not grow further. */
  const PetscReal resolved = fmin(phase, 2 * PETSC_PI * (PetscReal)(box->n[0] + box->n[1] + box->n[2]));
  const PetscInt  steps = (PetscInt)(resolved + 11 * cbrt(resolved)) + 8, rings = dim == 3 ? steps / 2 + 1 : 1;
  gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc((size_t)rings);

  PetscFunctionBegin;
  *count = rings * steps;
  PetscCall(PetscMalloc2((size_t)(*count + 1) * dim, directions, *count, weights));
  for (PetscInt d = 0; d < *count; d++) {
    const PetscReal angle = 2 * PETSC_PI * (PetscReal)(d % steps) / (PetscReal)steps;
    PetscReal      *e = *directions + (ptrdiff_t)d * dim, z = 0, weight = 1;

    if (dim == 3) {
      gsl_integration_glfixed_point(-1, 1, (size_t)(d / steps), &z, &weight, rule);
      e[2] = z;
    }
    e[0] = sqrt(1 - z * z) * cos(angle);
    e[1] = sqrt(1 - z * z) * sin(angle);
    (*weights)[d] = weight * 2 * PETSC_PI / (PetscReal)steps;
  }
  gsl_integration_glfixed_table_free(rule);
  PetscFunctionReturn(PETSC_SUCCESS);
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
  PetscReal   *directions, *weights, forward[3];
  PetscScalar *pattern;
  GfScatter   *s;
  PetscInt     count;

  PetscFunctionBegin;
  GfCheckPointer(sections);
  PetscCall(GfScatterGet(scatter, &s));
  PetscCall(GfGridCheckVec(s->grid, density));
  PetscCall(GfGridCheckVec(s->grid, total));
  PetscCall(GfScatterUnitVector(s, direction, forward));
  PetscCall(CreateDirectionRule(s, &count, &directions, &weights));
  PetscCall(PetscArraycpy(directions + (ptrdiff_t)count * s->grid->dim, forward, s->grid->dim));
  PetscCall(PetscMalloc1(count + 1, &pattern));
  PetscCall(GfScatterFarField(scatter, density, count + 1, directions, pattern));
  sections->scattering = 0;
  for (PetscInt d = 0; d < count; d++) sections->scattering += weights[d] * GfAbsSquared(pattern[d]);
  sections->extinction = cimag(pattern[count] / FarFieldFactor(s)) / s->kappa;
  PetscCall(Absorption(s, total, &sections->absorption));
  PetscCall(PetscFree(pattern));
  PetscCall(PetscFree2(directions, weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}
