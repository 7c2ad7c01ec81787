/* One-dimensional transforms. */
#ifndef GF_FFT_H
#define GF_FFT_H

#include "base/base.h"
#include <fftw3.h>

/* The smallest size from n up that FFTW transforms at full speed. */
ptrdiff_t GfFastSize(ptrdiff_t n);

/* FFTW's planner flag for a job that transforms about `points` values in all. */
unsigned GfPlanningEffort(double points);

/* An out-of-place plan that runs on any two arrays within memory from GfAllocate, and may overwrite its input. */
PetscErrorCode GfPlanLine(ptrdiff_t n, int sign, unsigned effort, fftw_plan *plan);

#endif
