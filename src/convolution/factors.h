/* The symbol's values, as the factors that a spectrum is multiplied by. */
#ifndef GF_FACTORS_H
#define GF_FACTORS_H

#include "convolution/symbol.h"
#include "convolution/variant.h"

#define GfFactorsRead GF_VARIANT(GfFactorsRead)

/* The symbol times a scale, at frequencies of given signs. */
typedef struct {
  const GfSymbol *symbol;
  PetscReal       scale;
  int             negative; /* bit a is set where axis a has -theta */
} GfFactors;

/* Half 1 of an axis reverses its sign. */
static inline GfFactors GfFactorsOfHalf(GfFactors factors, int axis, int half)
{
  factors.negative ^= half << axis;
  return factors;
}

/* Whether the signs make no difference. */
static inline bool GfFactorsAreEven(const GfFactors *factors)
{
  return factors->symbol->count == 1 && factors->symbol->parity[0] == 0;
}

/* Writes `count` of them, from the symbol's value `first` on. */
void GfFactorsRead(const GfFactors *factors, ptrdiff_t first, ptrdiff_t count, GfValue *values);

#endif
