/* The source or the medium, as the sum of one or more regions. */
#ifndef GF_CLI_REGIONS_H
#define GF_CLI_REGIONS_H

#include "cli/field.h"

typedef struct {
  GfField field;
  GfShape shape; /* or NULL */
} GfRegion;

typedef struct {
  PetscInt    count;
  GfRegion   *items;
  GfSmoothing smoothing;
  GfShape     bounds; /* the box around all shapes, or NULL */
} GfRegions;

/* One way to give a region's values. */
typedef struct {
  const char  *name; /* without a dash; NULL ends a list */
  GfConvertFn *convert;
  PetscReal    background;
  const char  *rule;
  const char  *missing; /* why this way cannot be used now, or NULL */
} GfQuantity;

PetscErrorCode GfRegionsRead(GfRun *run, const GfQuantity quantities[], GfRegions *regions);
PetscErrorCode GfRegionsDestroy(GfRegions *regions);

/* Creates the sum of the regions on the grid. */
PetscErrorCode GfRegionsSample(const GfRegions *regions, GfGrid grid, Vec *sum);

/* Creates a coarse grid and the unsmoothed sum on it, for a look before any long work. Warns of values that are
   likely to be mistakes. */
PetscErrorCode GfRegionsPreview(GfRun *run, const GfRegions *regions, GfGrid *grid, Vec *sum);

#endif
