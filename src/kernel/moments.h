/* The moments ghat(s) = int_{|y| < a} g(y) exp(-i s.y) dy, for all |s| up to a limit.

   They come in parts, each even or odd in every axis. Bit a of a part's parity is set if it is odd in axis a. A part
   is stored without its factor i for each odd axis, so the parts of a real kernel are real. */
#ifndef GF_MOMENTS_H
#define GF_MOMENTS_H

#include "kernel/kernel.h"

enum { GF_PARITIES = 8 };

typedef struct GfMoments_ *GfMoments;

/* The method is not GF_MOMENTS_DEFAULT. Localized moments are those of the kernel times its window. */
PetscErrorCode GfMomentsCreate(MPI_Comm comm, const GfKernelData *kernel, GfMomentsMethod method, PetscReal radius,
                               PetscReal s_max, GfMoments *moments);
PetscErrorCode GfMomentsDestroy(GfMoments *moments);
bool           GfMomentsHavePart(GfMoments moments, int parity);

/* One part at `count` frequencies, from s on in steps of ds along `axis`. */
void GfMomentsLine(GfMoments moments, int parity, const PetscReal s[3], int axis, PetscReal ds, ptrdiff_t count,
                   PetscScalar *values);

/* The whole moment. */
PetscScalar GfMomentsAt(GfMoments moments, const PetscReal s[3]);

/* i to the number of odd axes. */
PetscScalar GfParityFactor(int parity);

#endif
