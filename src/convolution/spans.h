/* The offsets z >= 0 along one axis, cut into spans. The first starts at 0 and is so short that the source is a
   polynomial on it. Each later one is no longer than its distance from 0, so that the kernel is a polynomial on it. */
#ifndef GF_SPANS_H
#define GF_SPANS_H

#include "grid/grid.h"
#include "kernel/kernel.h"

enum { GF_SPAN_MOST_POINTS = 64 };

/* The Gauss-Legendre rule on [0, 1], with the weights of barycentric interpolation. */
typedef struct {
  int       count;
  PetscReal node[GF_SPAN_MOST_POINTS], weight[GF_SPAN_MOST_POINTS], barycentric[GF_SPAN_MOST_POINTS];
} GfGauss;

typedef struct {
  PetscReal      from, length;
  const GfGauss *gauss;
} GfSpan;

/* What the spans of all axes share. */
typedef struct {
  GfGauss   gauss[GF_SPAN_MOST_POINTS + 1]; /* by their counts */
  PetscReal wavenumber;                     /* the kernel oscillates no faster */
  int       least_points;
} GfSpanRules;

/* Fits the rules to the kernel up to the distance `reach`. They are not `usable` if it has a kink or a jump, is not
   radial, or has many waves in a cell. */
PetscErrorCode GfSpanRulesFit(GfGrid grid, const GfKernelData *kernel, PetscReal reach, GfSpanRules *rules,
                              bool *usable);

/* The spans up to `reach` for the spacing h. The caller frees them with GfFree. */
PetscErrorCode GfSpansCreate(const GfSpanRules *rules, PetscReal h, PetscReal reach, int *count, GfSpan **spans);

static inline PetscReal GfSpanPoint(const GfSpan *span, int q)
{
  return span->from + span->length * span->gauss->node[q];
}

/* The Lagrange polynomials L_q of the span's points, at z. */
void GfSpanBasis(const GfSpan *span, PetscReal z, PetscReal basis[]);

/* Takes values f_j at this rank's nodes to values at the span's points. With the windowed sinc's interpolant f, and
   F(z) = f(x - z) + parity f(x + z), those are F(z_q) on the first span, and int L_q F dz / int L_q dz on the others.
 */
typedef struct {
  int          points;
  GfRange      nodes;   /* counted from this rank's first; none if the span misses them */
  PetscScalar *entries; /* [point][node], to be freed with GfFree */
} GfSpanMatrix;

PetscErrorCode GfSpanMatrixCreate(const GfSpanRules *rules, const GfSpan *span, GfGrid grid, int axis, PetscReal x,
                                  int parity, GfSpanMatrix *matrix);

#endif
