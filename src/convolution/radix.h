/* The sums v_r = sum_{q < P} v_q exp(-2 pi i (r + 1/4) q / P) that cut a line into P pieces, as log2 P steps of
   Stockham's scheme in registers. P must be a constant where these are called. */
#ifndef GF_RADIX_H
#define GF_RADIX_H

#include "convolution/lanes.h"
#include "convolution/modes.h"

enum { GF_MOST_STEPS = 3 };
_Static_assert(1 << GF_MOST_STEPS == GF_MOST_PIECES, "each step doubles the pieces");

/* Those of the step from s pieces to 2 s start at s. */
static inline void GfRadixFillRoots(GfValue roots[GF_MOST_PIECES])
{
  for (ptrdiff_t s = 1; s < GF_MOST_PIECES; s *= 2)
    for (ptrdiff_t r = 0; r < s; r++) roots[s + r] = (GfValue)GfPhase(-PETSC_PI * ((PetscReal)r + 0.25) / (PetscReal)s);
}

GF_INLINE void GfRadixLoadRoots(const GfValue roots[], GfReal sign, GfFactor loaded[GF_MOST_PIECES])
{
  GF_UNROLLED for (int i = 0; i < GF_MOST_PIECES; i++) loaded[i] = GfFactorOf(roots + i, sign);
}

/* One step, from the sums for r mod s to those for r mod 2 s. */
GF_INLINE void GfRadixSplitStep(GfLanes v[], int count, int s, const GfFactor roots[])
{
  GfLanes old[GF_MOST_PIECES];

  if (s >= count) return;
  GF_UNROLLED for (int i = 0; i < count; i++) old[i] = v[i];
  GF_UNROLLED for (int i = 0; i < count / 2; i++)
  {
    const int     low = 2 * i - i % s;
    const GfLanes turned = GfLanesTimes(old[i + count / 2], roots[s + i % s]);

    v[low] = old[i] + turned;
    v[low + s] = old[i] - turned;
  }
}

/* Its adjoint. */
GF_INLINE void GfRadixMergeStep(GfLanes v[], int count, int s, const GfFactor roots[])
{
  GfLanes old[GF_MOST_PIECES];

  if (s >= count) return;
  GF_UNROLLED for (int i = 0; i < count; i++) old[i] = v[i];
  GF_UNROLLED for (int i = 0; i < count / 2; i++)
  {
    const int     low = 2 * i - i % s;
    const GfLanes difference = old[low] - old[low + s];

    v[i] = old[low] + old[low + s];
    v[i + count / 2] = GfLanesTimesConjugate(difference, roots[s + i % s]);
  }
}

GF_INLINE void GfRadixSplit(GfLanes v[], int count, const GfFactor roots[])
{
  GF_UNROLLED for (int level = 0; level < GF_MOST_STEPS; level++) GfRadixSplitStep(v, count, 1 << level, roots);
}

GF_INLINE void GfRadixMerge(GfLanes v[], int count, const GfFactor roots[])
{
  GF_UNROLLED for (int level = GF_MOST_STEPS - 1; level >= 0; level--) GfRadixMergeStep(v, count, 1 << level, roots);
}

#endif
