/* One-dimensional transforms. */
#ifndef GF_FFT_H
#define GF_FFT_H

#include "base/base.h"
#include <fftw3.h>

/* The smallest size from n up that FFTW transforms at full speed. */
ptrdiff_t GfFastSize(ptrdiff_t n);

/* How far apart to keep lines of this length. An odd number of cache lines keeps them out of each other's cache sets.
 */
static inline ptrdiff_t GfPitch(ptrdiff_t length)
{
  return 4 * ((length + 19) / 4 | 1);
}

/* FFTW's planner flag for a job that transforms about `points` values in all. */
unsigned GfPlanningEffort(double points);

/* An out-of-place plan that runs on any two arrays within memory from GfAllocate, and may overwrite its input. */
PetscErrorCode GfPlanLine(ptrdiff_t n, int sign, unsigned effort, fftw_plan *plan);

#endif
