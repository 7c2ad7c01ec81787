/* The operator I + kappa^2 m G, and the fields that go in and come out. */
#include "equation/scalar.h"

#include "base/pair.h"
#include "base/scoped.h"
#include "equation/rounded.h"
#include "grid/shell.h"

static PetscErrorCode Release(void *context)
{
  GfScatter *s = context;

  PetscFunctionBegin;
  PetscCall(MatDestroy(&s->convolution));
  PetscCall(VecDestroy(&s->contrast));
  PetscCall(PetscFree(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterGet(Mat matrix, GfScatter **scatter)
{
  PetscFunctionBegin;
  PetscCall(GfAttached((PetscObject)matrix, "GfScatter", scatter));
  PetscCheck(*scatter, PetscObjectComm((PetscObject)matrix), PETSC_ERR_ARG_WRONG,
             "the matrix must come from GfScatterCreate()");
  PetscFunctionReturn(PETSC_SUCCESS);
}

GF_VECTORIZED static void AddScattering(ptrdiff_t n, PetscReal scale, const PetscScalar *m, const PetscScalar *x,
                                        PetscScalar *y)
{
  for (ptrdiff_t i = 0; i < n; i++) y[i] = x[i] + scale * GfTimes(m[i], y[i]);
}

static PetscErrorCode MatMult_Scatter(Mat matrix, Vec x, Vec y)
{
  const PetscScalar *m, *in;
  PetscScalar       *out;
  GfScatter         *s;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(matrix, &s));
  if (s->rounding) {
    PetscCall(GfMultRounded(s->grid, s->convolution, s->kappa, s->contrast, x, y));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(MatMult(s->convolution, x, y));
  PetscCall(VecGetArrayRead(s->contrast, &m));
  PetscCall(VecGetArrayRead(x, &in));
  PetscCall(VecGetArray(y, &out));
  AddScattering(s->grid->local_size, s->kappa * s->kappa, m, in, out);
  PetscCall(VecRestoreArray(y, &out));
  PetscCall(VecRestoreArrayRead(x, &in));
  PetscCall(VecRestoreArrayRead(s->contrast, &m));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* G is symmetric, so the transpose is I + kappa^2 G m. */
static PetscErrorCode MatMultTranspose_Scatter(Mat matrix, Vec x, Vec y)
{
  GfScatter *s;

  GF_SCOPED(VecDestroy) Vec density = NULL;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(matrix, &s));
  PetscCall(GfGridCreateVec(s->grid, &density));
  PetscCall(VecPointwiseMult(density, s->contrast, x));
  PetscCall(MatMult(s->convolution, density, y));
  PetscCall(VecAYPX(y, s->kappa * s->kappa, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterCreateWith(GfGrid grid, PetscReal wavenumber, Vec contrast, Mat convolution, Mat *scatter)
{
  GfMedium   medium;
  GfBlock    support;
  GfScatter *s;

  PetscFunctionBegin;
  PetscCall(GfMediumSurvey(grid, wavenumber, contrast, &medium, &support));
  PetscCall(PetscObjectReference((PetscObject)contrast));
  PetscCall(PetscObjectReference((PetscObject)convolution));
  PetscCall(PetscNew(&s));
  *s = (GfScatter){grid, wavenumber, contrast, convolution, medium, support, GF_PRECISION_DOUBLE, false};
  PetscCall(GfShellCreate(grid, "GfScatter", s, Release, MatMult_Scatter, MatMultTranspose_Scatter, scatter));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterCreate(GfGrid grid, PetscReal wavenumber, Vec contrast, GfConvolutionForm form, Mat *scatter)
{
  GF_SCOPED(GfKernelDestroy) GfKernel kernel = NULL;
  GF_SCOPED(MatDestroy) Mat           convolution = NULL;

  PetscFunctionBegin;
  GfCheckPointer(scatter);
  PetscCall(GfGridCheckVec(grid, contrast));
  PetscCall(GfKernelCreate(grid->comm, grid->dim, GF_KERNEL_HELMHOLTZ, wavenumber, &kernel));
  PetscCall(GfConvolutionCreate(grid, kernel, form, &convolution));
  PetscCall(GfScatterCreateWith(grid, wavenumber, contrast, convolution, scatter));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterUnitVector(const GfScatter *s, const PetscReal direction[], PetscReal unit[3])
{
  PetscFunctionBegin;
  GfCheckPointer(direction);
  for (int a = 0; a < 3; a++) unit[a] = a < s->grid->dim ? direction[a] : 0;
  const PetscReal length = GfNorm(unit);
  GfCheckInput(length > 0 && isfinite(length), s->grid->comm, "a direction must be finite and not zero");
  for (int a = 0; a < 3; a++) unit[a] /= length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfFillPlaneWave(GfGrid grid, PetscReal kappa, const PetscReal d[3], Vec incident)
{
  const ptrdiff_t nx = grid->box.n[0];
  PetscScalar    *values;

  GF_SCOPED_ALLOCATION PetscScalar *along_x = NULL;

  PetscFunctionBegin;
  PetscCall(GfAllocate(nx, &along_x));
  for (ptrdiff_t i = 0; i < nx; i++) along_x[i] = GfPhase(kappa * d[0] * GfGridNode(grid, 0, i));
  PetscCall(VecGetArrayWrite(incident, &values));
  for (ptrdiff_t row = 0; row < GfGridRows(grid); row++) {
    ptrdiff_t j[3];

    GfGridRowIndex(grid, row, j);
    const PetscReal   path = d[1] * GfGridNode(grid, 1, j[1]) + d[2] * GfGridNode(grid, 2, j[2]);
    const PetscScalar across = GfPhase(kappa * path);
    for (ptrdiff_t i = 0; i < nx; i++) values[row * nx + i] = GfTimes(across, along_x[i]);
  }
  PetscCall(VecRestoreArrayWrite(incident, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterPlaneWave(Mat scatter, const PetscReal direction[], Vec incident)
{
  GfScatter *s;
  PetscReal  unit[3] = {0, 0, 0};

  PetscFunctionBegin;
  PetscCall(GfScatterGet(scatter, &s));
  PetscCall(GfGridCheckVec(s->grid, incident));
  PetscCall(GfScatterUnitVector(s, direction, unit));
  PetscCall(GfFillPlaneWave(s->grid, s->kappa, unit, incident));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterField(Mat scatter, Vec density, Vec scattered)
{
  GfScatter *s;

  PetscFunctionBegin;
  PetscCall(GfScatterGet(scatter, &s));
  PetscCall(GfGridCheckVec(s->grid, density));
  PetscCall(GfGridCheckVec(s->grid, scattered));
  PetscCall(MatMult(s->convolution, density, scattered));
  PetscCall(VecScale(scattered, -s->kappa * s->kappa));
  PetscFunctionReturn(PETSC_SUCCESS);
}

GF_VECTORIZED static PetscReal SumResidualSquares(ptrdiff_t n, const PetscScalar *m, const PetscScalar *u_inc,
                                                  const PetscScalar *u_sc, const PetscScalar *sigma)
{
  GfPair sums = {0};

  for (ptrdiff_t i = 0; i + 1 < n; i += 2) {
    const GfPair total = GF_PAIR(u_inc + i) + GF_PAIR(u_sc + i);
    const GfPair residual = GfPairTimes(total, GF_PAIR(m + i), 1) - GF_PAIR(sigma + i);

    sums += residual * residual;
  }
  if (n % 2) sums[0] += GfAbsSquared(GfTimes(m[n - 1], u_inc[n - 1] + u_sc[n - 1]) - sigma[n - 1]);
  return sums[0] + sums[1] + sums[2] + sums[3];
}

PetscErrorCode GfScatterResidualNorm(const GfScatter *s, Vec incident, Vec density, Vec scattered, PetscReal *norm)
{
  const PetscScalar *m, *u_inc, *u_sc, *sigma;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(s->contrast, &m));
  PetscCall(VecGetArrayRead(incident, &u_inc));
  PetscCall(VecGetArrayRead(scattered, &u_sc));
  PetscCall(VecGetArrayRead(density, &sigma));
  PetscReal sum = SumResidualSquares(s->grid->local_size, m, u_inc, u_sc, sigma);
  PetscCall(VecRestoreArrayRead(density, &sigma));
  PetscCall(VecRestoreArrayRead(scattered, &u_sc));
  PetscCall(VecRestoreArrayRead(incident, &u_inc));
  PetscCall(VecRestoreArrayRead(s->contrast, &m));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPIU_REAL, MPI_SUM, s->grid->comm));
  *norm = sqrt(sum);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterFieldToResidual(const GfScatter *s, Vec incident, Vec density, Vec scattered)
{
  const PetscScalar *m, *u_inc, *sigma;
  PetscScalar       *v;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(s->contrast, &m));
  PetscCall(VecGetArrayRead(incident, &u_inc));
  PetscCall(VecGetArrayRead(density, &sigma));
  PetscCall(VecGetArray(scattered, &v));
  for (PetscInt i = 0; i < s->grid->local_size; i++) v[i] = GfTimes(m[i], u_inc[i] + v[i]) - sigma[i];
  PetscCall(VecRestoreArray(scattered, &v));
  PetscCall(VecRestoreArrayRead(density, &sigma));
  PetscCall(VecRestoreArrayRead(incident, &u_inc));
  PetscCall(VecRestoreArrayRead(s->contrast, &m));
  PetscFunctionReturn(PETSC_SUCCESS);
}
