#include "convolution/extended.h"

#include "grid/fft.h"
#include <fftw3-mpi.h>

struct GfExtended_ {
  GfGrid       grid;
  ptrdiff_t    period[3], allocated;
  GfRange      layers; /* FFTW's slab of the last axis */
  GfRange      modes;  /* its slab of the axis before, once transformed */
  ptrdiff_t    spectrum_size;
  PetscScalar *work, *symbol;
  fftw_plan    forward, backward;
  Vec          padded; /* wraps `work` */
  VecScatter   pad;
};

/* The mean of the moment over both signs of each Nyquist frequency, so that a real kernel stays real. */
static PetscScalar SymmetricMoment(const GfWeights *w, const ptrdiff_t k[3])
{
  PetscScalar sum = 0;
  int         nyquist = 0, count = 0;

  for (int a = 0; a < w->grid->dim; a++) nyquist |= (2 * k[a] == w->period[a]) << a;
  for (int flip = 0; flip <= nyquist; flip++) {
    PetscReal s[3];

    if (flip & ~nyquist) continue;
    for (int a = 0; a < 3; a++)
      s[a] = w->ds[a] * (PetscReal)(2 * k[a] > w->period[a] || flip >> a & 1 ? k[a] - w->period[a] : k[a]);
    sum += GfMomentsAt(w->moments, s);
    count++;
  }
  return sum / count;
}

/* The weights that are not given by moments, along a row at the offsets of y and z. Negative offsets are at its end. */
static void SampleRow(const GfWeights *w, ptrdiff_t offset[3], PetscScalar row[])
{
  const ptrdiff_t n = w->grid->box.n[0];
  const ptrdiff_t period = w->period[0];

  if (w->kernel.sampling == GF_SAMPLING_CELLS) {
    const PetscReal parity = w->kernel.derivative & 1 ? -1 : 1;

    GfWeightsOfCells(w, offset, 0, row);
    for (ptrdiff_t j = 1; j < n; j++) row[period - j] = parity * row[j];
    return;
  }
  for (offset[0] = 1 - n; offset[0] < n; offset[0]++)
    row[(offset[0] + period) % period] = GfWeightsRemainder(w, offset);
}

/* Puts those weights in the work array, which is zero. */
static PetscErrorCode SampleWeights(GfExtended e, const GfWeights *w)
{
  const ptrdiff_t *period = e->period;
  const ptrdiff_t  layer_rows = e->grid->dim == 3 ? period[1] : 1;
  int              finite = 1;

  PetscFunctionBegin;
  for (ptrdiff_t i = 0; i < e->layers.count * layer_rows; i++) {
    const ptrdiff_t row = e->layers.first * layer_rows + i;
    PetscScalar    *values = e->work + i * period[0];
    ptrdiff_t       offset[3] = {0, row % period[1], row / period[1]};
    bool            used = true;

    for (int a = 1; a < 3; a++) {
      if (2 * offset[a] > period[a]) offset[a] -= period[a];
      used = used && labs(offset[a]) < e->grid->box.n[a];
    }
    if (used) SampleRow(w, offset, values);
    for (ptrdiff_t j = 0; j < period[0]; j++) finite = finite && GfIsFinite(values[j]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &finite, 1, MPI_INT, MPI_LAND, e->grid->comm));
  GfCheckInput(finite, e->grid->comm, "the kernel is not finite at some distance within the box");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* FFTW leaves the spectrum with its two slowest axes swapped. */
static PetscErrorCode ComputeSymbol(GfExtended e, const GfWeights *w)
{
  const int       last = e->grid->dim - 1;
  const ptrdiff_t fastest = last == 2 ? e->period[0] : 1;
  const PetscReal size = (PetscReal)e->period[0] * (PetscReal)e->period[1] * (PetscReal)e->period[2];

  PetscFunctionBegin;
  e->spectrum_size = e->modes.count * e->period[last] * fastest;
  PetscCall(GfAllocate(e->spectrum_size, &e->symbol));
  if (w->method == GF_MOMENTS_LOCALIZED || !w->moments) {
    PetscCall(SampleWeights(e, w));
    fftw_execute(e->forward);
  }
  for (ptrdiff_t i = 0; i < e->spectrum_size; i++) {
    ptrdiff_t k[3] = {i % fastest, 0, 0};

    k[last] = i / fastest % e->period[last];
    k[last - 1] = e->modes.first + i / fastest / e->period[last];
    const PetscScalar moment = w->moments ? SymmetricMoment(w, k) : 0;
    e->symbol[i] = (moment + e->work[i]) / size;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreatePadding(GfExtended e)
{
  GfGrid          grid = e->grid;
  const PetscInt  nx = grid->box.n[0];
  const ptrdiff_t layer = e->period[0] * (grid->dim == 3 ? e->period[1] : 1);
  PetscInt       *places;
  IS              where;
  Vec             v;

  PetscFunctionBegin;
  PetscCall(
      VecCreateMPIWithArray(grid->comm, 1, (PetscInt)(e->layers.count * layer), PETSC_DECIDE, e->work, &e->padded));
  PetscCall(PetscMalloc1(grid->local_size, &places));
  for (ptrdiff_t row = 0; row < GfGridRows(grid); row++) {
    ptrdiff_t j[3];

    GfGridRowIndex(grid, row, j);
    for (PetscInt i = 0; i < nx; i++)
      places[row * nx + i] = (PetscInt)(i + e->period[0] * (j[1] + e->period[1] * j[2]));
  }
  PetscCall(ISCreateGeneral(grid->comm, grid->local_size, places, PETSC_OWN_POINTER, &where));
  PetscCall(GfGridCreateVec(grid, &v));
  PetscCall(VecScatterCreate(v, NULL, e->padded, where, &e->pad));
  PetscCall(VecDestroy(&v));
  PetscCall(ISDestroy(&where));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfExtendedCreate(const GfWeights *w, GfExtended *extended)
{
  GfGrid          grid = w->grid;
  const PetscReal size = (PetscReal)w->period[0] * (PetscReal)w->period[1] * (PetscReal)w->period[2];
  ptrdiff_t       slowest_first[3];
  GfExtended      e;

  PetscFunctionBegin;
  /* FFTW-MPI's transposes count in int. */
  GfCheckInput(size < GF_INDEX_LIMIT && size / grid->ranks < 1e9, grid->comm,
               "the extended array would have %.3g nodes, too many for its indices; use the pruned convolution", size);
  PetscCall(PetscNew(&e));
  e->grid = grid;
  PetscCall(PetscArraycpy(e->period, w->period, 3));
  for (int a = 0; a < grid->dim; a++) slowest_first[a] = e->period[grid->dim - 1 - a];
  fftw_mpi_init();
  e->allocated = fftw_mpi_local_size_transposed(grid->dim, slowest_first, grid->comm, &e->layers.count,
                                                &e->layers.first, &e->modes.count, &e->modes.first);
  PetscCall(GfAllocate(e->allocated, &e->work));
  e->forward = fftw_mpi_plan_dft(grid->dim, slowest_first, e->work, e->work, grid->comm, FFTW_FORWARD,
                                 FFTW_ESTIMATE | FFTW_MPI_TRANSPOSED_OUT);
  e->backward = fftw_mpi_plan_dft(grid->dim, slowest_first, e->work, e->work, grid->comm, FFTW_BACKWARD,
                                  FFTW_ESTIMATE | FFTW_MPI_TRANSPOSED_IN);
  PetscCheck(e->forward && e->backward, grid->comm, PETSC_ERR_LIB, "FFTW-MPI cannot plan the extended transform");
  PetscCall(ComputeSymbol(e, w));
  PetscCall(CreatePadding(e));
  *extended = e;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfExtendedSetWeights(GfExtended e, const GfWeights *w)
{
  PetscFunctionBegin;
  for (int a = 0; a < 3; a++)
    PetscCheck(w->period[a] == e->period[a], e->grid->comm, PETSC_ERR_ARG_INCOMP, "the weights have another period");
  GfFree(e->symbol);
  e->symbol = NULL;
  PetscCall(PetscArrayzero(e->work, e->allocated));
  PetscCall(ComputeSymbol(e, w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfExtendedDestroy(GfExtended *extended)
{
  GfExtended e = *extended;

  PetscFunctionBegin;
  if (!e) PetscFunctionReturn(PETSC_SUCCESS);
  fftw_destroy_plan(e->forward);
  fftw_destroy_plan(e->backward);
  PetscCall(VecScatterDestroy(&e->pad));
  PetscCall(VecDestroy(&e->padded));
  GfFree(e->work);
  GfFree(e->symbol);
  PetscCall(PetscFree(*extended));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The transpose is the conjugate of the product with the conjugate symbol and input. */
PetscErrorCode GfExtendedApply(GfExtended e, bool transpose, Vec in, Vec out)
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(e->work, e->allocated));
  PetscCall(VecScatterBegin(e->pad, in, e->padded, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(e->pad, in, e->padded, INSERT_VALUES, SCATTER_FORWARD));
  if (transpose) PetscCall(VecConjugate(e->padded));
  fftw_execute(e->forward);
  for (ptrdiff_t i = 0; i < e->spectrum_size; i++)
    e->work[i] = GfTimes(e->work[i], transpose ? conj(e->symbol[i]) : e->symbol[i]);
  fftw_execute(e->backward);
  PetscCall(VecScatterBegin(e->pad, e->padded, out, INSERT_VALUES, SCATTER_REVERSE));
  PetscCall(VecScatterEnd(e->pad, e->padded, out, INSERT_VALUES, SCATTER_REVERSE));
  if (transpose) PetscCall(VecConjugate(out));
  PetscFunctionReturn(PETSC_SUCCESS);
}
