/* The scale is applied before rounding, as the bare symbol may be beyond the range of single precision. */
#include "convolution/factors.h"

#include <string.h>

GF_INLINE void ReadEven(const PetscReal *restrict part, int width, PetscReal scale, ptrdiff_t count,
                        GfReal *restrict values)
{
  if (width == 2)
    for (ptrdiff_t i = 0; i < 2 * count; i++) values[i] = (GfReal)(scale * part[i]);
  else
    for (ptrdiff_t k = 0; k < count; k++) {
      values[2 * k] = (GfReal)(scale * part[k]);
      values[2 * k + 1] = 0;
    }
}

GF_INLINE void AddPart(const PetscReal *restrict part, int width, PetscScalar weight, ptrdiff_t count,
                       GfReal *restrict values)
{
  const PetscReal re = creal(weight);
  const PetscReal im = cimag(weight);

  if (width == 2)
    for (ptrdiff_t i = 0; i < 2 * count; i += 2) {
      values[i] += (GfReal)(re * part[i] - im * part[i + 1]);
      values[i + 1] += (GfReal)(re * part[i + 1] + im * part[i]);
    }
  else
    for (ptrdiff_t k = 0; k < count; k++) {
      values[2 * k] += (GfReal)(re * part[k]);
      values[2 * k + 1] += (GfReal)(im * part[k]);
    }
}

GF_VECTORIZED void GfFactorsRead(const GfFactors *factors, ptrdiff_t first, ptrdiff_t count, GfValue *values)
{
  const GfSymbol *s = factors->symbol;

  if (GfFactorsAreEven(factors)) {
    ReadEven(s->part[0] + first * s->width, s->width, factors->scale, count, (GfReal *)values);
    return;
  }
  memset(values, 0, (size_t)count * sizeof(GfValue));
  for (int c = 0; c < s->count; c++) {
    const PetscReal   sign = __builtin_parity(s->parity[c] & factors->negative) ? -1 : 1;
    const PetscScalar weight = sign * factors->scale * GfParityFactor(s->parity[c]);

    AddPart(s->part[c] + first * s->width, s->width, weight, count, (GfReal *)values);
  }
}
