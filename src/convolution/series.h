/* The Fourier series of a part of the kernel that vanishes beyond a radius. With a period of M nodes along each axis,
   its weights are
     w(j) = (1 / prod M) sum_k ghat(2 pi k / (M h)) exp(2 pi i k.j / M).
   They give the convolution over the box if every period holds a side and the radius. */
#ifndef GF_SERIES_H
#define GF_SERIES_H

#include "grid/grid.h"
#include "grid/linemap.h"
#include "kernel/moments.h"

typedef struct {
  PetscReal radius;
  ptrdiff_t period[3];
  ptrdiff_t modes[3]; /* the frequencies 0 <= k < modes and their negatives are kept; at most M / 2 + 1 */
  PetscReal ds[3];    /* their spacing */
  GfMoments moments;
} GfSeries;

/* A series with all its frequencies and no moments yet, whose periods hold at least these nodes. */
GfSeries GfSeriesWithPeriods(GfGrid grid, PetscReal radius, const PetscReal nodes[3]);

/* The same with the least periods that hold a side and the radius, and all offsets between nodes. */
GfSeries GfSeriesWithRadius(GfGrid grid, PetscReal radius);

/* Drops the frequencies above `band` along each axis. */
void GfSeriesLimitBand(GfSeries *series, PetscReal band);

/* The largest |s| that is kept. */
PetscReal GfSeriesHighestFrequency(const GfSeries *series);

/* The time to find the weights, in units of the time for one moment. */
PetscReal GfSeriesCost(GfGrid grid, const GfSeries *series, GfMomentsMethod method);

/* Appends the steps from the moments at k >= 0 along an axis to the weights at 0 <= j < n. Moments that are `odd`
   along it get back their factor i. */
PetscErrorCode GfSeriesAppendSum(const GfSeries *series, int axis, ptrdiff_t n, bool odd, GfLineMap map);

#endif
