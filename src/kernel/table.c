#include "kernel/table.h"

enum { REACH = 24, TERMS = GF_TABLE_TERMS };

ptrdiff_t GfTableSampleCount(PetscReal z_max)
{
  return (ptrdiff_t)(z_max / GF_TABLE_STEP) + 2 + REACH;
}

/* Interpolates unit-spaced samples to exp(-37.5), for frequencies up to pi - 37.5 / REACH. */
static long double WindowedSinc(long double t)
{
  const long double pi = acosl(-1), u = t / REACH;

  return sinl(pi * t) / (pi * t) * expl(37.5L * (sqrtl(1 - u * u) - 1));
}

/* The polynomial in t that interpolates, at the Chebyshev points of a panel, the windowed sinc of the sample that
   lies `offset` steps after the panel's start. */
static GfPanel SampleResponse(int offset)
{
  const long double pi = acosl(-1);
  long double       chebyshev[TERMS][TERMS] = {{1}, {0, 1}}, sum[TERMS] = {0};
  GfPanel           response;

  for (int k = 2; k < TERMS; k++)
    for (int p = 0; p <= k; p++) chebyshev[k][p] = (p ? 2 * chebyshev[k - 1][p - 1] : 0) - chebyshev[k - 2][p];
  for (int node = 0; node < TERMS; node++) {
    const long double t = cosl(pi * (node + 0.5L) / TERMS);
    const long double value = WindowedSinc((t + 1) / 2 - offset) / TERMS;
    long double       previous = t, current = 1;

    for (int k = 0; k < TERMS; k++) {
      const long double next = 2 * t * current - previous;

      for (int p = 0; p <= k; p++) sum[p] += (k ? 2 : 1) * value * current * chebyshev[k][p];
      previous = current;
      current = next;
    }
  }
  for (int p = 0; p < TERMS; p++) response.terms[p] = (PetscReal)sum[p];
  return response;
}

PetscErrorCode GfTableCreate(ptrdiff_t count, const PetscReal *samples, ptrdiff_t stride, bool odd, GfPanel **table)
{
  GfPanel responses[2 * REACH];

  PetscFunctionBegin;
  for (int tap = 0; tap < 2 * REACH; tap++) responses[tap] = SampleResponse(tap + 1 - REACH);
  PetscCall(GfAllocate(count - REACH, table));
  for (ptrdiff_t panel = 0; panel < count - REACH; panel++)
    for (int tap = 0; tap < 2 * REACH; tap++) {
      const ptrdiff_t j = panel + tap + 1 - REACH;
      const PetscReal sample = j >= 0 ? samples[j * stride] : (odd ? -1 : 1) * samples[-j * stride];

      for (int p = 0; p < TERMS; p++) (*table)[panel].terms[p] += sample * responses[tap].terms[p];
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}
