/* The files of a run, and what both commands put in them. */
#ifndef GF_CLI_RESULTS_H
#define GF_CLI_RESULTS_H

#include "cli/run.h"
#include "io/picture.h"
#include "io/points.h"
#include "io/store.h"

enum { GF_FORMAT_VERSION = 1 };

typedef struct {
  GfRun             *run;
  const char        *path, *picture; /* or NULL */
  GfPart             picture_part;
  bool               xdmf;
  const char *const *array_names;   /* of the command's grid arrays, without a slash; NULL ends them */
  unsigned           chosen_arrays; /* a bit for each */
  GfPoints           targets;
  char              *options_text;
  GfLayout           layout;
  GfStore            store;
} GfResults;

/* Reads the options, checks that the files can be written, and starts the layout. */
PetscErrorCode GfResultsRead(GfRun *run, const char *const array_names[], PetscReal wavenumber, GfResults *results);

/* Whether there is anything to write. */
bool GfResultsAreWanted(const GfResults *results);

/* Adds grid array number `array` to the layout, if the user wants it. `fields` is 0 unless there is one for each
   incident field. */
void GfResultsAddGridArray(GfResults *results, int array, GfType type, PetscInt fields);

/* Creates the output from the layout, and writes the coordinates. */
PetscErrorCode GfResultsOpen(GfResults *results);

/* Writes a grid array, if the layout has it. */
PetscErrorCode GfResultsWriteVec(GfResults *results, GfGrid grid, int array, PetscInt field, Vec v);
PetscErrorCode GfResultsDraw(GfResults *results, GfGrid grid, Vec v);

/* Gives the files their names, and says where they are. */
PetscErrorCode GfResultsCommit(GfResults *results);
PetscErrorCode GfResultsDestroy(GfResults *results);

#endif
