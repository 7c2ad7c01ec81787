/* An option that names a table of points, or holds one. */
#ifndef GF_CLI_TABLE_H
#define GF_CLI_TABLE_H

#include "cli/options.h"
#include "io/points.h"

/* Gives no points if the option is absent. */
PetscErrorCode GfOptionTable(GfOptions *options, const char *name, PetscInt dim, PetscInt max_count, GfPoints *points);
PetscErrorCode GfPointsRelease(GfPoints *points);

#endif
