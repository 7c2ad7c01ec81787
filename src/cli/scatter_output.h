/* What scatter stores. */
#ifndef GF_CLI_SCATTER_OUTPUT_H
#define GF_CLI_SCATTER_OUTPUT_H

#include "cli/results.h"
#include "cli/solver.h"

typedef struct {
  GfResults  results;
  PetscInt   direction_count;
  PetscReal *directions; /* of the far field */
} GfScatterOutput;

/* Reads the options, and lays out the file. */
PetscErrorCode GfScatterOutputRead(GfScene *scene, GfScatterOutput *output);

/* Creates the file, and writes what all incident fields share. */
PetscErrorCode GfScatterOutputOpen(GfScatterOutput *output, const GfSolver *solver);

/* Writes all that belongs to the field just solved. */
PetscErrorCode GfScatterOutputWrite(GfScatterOutput *output, const GfSolver *solver, const GfSolveResult *result);
PetscErrorCode GfScatterOutputDestroy(GfScatterOutput *output);

#endif
