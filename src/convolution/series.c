/* The periods of a series, and its sum along one axis: by FFTs, or term by term where it has few frequencies in a long
   period. */
#include "convolution/series.h"

#include "kernel/table.h"

/* A long period is transformed in pieces that fit the cache. Tune on "GfSymbol" in -log_view, for 4096^2 nodes. */
enum { LEAST_PIECE = 1024, MOST_PIECES = 6 };

/* Times in units of that for one moment. They only choose between methods of equal accuracy, so a factor of 2 is of no
   account. Tune by comparing the costs that -info prints with "GfConvolveSetUp" in -log_view. */
static const PetscReal COST_OF_ANALYTIC_SAMPLE = 30; /* of the table of moments */
static const PetscReal COST_OF_RULE_PER_SAMPLE = 1;  /* a quadrature rule grows with the samples that it serves */
static const PetscReal COST_OF_NODE = 3;

/* An FFT of a period of M takes as long as this many times M terms of the plain sum. */
enum { TERMS_PER_FFT_NODE = 4 };

static ptrdiff_t EvenFastSize(PetscReal nodes)
{
  return 2 * GfFastSize((ptrdiff_t)ceil(nodes / 2));
}

GfSeries GfSeriesWithPeriods(GfGrid grid, PetscReal radius, const PetscReal nodes[3])
{
  GfSeries series = {.radius = radius, .period = {1, 1, 1}, .modes = {1, 1, 1}};

  for (int a = 0; a < grid->dim; a++) {
    const PetscReal nyquist = PETSC_PI / grid->h[a];

    series.period[a] = EvenFastSize(nodes[a]);
    series.modes[a] = series.period[a] / 2 + 1;
    series.ds[a] = 2 * nyquist / (PetscReal)series.period[a];
  }
  return series;
}

GfSeries GfSeriesWithRadius(GfGrid grid, PetscReal radius)
{
  PetscReal nodes[3] = {1, 1, 1};

  for (int a = 0; a < grid->dim; a++) {
    const PetscReal side = (PetscReal)grid->box.n[a];

    nodes[a] = side + fmax(side, radius / grid->h[a]);
  }
  return GfSeriesWithPeriods(grid, radius, nodes);
}

void GfSeriesLimitBand(GfSeries *series, PetscReal band)
{
  for (int a = 0; a < 3; a++) {
    const PetscReal highest = series->ds[a] * (PetscReal)(series->modes[a] - 1);

    if (band < highest) series->modes[a] = (ptrdiff_t)(band / series->ds[a]) + 1;
  }
}

PetscReal GfSeriesHighestFrequency(const GfSeries *series)
{
  PetscReal corner[3];

  for (int a = 0; a < 3; a++) corner[a] = series->ds[a] * (PetscReal)(series->modes[a] - 1);
  return GfNorm(corner);
}

PetscReal GfSeriesCost(GfGrid grid, const GfSeries *series, GfMomentsMethod method)
{
  const PetscReal samples = GfSeriesHighestFrequency(series) * series->radius / GF_TABLE_STEP;
  const PetscReal sample_cost =
      method == GF_MOMENTS_ANALYTIC ? COST_OF_ANALYTIC_SAMPLE : COST_OF_RULE_PER_SAMPLE * samples;
  PetscReal moments = 1;

  for (int a = 0; a < 3; a++) moments *= (PetscReal)series->modes[a];
  return samples * sample_cost + moments + COST_OF_NODE * (PetscReal)grid->size;
}

/* exp(2 pi i turns / period) */
static PetscScalar RootOfUnity(ptrdiff_t turns, ptrdiff_t period)
{
  return GfPhase(2 * PETSC_PI * (PetscReal)(turns % period) / (PetscReal)period);
}

/* The terms at k and -k together are 2 cos or -2 sin of 2 pi k j / M. There is no Nyquist term. */
static PetscErrorCode AppendPlainSum(GfLineMap map, ptrdiff_t n, ptrdiff_t period, ptrdiff_t modes, bool odd)
{
  PetscFunctionBegin;
  PetscCall(GfLineMapAppendSparse(map, n));
  for (ptrdiff_t k = 0; k < modes; k++) {
    const PetscReal terms = k == 0 ? 1 : 2;

    for (ptrdiff_t j = 0; j < n; j++) {
      const PetscScalar root = RootOfUnity(k * j, period);
      const PetscReal   wave = odd ? -cimag(root) : creal(root);

      PetscCall(GfLineMapAddTap(map, k, j, terms * wave / (PetscReal)period));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A period M in P pieces: w(j) = sum_r exp(2 pi i r j / M) F_r(j), where F_r is the FFT of c(r), c(r + P), ...
   By symmetry F_-r(j) = +-F_r(-j), so only the pieces r >= 0 are transformed. */
typedef struct {
  ptrdiff_t period, count, length, transformed;
} Pieces;

static Pieces CutPeriod(ptrdiff_t period)
{
  ptrdiff_t count = PetscClipInterval(period / LEAST_PIECE, 1, MOST_PIECES);

  while (period % count != 0) count--;
  return (Pieces){.period = period, .count = count, .length = period / count, .transformed = count / 2 + 1};
}

/* Mirrors the moments into the pieces. An odd part has no Nyquist term. */
static PetscErrorCode AppendDealing(GfLineMap map, Pieces pieces, ptrdiff_t modes, bool odd)
{
  PetscFunctionBegin;
  PetscCall(GfLineMapAppendSparse(map, pieces.transformed * pieces.length));
  for (ptrdiff_t r = 0; r < pieces.transformed; r++)
    for (ptrdiff_t q = 0; q < pieces.length; q++) {
      const ptrdiff_t wrapped = r + q * pieces.count;
      const ptrdiff_t k = 2 * wrapped > pieces.period ? wrapped - pieces.period : wrapped;
      const bool      nyquist = 2 * k == pieces.period;
      const PetscReal sign = odd ? PetscSign(k) : 1;

      if (labs(k) >= modes || (odd && nyquist)) continue;
      PetscCall(GfLineMapAddTap(map, labs(k), r * pieces.length + q, sign));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sum over r. */
static PetscErrorCode AppendJoining(GfLineMap map, Pieces pieces, ptrdiff_t n, bool odd)
{
  PetscFunctionBegin;
  PetscCall(GfLineMapAppendSparse(map, n));
  for (ptrdiff_t r = pieces.transformed - pieces.count; r < pieces.transformed; r++) {
    const ptrdiff_t   direction = r < 0 ? -1 : 1;
    const PetscScalar factor = odd ? (PetscReal)direction * I : 1;

    for (ptrdiff_t j = 0; j < n; j++) {
      const ptrdiff_t   in_piece = (pieces.length + direction * (j % pieces.length)) % pieces.length;
      const PetscScalar weight = factor * RootOfUnity(r * j, pieces.period) / (PetscReal)pieces.period;

      PetscCall(GfLineMapAddTap(map, labs(r) * pieces.length + in_piece, j, weight));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendFastSum(GfLineMap map, ptrdiff_t n, ptrdiff_t period, ptrdiff_t modes, bool odd)
{
  const Pieces pieces = CutPeriod(period);

  PetscFunctionBegin;
  PetscCall(AppendDealing(map, pieces, modes, odd));
  PetscCall(GfLineMapAppendTransforms(map, pieces.transformed, GF_LINES_IN_TURN, GF_LINES_IN_TURN, FFTW_BACKWARD));
  PetscCall(AppendJoining(map, pieces, n, odd));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSeriesAppendSum(const GfSeries *series, int axis, ptrdiff_t n, bool odd, GfLineMap map)
{
  const ptrdiff_t period = series->period[axis];
  const ptrdiff_t modes = series->modes[axis];
  const bool      band_limited = 2 * (modes - 1) < period;

  PetscFunctionBegin;
  if (band_limited && modes * n < TERMS_PER_FFT_NODE * period) PetscCall(AppendPlainSum(map, n, period, modes, odd));
  else PetscCall(AppendFastSum(map, n, period, modes, odd));
  PetscFunctionReturn(PETSC_SUCCESS);
}
