/* Fourier restriction and prolongation between a grid and a coarser one. The coarse box is a little larger, so that
   values at one edge do not wrap around to the other. */
#ifndef GF_RESAMPLE_H
#define GF_RESAMPLE_H

#include "grid/tensor.h"

typedef struct {
  GfGrid    fine, coarse;
  GfLineMap down[3], up[3];
} GfResampler;

/* The coarse nodes, padding included, for a spacing of at most h along an axis. */
PetscInt GfResampledSize(const GfBox *fine, int axis, PetscReal h);

/* The resampler borrows the fine grid, and owns the coarse one. */
PetscErrorCode GfResamplerCreate(GfGrid fine, const PetscInt coarse_n[3], GfResampler *resampler);
PetscErrorCode GfResamplerDestroy(GfResampler *resampler);
PetscErrorCode GfRestrict(const GfResampler *resampler, Vec fine, Vec coarse);
PetscErrorCode GfProlong(const GfResampler *resampler, Vec coarse, Vec fine);

#endif
