/* A real function of z >= 0 with no frequency above 1, such as a Bessel function or a radial moment at z = s a, as
   piecewise polynomials. Samples twice as dense as Nyquist's give it to rounding error. */
#ifndef GF_TABLE_H
#define GF_TABLE_H

#include "base/base.h"

#define GF_TABLE_STEP 1.5
enum { GF_TABLE_TERMS = 14 };

/* sum_p terms[p] t^p, with t from -1 at one sample to 1 at the next. */
typedef struct {
  PetscReal terms[GF_TABLE_TERMS];
} GfPanel;

/* How many samples f(j GF_TABLE_STEP), from j = 0, a table needs to reach z_max. */
ptrdiff_t GfTableSampleCount(PetscReal z_max);

/* `odd` gives the function's symmetry about 0. The caller frees the table with GfFree. */
PetscErrorCode GfTableCreate(ptrdiff_t count, const PetscReal *samples, ptrdiff_t stride, bool odd, GfPanel **table);

/* An even term and the odd one after it. */
typedef PetscReal GfTermPair __attribute__((vector_size(2 * sizeof(PetscReal)), aligned(sizeof(PetscReal)), may_alias));

/* Horner's rule runs over the even and the odd terms apart, in the two lanes of a vector. */
static inline PetscReal GfTableValue(const GfPanel *table, PetscReal z)
{
  const ptrdiff_t   panel = (ptrdiff_t)(z * (1 / GF_TABLE_STEP));
  const GfTermPair *c = (const GfTermPair *)table[panel].terms;
  const PetscReal   middle = GF_TABLE_STEP * ((PetscReal)panel + 0.5);
  const PetscReal   t = (z - middle) * (2 / GF_TABLE_STEP);
  const PetscReal   square = t * t;
  GfTermPair        sums = c[GF_TABLE_TERMS / 2 - 1];

  for (int k = GF_TABLE_TERMS / 2 - 2; k >= 0; k--) sums = sums * square + c[k];
  return sums[0] + t * sums[1];
}

#endif
