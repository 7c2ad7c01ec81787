/* The convolution at any points, inside or outside the box. */
#ifndef GREENFIELD_TARGETS_H
#define GREENFIELD_TARGETS_H

#include <greenfield/kernel.h>

typedef struct GfTargets_ *GfTargets;

/* Copies points[count][dim], of which every rank passes all. `support` is NULL, or a vector that is negligible
   wherever every source will be, such as a contrast: points clear of it are then summed to full accuracy even if the
   source is rough. */
GF_EXTERN PetscErrorCode GfTargetsCreate(GfGrid grid, GfKernel kernel, PetscInt count, const PetscReal points[],
                                         Vec support, GfTargets *targets);
GF_EXTERN PetscErrorCode GfTargetsDestroy(GfTargets *targets);

/* values[i] = int g(points[i] - y) f(y) dy, on every rank. */
GF_EXTERN PetscErrorCode GfTargetsEvaluate(GfTargets targets, Vec f, PetscScalar values[]);

/* g(points[i] - y) at the nodes y, as GfTargetsEvaluate weighs them: limited to the grid's frequencies if the point
   is near the source, and sampled otherwise. As an incident field, it makes sources and receivers reciprocal. */
GF_EXTERN PetscErrorCode GfTargetsGetWeights(GfTargets targets, PetscInt i, Vec weights);

/* The same, always sampled. Distances below a quarter of a cell count as that much, so every value is finite. */
GF_EXTERN PetscErrorCode GfTargetsSampleKernel(GfTargets targets, PetscInt i, Vec samples);

/* At most the bytes, over all ranks, that targets at these points would take. Not collective. On stretched cells,
   a kernel that has a kink or a jump, is not radial, or has several waves in a cell can take more. */
GF_EXTERN PetscErrorCode GfTargetsEstimateMemory(const GfBox *box, PetscInt count, const PetscReal points[],
                                                 PetscReal *bytes);

#endif
