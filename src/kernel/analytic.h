/* Closed forms of the moment of a radial kernel cut off at radius a,
     ghat(s) = |S| int_0^a g(r) L(s r) r^(d-1) dr,
   where |S| is the area of the unit sphere and L the mean of a plane wave over it: J0 in 2-D, sinc in 3-D. */
#ifndef GF_ANALYTIC_H
#define GF_ANALYTIC_H

#include "kernel/kernel.h"

/* L(z) and B(z) = -L'(z) / z. The moment of the ball itself is |S| a^d B(s a). */
typedef struct {
  PetscReal mean, ball;
} GfWave;

GfWave GfWaveAt(int dim, PetscReal z);

/* ghat at s = z / a. */
PetscScalar GfAnalyticMoment(const GfKernelData *kernel, PetscReal a, PetscReal z);

#endif
