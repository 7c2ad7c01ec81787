/* u = IFFT(S FFT(f)) on the whole period, where S is the moments plus the FFT of any sampled weights, over the nodes in
   the period. */
#include "convolution/extended.h"

#include "base/event.h"
#include "convolution/axis.h"
#include "grid/fft.h"
#include <fftw3-mpi.h>
#include <string.h>

/* FFTW-MPI's transposes count in int. */
static const PetscReal MOST_NODES_PER_RANK = 1e9;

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

static PetscReal PeriodNodes(const ptrdiff_t period[3])
{
  return (PetscReal)period[0] * (PetscReal)period[1] * (PetscReal)period[2];
}

/* The index in (-period / 2, period / 2] for one in [0, period). */
static ptrdiff_t Signed(ptrdiff_t index, ptrdiff_t period)
{
  return 2 * index > period ? index - period : index;
}

static ptrdiff_t RowsInLayer(GfExtended e)
{
  return e->grid->dim == 3 ? e->period[1] : 1;
}

/* The mean of the moment over both signs of each Nyquist frequency, so that a real kernel stays real. */
static PetscScalar SymmetricMoment(const GfSeries *series, const ptrdiff_t k[3])
{
  PetscScalar sum = 0;
  int         nyquist_axes = 0;
  int         count = 0;

  for (int a = 0; a < 3; a++)
    if (2 * k[a] == series->period[a]) nyquist_axes |= 1 << a;
  for (int flipped = 0; flipped <= nyquist_axes; flipped++) {
    PetscReal s[3];

    if (flipped & ~nyquist_axes) continue;
    for (int a = 0; a < 3; a++) {
      s[a] = series->ds[a] * (PetscReal)Signed(k[a], series->period[a]);
      if (flipped >> a & 1) s[a] = -s[a];
    }
    sum += GfMomentsAt(series->moments, s);
    count++;
  }
  return sum / count;
}

/* The weights that are not given by moments, along a row at the offsets of y and z. Negative offsets are at its end. */
static void SampleRow(const GfWeights *w, ptrdiff_t period, ptrdiff_t offset[3], PetscScalar row[])
{
  const ptrdiff_t n = w->grid->box.n[0];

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
  const GfRange    rows = {e->layers.first * RowsInLayer(e), e->layers.count * RowsInLayer(e)};

  PetscFunctionBegin;
  for (ptrdiff_t i = 0; i < rows.count; i++) {
    const ptrdiff_t row = rows.first + i;
    ptrdiff_t       offset[3] = {0, Signed(row % period[1], period[1]), Signed(row / period[1], period[2])};
    const bool      used = labs(offset[1]) < e->grid->box.n[1] && labs(offset[2]) < e->grid->box.n[2];

    if (used) SampleRow(w, period[0], offset, e->work + i * period[0]);
  }
  PetscCall(GfWeightsCheckFinite(w, 2 * rows.count * period[0], (const PetscReal *)e->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* FFTW leaves the spectrum with its two slowest axes swapped. */
static PetscErrorCode ComputeSymbol(GfExtended e, const GfWeights *w)
{
  const GfSeries *series = w->parts.series;
  const int       last = e->grid->dim - 1;
  const ptrdiff_t fastest = last == 2 ? e->period[0] : 1;
  const PetscReal size = PeriodNodes(e->period);
  GF_SCOPED_EVENT(event);

  PetscFunctionBegin;
  PetscCall(GfEventBegin("GfSymbol", &event));
  e->spectrum_size = e->modes.count * e->period[last] * fastest;
  PetscCall(GfAllocate(e->spectrum_size, &e->symbol));
  if (w->method == GF_MOMENTS_LOCALIZED || !series->moments) {
    PetscCall(SampleWeights(e, w));
    fftw_execute(e->forward);
  }
  for (ptrdiff_t i = 0; i < e->spectrum_size; i++) {
    ptrdiff_t k[3] = {i % fastest, 0, 0};

    k[last] = i / fastest % e->period[last];
    k[last - 1] = e->modes.first + i / fastest / e->period[last];
    const PetscScalar moment = series->moments ? SymmetricMoment(series, k) : 0;
    e->symbol[i] = (moment + e->work[i]) / size;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where this rank's nodes lie in the padded array. */
static PetscErrorCode CreatePlaces(GfExtended e, IS *where)
{
  GfGrid         grid = e->grid;
  const PetscInt nx = grid->box.n[0];
  PetscInt      *places;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(grid->local_size, &places));
  for (ptrdiff_t row = 0; row < GfGridRows(grid); row++) {
    ptrdiff_t j[3];

    GfGridRowIndex(grid, row, j);
    const ptrdiff_t row_start = e->period[0] * (j[1] + e->period[1] * j[2]);
    for (PetscInt i = 0; i < nx; i++) places[row * nx + i] = (PetscInt)(row_start + i);
  }
  PetscCall(ISCreateGeneral(grid->comm, grid->local_size, places, PETSC_OWN_POINTER, where));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreatePadding(GfExtended e)
{
  const ptrdiff_t local_size = e->layers.count * RowsInLayer(e) * e->period[0];

  GF_SCOPED(ISDestroy) IS   where = NULL;
  GF_SCOPED(VecDestroy) Vec v = NULL;

  PetscFunctionBegin;
  PetscCall(VecCreateMPIWithArray(e->grid->comm, 1, (PetscInt)local_size, PETSC_DECIDE, e->work, &e->padded));
  PetscCall(CreatePlaces(e, &where));
  PetscCall(GfGridCreateVec(e->grid, &v));
  PetscCall(VecScatterCreate(v, NULL, e->padded, where, &e->pad));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The work array, and the transforms in it. */
static PetscErrorCode CreatePlans(GfExtended e)
{
  GfGrid    grid = e->grid;
  ptrdiff_t slowest_first[3];
  GF_SCOPED_EVENT(event);

  PetscFunctionBegin;
  PetscCall(GfEventBegin("GfPlan", &event));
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
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfExtendedCreate(const GfWeights *w, GfExtended *extended)
{
  GfGrid           grid = w->grid;
  const ptrdiff_t *period = w->parts.series[0].period;
  const PetscReal  size = PeriodNodes(period);

  GF_SCOPED(GfExtendedDestroy) GfExtended e = NULL;

  PetscFunctionBegin;
  GfCheckInput(size < GF_INDEX_LIMIT && size / grid->ranks < MOST_NODES_PER_RANK, grid->comm,
               "the extended array would have %.3g nodes, too many for its indices; use the pruned convolution", size);
  PetscCall(PetscNew(&e));
  e->grid = grid;
  PetscCall(PetscArraycpy(e->period, period, 3));
  PetscCall(CreatePlans(e));
  PetscCall(ComputeSymbol(e, w));
  PetscCall(CreatePadding(e));
  GfHandOver(e, extended);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The transforms and the padding for another period. */
static PetscErrorCode ChangePeriod(GfExtended e, const GfWeights *w)
{
  GF_SCOPED(GfExtendedDestroy) GfExtended other = NULL;

  PetscFunctionBegin;
  PetscCall(GfExtendedCreate(w, &other));
  const struct GfExtended_ old = *e;
  *e = *other;
  *other = old;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfExtendedSetWeights(GfExtended e, const GfWeights *w)
{
  PetscFunctionBegin;
  if (memcmp(w->parts.series[0].period, e->period, sizeof e->period) != 0) {
    PetscCall(ChangePeriod(e, w));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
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
  if (e->forward) fftw_destroy_plan(e->forward);
  if (e->backward) fftw_destroy_plan(e->backward);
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
  for (ptrdiff_t i = 0; i < e->spectrum_size; i++) {
    const PetscScalar factor = transpose ? conj(e->symbol[i]) : e->symbol[i];

    e->work[i] = GfTimes(e->work[i], factor);
  }
  fftw_execute(e->backward);
  PetscCall(VecScatterBegin(e->pad, e->padded, out, INSERT_VALUES, SCATTER_REVERSE));
  PetscCall(VecScatterEnd(e->pad, e->padded, out, INSERT_VALUES, SCATTER_REVERSE));
  if (transpose) PetscCall(VecConjugate(out));
  PetscCall(GfLogRealFlops((PetscReal)e->spectrum_size * GfFilterFlops(PeriodNodes(e->period))));
  PetscFunctionReturn(PETSC_SUCCESS);
}
