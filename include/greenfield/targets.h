/* The convolution at any points, inside or outside the box. */
#ifndef GREENFIELD_TARGETS_H
#define GREENFIELD_TARGETS_H

#include <greenfield/kernel.h>

typedef struct GfTargets_ *GfTargets;

/* Prepares the convolution at the points. Collective.
     grid     the targets keep a reference
     kernel   copied; of the grid's dimension
     count    of points, which may be 0
     points   [count][dim], copied; every rank passes all
     support  NULL, or a vector that is negligible wherever every source will be, such as a contrast: points clear of
              it are then summed to full accuracy even if the source is rough; not kept
     targets  out: free it with GfTargetsDestroy */
GF_EXTERN PetscErrorCode GfTargetsCreate(GfGrid grid, GfKernel kernel, PetscInt count, const PetscReal points[],
                                         Vec support, GfTargets *targets);

/* Frees the targets. Collective. */
GF_EXTERN PetscErrorCode GfTargetsDestroy(GfTargets *targets);

/* values[i] = int g(points[i] - y) f(y) dy. Collective.
     f       the source, a vector of the grid
     values  out: all [count] of them on every rank, empty ones too */
GF_EXTERN PetscErrorCode GfTargetsEvaluate(GfTargets targets, Vec f, PetscScalar values[]);

/* g(points[i] - y) at the nodes y, as GfTargetsEvaluate weighs them: limited to the grid's frequencies if the point
   is near the source, and sampled otherwise. As an incident field, it makes sources and receivers reciprocal.
   Collective.
     i        which point, from 0
     weights  out: a vector of the grid; it leaves out the volume of a cell */
GF_EXTERN PetscErrorCode GfTargetsGetWeights(GfTargets targets, PetscInt i, Vec weights);

/* The same, always sampled. Distances below a quarter of a cell count as that much, so every value is finite.
   Collective.
     i        which point, from 0
     samples  out: a vector of the grid */
GF_EXTERN PetscErrorCode GfTargetsSampleKernel(GfTargets targets, PetscInt i, Vec samples);

/* At most the memory that targets would take. On stretched cells, a kernel that has a kink or a jump, is not radial,
   or has several waves in a cell can take more. Not collective.
     box     of any size, as nothing is allocated
     count   of points
     points  [count][dim]
     bytes   out: over all ranks, without the few MB in which each buffers its messages */
GF_EXTERN PetscErrorCode GfTargetsEstimateMemory(const GfBox *box, PetscInt count, const PetscReal points[],
                                                 PetscReal *bytes);

#endif
