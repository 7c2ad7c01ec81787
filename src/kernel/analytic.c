#include "kernel/analytic.h"

#include <gsl/gsl_integration.h>
#include <gsl/gsl_sf_expint.h>
#include <gsl/gsl_sf_gamma.h>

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

/* int_0^1 t^mu L(z t) dt by its series, for z up to 2. With log t as a further factor if `logarithm`. */
static PetscReal PowerSeries(int dim, PetscReal mu, PetscReal z, bool logarithm)
{
  PetscReal sum = 0, term = 1;

  for (int k = 0; k < 16; k++) {
    sum += logarithm ? -term / PetscSqr(mu + 2 * k + 1) : term / (mu + 2 * k + 1);
    term *= -z * z / ((2 * k + 2) * (2 * k + dim));
  }
  return sum;
}

/* The same for large z: the integral to infinity, and what repeated integration by parts leaves at t = 1. */
static PetscReal PowerAsymptotic(int dim, PetscReal mu, PetscReal z)
{
  const GfWave    wave = GfWaveAt(dim, z);
  const PetscReal pole = 0.5 * (dim - 1 - mu);
  PetscReal       sum = 0, factor = 1;

  /* 1 / Gamma(pole) by reflection, in logarithms so that nothing overflows. */
  if (pole > 0) sum = pow(2 / z, mu) / z * tgamma(0.5 * dim) * tgamma(0.5 * (1 + mu)) / tgamma(pole);
  else
    sum = exp(mu * log(2 / z) + gsl_sf_lngamma(0.5 * (1 + mu)) + gsl_sf_lngamma(1 - pole)) / z * tgamma(0.5 * dim) *
          sin(PETSC_PI * pole) / PETSC_PI;
  for (int k = 0; k < 60 && fabs(factor) > 1e-17 && 2 * k < z + mu; k++) {
    const PetscReal power = mu - 2 * k;

    sum += factor * (wave.ball + (power - dim + 1) * wave.mean / (z * z));
    factor *= -(power - dim + 1) * (power - 1) / (z * z);
  }
  return sum;
}

/* int_0^1 t^mu L(z t) dt for any z: between the two series, Gauss panels beyond the singular start. */
static PetscReal PowerIntegral(int dim, PetscReal mu, PetscReal z)
{
  if (z <= 2) return PowerSeries(dim, mu, z, false);
  if (z >= 42 + 2 * mu) return PowerAsymptotic(dim, mu, z);
  gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(64);
  PetscReal                      sum = pow(2 / z, mu + 1) * PowerSeries(dim, mu, 2, false), t, weight;

  for (int panel = 0; 2 + 16 * panel < z; panel++)
    for (size_t i = 0; i < rule->n; i++) {
      gsl_integration_glfixed_point((2 + 16 * panel) / z, fmin((18 + 16 * panel) / z, 1), i, &t, &weight, rule);
      sum += weight * pow(t, mu) * GfWaveAt(dim, z * t).mean;
    }
  gsl_integration_glfixed_table_free(rule);
  return sum;
}

/* int_0^1 t^(d-1) log t L(z t) dt */
static PetscReal LogIntegral(int dim, PetscReal z)
{
  if (z <= 2) return PowerSeries(dim, dim - 1, z, true);
  return dim == 2 ? (j0(z) - 1) / (z * z) : (sin(z) - gsl_sf_Si(z)) / (z * z * z);
}

PetscScalar GfAnalyticMoment(const GfKernelData *kernel, PetscReal a, PetscReal z)
{
  const int       dim = kernel->dim;
  const PetscReal ball = GfSphereArea(dim) * pow(a, dim);

  if (kernel->type == GF_KERNEL_POWER)
    return ball * pow(a, kernel->parameter) * PowerIntegral(dim, kernel->parameter + (dim - 1), z);
  if (kernel->type == GF_KERNEL_LOG) return ball * (log(a) * GfWaveAt(dim, z).ball + LogIntegral(dim, z));
  return FundamentalMoment(kernel, a, z);
}
