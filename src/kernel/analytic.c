#include "kernel/analytic.h"

#include <gsl/gsl_integration.h>

/* Both functions are entire in z^2, which may be negative here. For |z^2| up to about 1. */
static GfWave WaveSeries(int dim, PetscReal z_squared)
{
  GfWave    wave = {0, 0};
  PetscReal term = 1;

  for (int k = 0; k < 12; k++) {
    wave.mean += term;
    wave.ball += term / (2 * k + dim);
    term *= -z_squared / ((2 * k + 2) * (2 * k + dim));
  }
  return wave;
}

GfWave GfWaveAt(int dim, PetscReal z)
{
  if (z < 1) return WaveSeries(dim, z * z);
  if (dim == 2) return (GfWave){j0(z), j1(z) / z};
  return (GfWave){sin(z) / z, (sin(z) / z - cos(z)) / (z * z)};
}

/* Green's identity gives ghat = a^2 N(z^2) / (z^2 - w) with N = 1 + |S| a^(d-2) (g(a) z^2 B + a g'(a) L), where w is
   (kappa a)^2 for Helmholtz, its negative for Yukawa and 0 for Laplace. N(w) = 0, so near w the quotient is taken as
   the mean of N' between the two points, which loses no digits. */
static PetscScalar FundamentalMoment(const GfKernelData *kernel, PetscReal a, PetscReal z)
{
  const int         dim = kernel->dim;
  const bool        yukawa = kernel->type == GF_KERNEL_YUKAWA;
  const PetscReal   ka = kernel->parameter * a, scale = GfSphereArea(dim) * pow(a, dim);
  const PetscReal   gap = yukawa ? z * z + ka * ka : (z - ka) * (z + ka);
  PetscScalar       slope, mean = 0;
  const PetscScalar value = GfKernelProfile(kernel, a, &slope);

  if (yukawa ? gap >= 1 : fabs(z - ka) >= 1) {
    const GfWave wave = GfWaveAt(dim, z);

    return (a * a + scale * (value * z * z * wave.ball + a * slope * wave.mean)) / gap;
  }
  gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(12);
  for (size_t i = 0; i < rule->n; i++) {
    PetscReal t, weight;

    gsl_integration_glfixed_point(0, 1, i, &t, &weight, rule);
    const PetscReal between = z * z - t * gap;
    const GfWave    wave = between < 1 ? WaveSeries(dim, between) : GfWaveAt(dim, sqrt(between));
    mean += weight * (value * (wave.mean + (2 - dim) * wave.ball) - a * slope * wave.ball);
  }
  gsl_integration_glfixed_table_free(rule);
  return 0.5 * scale * mean;
}

PetscScalar GfAnalyticMoment(const GfKernelData *kernel, PetscReal a, PetscReal z)
{
  return FundamentalMoment(kernel, a, z);
}
