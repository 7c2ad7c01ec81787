#include "convolution/axis.h"

#include <string.h>

PetscErrorCode GfAxisCreate(ptrdiff_t n, unsigned effort, GfAxis *axis)
{
  const ptrdiff_t m = GfFastSize(n);

  PetscFunctionBegin;
  /* An odd number of cache lines between spectra keeps them out of each other's cache sets. */
  *axis = (GfAxis){.n = n, .m = m, .pitch = 4 * ((m + 3) / 4 | 1)};
  for (int half = 0; half < 2; half++) {
    const int sign = half ? FFTW_BACKWARD : FFTW_FORWARD;

    PetscCall(GfPlanLine(m, sign, effort, axis->plan + half));
    PetscCall(GfAllocate(n, axis->ramp + half));
    for (ptrdiff_t j = 0; j < n; j++)
      axis->ramp[half][j] = GfPhase(sign * PETSC_PI * (PetscReal)j / (PetscReal)(2 * m));
  }
  PetscCall(GfAllocate(m, &axis->scratch));
  PetscCall(GfAllocate(GF_GROUP * axis->pitch, &axis->spectra));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void GfAxisRelease(GfAxis *axis)
{
  for (int half = 0; half < 2; half++) {
    if (axis->plan[half]) fftw_destroy_plan(axis->plan[half]);
    GfFree(axis->ramp[half]);
  }
  GfFree(axis->scratch);
  GfFree(axis->spectra);
}

GF_VECTORIZED void GfAxisForward(const GfAxis *axis, int half, const PetscReal *lines, int width, ptrdiff_t count)
{
  const ptrdiff_t    n = axis->n;
  const PetscScalar *ramp = axis->ramp[half];
  PetscScalar       *ramped = axis->scratch;

  for (ptrdiff_t l = 0; l < count; l++) {
    const PetscReal *line = lines + l * n * width;

    if (width == 1)
      for (ptrdiff_t j = 0; j < n; j++) ramped[j] = line[j] * ramp[j];
    else
      for (ptrdiff_t j = 0; j < n; j++) ramped[j] = GfTimes(((const PetscScalar *)line)[j], ramp[j]);
    memset(ramped + n, 0, (size_t)(axis->m - n) * sizeof *ramped);
    fftw_execute_dft(axis->plan[half], ramped, axis->spectra + l * axis->pitch);
  }
}

GF_VECTORIZED void GfAxisBackward(const GfAxis *axis, int half, PetscReal *lines, GfStore store, ptrdiff_t count)
{
  const ptrdiff_t    n = axis->n;
  const PetscScalar *ramp = axis->ramp[!half];
  PetscScalar       *ramped = axis->scratch;

  for (ptrdiff_t l = 0; l < count; l++) {
    PetscReal   *real_line = lines + l * n * (store == GF_STORE_REAL ? 1 : 2);
    PetscScalar *line = (PetscScalar *)real_line;

    fftw_execute_dft(axis->plan[!half], axis->spectra + l * axis->pitch, ramped);
    switch (store) {
    case GF_STORE_SET:
      for (ptrdiff_t j = 0; j < n; j++) line[j] = GfTimes(ramped[j], ramp[j]);
      break;
    case GF_STORE_ADD:
      for (ptrdiff_t j = 0; j < n; j++) line[j] += GfTimes(ramped[j], ramp[j]);
      break;
    case GF_STORE_REAL_AS_COMPLEX:
      for (ptrdiff_t j = 0; j < n; j++) line[j] = 2 * creal(GfTimes(ramped[j], ramp[j]));
      break;
    case GF_STORE_REAL:
      for (ptrdiff_t j = 0; j < n; j++) real_line[j] = 2 * creal(GfTimes(ramped[j], ramp[j]));
      break;
    }
  }
}

void GfAxisExport(const GfAxis *axis, GfRange modes, ptrdiff_t count, PetscScalar *transposed, ptrdiff_t stride)
{
  const PetscScalar *spectra = axis->spectra + modes.first;
  const ptrdiff_t    pitch = axis->pitch;

  for (ptrdiff_t k = 0; k < modes.count; k++)
    for (ptrdiff_t l = 0; l < count; l++)
      memcpy(transposed + k * stride + l, spectra + l * pitch + k, sizeof(PetscScalar));
}

void GfAxisImport(const GfAxis *axis, GfRange modes, ptrdiff_t count, const PetscScalar *transposed, ptrdiff_t stride)
{
  PetscScalar    *spectra = axis->spectra + modes.first;
  const ptrdiff_t pitch = axis->pitch;

  for (ptrdiff_t k = 0; k < modes.count; k++)
    for (ptrdiff_t l = 0; l < count; l++)
      memcpy(spectra + l * pitch + k, transposed + k * stride + l, sizeof(PetscScalar));
}

GF_VECTORIZED void GfAxisMultiply(const GfAxis *axis, const PetscReal *factors, int width)
{
  const ptrdiff_t m = axis->m;
  PetscScalar    *spectrum = axis->spectra;

  if (width == 1)
    for (ptrdiff_t k = 0; k < m; k++) spectrum[k] *= factors[k];
  else
    for (ptrdiff_t k = 0; k < m; k++) spectrum[k] = GfTimes(spectrum[k], ((const PetscScalar *)factors)[k]);
}
