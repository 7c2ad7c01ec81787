/* A windowed radial kernel as a core and shells that double in radius,
     g W_a = g W_b + g (W_2b - W_b) + ... + g (W_a - W_a/2),     where W_a is the window of radius a.
   One series for all of it needs about a / h frequencies along an axis, which is too many along the short side of a
   stretched cell. But a shell is smooth on the scale of its radius, so its own series needs only about a hundred. */
#ifndef GF_DYADIC_H
#define GF_DYADIC_H

#include "convolution/series.h"

/* A window of this many cells falls over half of them, which the trapezoidal rule resolves to rounding error. */
enum { GF_WINDOW_CELLS = 96 };

/* Enough for the most cells that a diagonal may span. */
enum { GF_MOST_SERIES = 24 };

/* The core comes first. Shells that add nothing are left out. */
typedef struct {
  int      count;
  GfSeries series[GF_MOST_SERIES];
} GfSeriesList;

typedef struct {
  GfSeriesList parts;      /* without moments */
  PetscReal    cost;       /* as in GfSeriesCost; infinite if the kernel is not finite in some shell */
  PetscReal    wavenumber; /* the kernel's highest, in the outermost shell */
} GfDyadicPlan;

PetscErrorCode GfDyadicPlanCreate(GfGrid grid, const GfKernelData *kernel, PetscReal radius, GfDyadicPlan *plan);

/* Gives a shell its moments. Collective. */
PetscErrorCode GfDyadicCreateMoments(MPI_Comm comm, const GfKernelData *kernel, GfSeries *shell);

#endif
