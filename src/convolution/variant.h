/* The pruned product's inner files are compiled once for each variant: in double or, with GF_SINGLE, in single
   precision, and for vectors of 32 bytes or, with GF_WIDE, for those of AVX-512. These are the names that differ. */
#ifndef GF_VARIANT_H
#define GF_VARIANT_H

#include "base/base.h"
#include <fftw3.h>

#ifdef GF_SINGLE
typedef float         GfReal;
typedef float complex GfValue;
typedef fftwf_plan    GfFftPlan;
typedef int32_t       GfInteger; /* as large as a real */
#define GF_FFTW(name) fftwf_##name
#else
typedef PetscReal   GfReal;
typedef PetscScalar GfValue;
typedef fftw_plan   GfFftPlan;
typedef int64_t     GfInteger;
#define GF_FFTW(name) fftw_##name
#endif

/* A function's name for the linker, and the complex values in a vector. */
#if defined(GF_SINGLE) && defined(GF_WIDE)
#define GF_VARIANT(name) name##SingleWide
#define GF_LANES         8
#elif defined(GF_SINGLE)
#define GF_VARIANT(name) name##Single
#define GF_LANES         4
#elif defined(GF_WIDE)
#define GF_VARIANT(name) name##DoubleWide
#define GF_LANES         4
#else
#define GF_VARIANT(name) name##Double
#define GF_LANES         2
#endif

/* A wide variant is for AVX-512 throughout. */
#ifdef GF_WIDE
#undef GF_VECTORIZED
#define GF_VECTORIZED
#endif

enum { GF_CACHE_LINE_VALUES = 64 / sizeof(GfValue) };

/* How far apart to keep lines of this length. An odd number of cache lines keeps them in different cache sets. */
static inline ptrdiff_t GfLinePitch(ptrdiff_t length)
{
  enum { SPARE_CACHE_LINES = 4 };
  const ptrdiff_t filled = (length + GF_CACHE_LINE_VALUES - 1) / GF_CACHE_LINE_VALUES;

  return ((filled + SPARE_CACHE_LINES) | 1) * GF_CACHE_LINE_VALUES;
}

#endif
