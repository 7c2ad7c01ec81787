/* One-dimensional transforms. */
#ifndef GF_FFT_H
#define GF_FFT_H

#include "base/base.h"
#include <fftw3.h>

/* The smallest size from n up that FFTW transforms at full speed. */
ptrdiff_t GfFastSize(ptrdiff_t n);

/* How far apart to keep lines of this length. An odd number of cache lines keeps them in different cache sets. */
static inline ptrdiff_t GfPitch(ptrdiff_t length)
{
  enum { VALUES_IN_CACHE_LINE = 4, SPARE_CACHE_LINES = 4 };
  const ptrdiff_t filled = (length + VALUES_IN_CACHE_LINE - 1) / VALUES_IN_CACHE_LINE;
  const ptrdiff_t odd = (filled + SPARE_CACHE_LINES) | 1;

  return odd * VALUES_IN_CACHE_LINE;
}

/* FFTW's planner flag for a job that transforms about `points` values in all. */
unsigned GfPlanningEffort(double points);

/* How `count` lines lie in an array. */
typedef enum { GF_LINES_IN_TURN, GF_LINES_INTERLEAVED } GfLineOrder;

/* An out-of-place plan for `count` lines of length n, which runs on any two arrays within memory from GfAllocate. */
PetscErrorCode GfPlanLines(ptrdiff_t n, ptrdiff_t count, GfLineOrder in, GfLineOrder out, int sign, unsigned flags,
                           fftw_plan *plan);

#endif
