/* The files of a run, and what both commands put in them. */
#ifndef GF_CLI_RESULTS_H
#define GF_CLI_RESULTS_H

#include "cli/options.h"
#include "cli/report.h"
#include "io/points.h"
#include "io/store.h"

enum { GF_FORMAT_VERSION = 1 };

typedef struct {
  const char *path; /* or NULL */
  char       *options_text;
  GfPoints    targets;
  GfLayout    layout;
  GfStore     store;
} GfResults;

/* Reads the options, checks that the files can be written, and starts the layout. */
PetscErrorCode GfResultsRead(GfOptions *options, const GfBox *box, PetscReal wavenumber, GfResults *results);

/* Adds an array on the grid to the layout. `fields` is 0 in convolve. */
void GfResultsAddGridArray(GfResults *results, const GfBox *box, const char *name, GfType type, PetscInt fields);

/* Creates the output from the layout, and writes the coordinates. */
PetscErrorCode GfResultsOpen(GfResults *results, MPI_Comm comm, const GfBox *box);

/* Writes the real part if the dataset is real, and nothing if there is no such dataset. */
PetscErrorCode GfResultsWriteVec(GfResults *results, GfGrid grid, const char *name, PetscInt field, Vec v);

/* Gives the files their names, and says where they are. */
PetscErrorCode GfResultsCommit(GfResults *results, GfReport *report);
PetscErrorCode GfResultsDestroy(GfResults *results);

#endif
