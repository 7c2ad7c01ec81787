/* With z = s a, the moments are
     of r^p:     |S| a^(d+p) int_0^1 t^(d-1+p) L(z t) dt,
     of log r:   |S| a^d (B(z) log a + int_0^1 t^(d-1) log t L(z t) dt),
   and those of Laplace, Yukawa and Helmholtz follow from Green's identity. */
#include "kernel/analytic.h"

#include <gsl/gsl_integration.h>
#include <gsl/gsl_sf_expint.h>
#include <gsl/gsl_sf_gamma.h>

/* Taylor terms fall like z^(2 k) / (2 k)!, so these counts reach rounding error: for L and B up to z = 1, and for the
   integrals up to their limit. */
enum { WAVE_TERMS = 12, INTEGRAL_TERMS = 16, SERIES_LIMIT = 2 };

/* The least term of the asymptotic series is about exp(-z) for small powers, and the limit grows by 2 with each power.
   tests/cli/test_moments.py is the check of these. */
enum { ASYMPTOTIC_LIMIT = 42, MAX_ASYMPTOTIC_TERMS = 60 };
static const PetscReal NEGLIGIBLE_TERM = 1e-17;

/* Gauss rules: for panels between the two limits, and for the mean of N' below. */
enum { PANEL_RADIANS = 16, PANEL_POINTS = 64, MEAN_POINTS = 12 };

/* From term k of L's Taylor series to the next. */
static PetscReal TermRatio(int dim, int k, PetscReal z_squared)
{
  return -z_squared / ((2 * k + 2) * (2 * k + dim));
}

/* Both functions are entire in z^2, which may be negative here. For |z^2| up to about 1. */
static GfWave WaveSeries(int dim, PetscReal z_squared)
{
  GfWave    wave = {0, 0};
  PetscReal term = 1;

  for (int k = 0; k < WAVE_TERMS; k++) {
    wave.mean += term;
    wave.ball += term / (2 * k + dim);
    term *= TermRatio(dim, k, z_squared);
  }
  return wave;
}

GfWave GfWaveAt(int dim, PetscReal z)
{
  if (z < 1) return WaveSeries(dim, z * z);
  if (dim == 2) return (GfWave){j0(z), j1(z) / z};
  const PetscReal sinc = sin(z) / z;
  return (GfWave){sinc, (sinc - cos(z)) / (z * z)};
}

/* The mean of (L + (2 - d) B) g(a) - B a g'(a), as a function of z^2, from z^2 - gap to z^2. */
static PetscScalar MeanOverGap(int dim, PetscScalar value, PetscScalar scaled_slope, PetscReal z, PetscReal gap)
{
  gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(MEAN_POINTS);
  PetscScalar                    mean = 0;

  for (size_t i = 0; i < rule->n; i++) {
    PetscReal t, weight;

    gsl_integration_glfixed_point(0, 1, i, &t, &weight, rule);
    const PetscReal between = z * z - t * gap;
    const GfWave    wave = between < 1 ? WaveSeries(dim, between) : GfWaveAt(dim, sqrt(between));
    mean += weight * (value * (wave.mean + (2 - dim) * wave.ball) - scaled_slope * wave.ball);
  }
  gsl_integration_glfixed_table_free(rule);
  return mean;
}

/* Green's identity gives ghat = a^2 N(z^2) / (z^2 - w) with N = 1 + |S| a^(d-2) (g(a) z^2 B + a g'(a) L), where w is
   (kappa a)^2 for Helmholtz, its negative for Yukawa and 0 for Laplace. N(w) = 0, so near w the quotient is taken as
   the mean of N' between the two points, which loses no digits. */
static PetscScalar FundamentalMoment(const GfKernelData *kernel, PetscReal a, PetscReal z)
{
  const int         dim = kernel->dim;
  const bool        yukawa = kernel->type == GF_KERNEL_YUKAWA;
  const PetscReal   ka = kernel->parameter * a;
  const PetscReal   scale = GfSphereArea(dim) * pow(a, dim);
  const PetscReal   gap = yukawa ? z * z + ka * ka : (z - ka) * (z + ka);
  const bool        near_root = yukawa ? gap < 1 : fabs(z - ka) < 1;
  PetscScalar       slope;
  const PetscScalar value = GfKernelProfile(kernel, a, &slope);

  if (near_root) return 0.5 * scale * MeanOverGap(dim, value, a * slope, z, gap);
  const GfWave      wave = GfWaveAt(dim, z);
  const PetscScalar at_cut = value * z * z * wave.ball + a * slope * wave.mean;
  return (a * a + scale * at_cut) / gap;
}

/* int_0^1 t^mu L(z t) dt, for z up to SERIES_LIMIT. */
static PetscReal PowerSeries(int dim, PetscReal mu, PetscReal z)
{
  PetscReal sum = 0;
  PetscReal term = 1;

  for (int k = 0; k < INTEGRAL_TERMS; k++) {
    sum += term / (mu + 2 * k + 1);
    term *= TermRatio(dim, k, z * z);
  }
  return sum;
}

/* int_0^infinity t^mu L(z t) dt = (2 / z)^mu Gamma(d / 2) Gamma((1 + mu) / 2) / (z Gamma((d - 1 - mu) / 2)). */
static PetscReal PowerToInfinity(int dim, PetscReal mu, PetscReal z)
{
  const PetscReal upper = 0.5 * (1 + mu);
  const PetscReal lower = 0.5 * (dim - 1 - mu);

  if (lower > 0) return pow(2 / z, mu) / z * tgamma(0.5 * dim) * tgamma(upper) / tgamma(lower);

  /* 1 / Gamma(lower) by reflection, in logarithms so that nothing overflows. */
  const PetscReal logarithm = mu * log(2 / z) + gsl_sf_lngamma(upper) + gsl_sf_lngamma(1 - lower);
  return exp(logarithm) / z * tgamma(0.5 * dim) * sin(PETSC_PI * lower) / PETSC_PI;
}

/* For large z: the integral to infinity, and what repeated integration by parts leaves at t = 1. */
static PetscReal PowerAsymptotic(int dim, PetscReal mu, PetscReal z)
{
  const GfWave wave = GfWaveAt(dim, z);
  PetscReal    sum = PowerToInfinity(dim, mu, z);
  PetscReal    factor = 1;

  for (int k = 0; k < MAX_ASYMPTOTIC_TERMS; k++) {
    const PetscReal power = mu - 2 * k;
    const PetscReal excess = power - dim + 1;
    const bool      diverges = 2 * k >= z + mu;

    if (diverges || fabs(factor) <= NEGLIGIBLE_TERM) break;
    sum += factor * (wave.ball + excess * wave.mean / (z * z));
    factor *= -excess * (power - 1) / (z * z);
  }
  return sum;
}

/* In between: the series for the singular start, and Gauss panels beyond it. */
static PetscReal PowerByPanels(int dim, PetscReal mu, PetscReal z)
{
  gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(PANEL_POINTS);
  PetscReal                      sum = pow(SERIES_LIMIT / z, mu + 1) * PowerSeries(dim, mu, SERIES_LIMIT);

  for (int phase = SERIES_LIMIT; phase < z; phase += PANEL_RADIANS) {
    const PetscReal start = phase / z;
    const PetscReal end = fmin((phase + PANEL_RADIANS) / z, 1);

    for (size_t i = 0; i < rule->n; i++) {
      PetscReal t, weight;

      gsl_integration_glfixed_point(start, end, i, &t, &weight, rule);
      sum += weight * pow(t, mu) * GfWaveAt(dim, z * t).mean;
    }
  }
  gsl_integration_glfixed_table_free(rule);
  return sum;
}

/* int_0^1 t^mu L(z t) dt */
static PetscReal PowerIntegral(int dim, PetscReal mu, PetscReal z)
{
  if (z <= SERIES_LIMIT) return PowerSeries(dim, mu, z);
  if (z >= ASYMPTOTIC_LIMIT + 2 * mu) return PowerAsymptotic(dim, mu, z);
  return PowerByPanels(dim, mu, z);
}

/* int_0^1 t^(d-1) log t L(z t) dt, for z up to SERIES_LIMIT. */
static PetscReal LogSeries(int dim, PetscReal z)
{
  PetscReal sum = 0;
  PetscReal term = 1;

  for (int k = 0; k < INTEGRAL_TERMS; k++) {
    sum -= term / PetscSqr(2 * k + dim);
    term *= TermRatio(dim, k, z * z);
  }
  return sum;
}

static PetscReal LogIntegral(int dim, PetscReal z)
{
  if (z <= SERIES_LIMIT) return LogSeries(dim, z);
  if (dim == 2) return (j0(z) - 1) / (z * z);
  return (sin(z) - gsl_sf_Si(z)) / (z * z * z);
}

PetscScalar GfAnalyticMoment(const GfKernelData *kernel, PetscReal a, PetscReal z)
{
  const int       dim = kernel->dim;
  const PetscReal scale = GfSphereArea(dim) * pow(a, dim);

  switch (kernel->type) {
  case GF_KERNEL_POWER:
    return scale * pow(a, kernel->parameter) * PowerIntegral(dim, kernel->parameter + (dim - 1), z);
  case GF_KERNEL_LOG:
    return scale * (log(a) * GfWaveAt(dim, z).ball + LogIntegral(dim, z));
  default:
    return FundamentalMoment(kernel, a, z);
  }
}
