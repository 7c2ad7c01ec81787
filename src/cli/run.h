/* What both commands have: the grid's options, the report, and the limits of the machine. */
#ifndef GF_CLI_RUN_H
#define GF_CLI_RUN_H

#include "cli/box.h"

#include "cli/report.h"

/* What a rank takes before it has any data. */
#define GF_PROCESS_BYTES 45e6

typedef struct {
  MPI_Comm          comm;
  GfOptions        *options;
  GfReport          report;
  GfBox             box;
  GfConvolutionForm form;
  PetscReal         memory; /* bytes a rank */
  PetscInt          ranks;
} GfRun;

PetscErrorCode GfRunBegin(GfOptions *options, double start, GfRun *run);
PetscErrorCode GfRunEnd(GfRun *run);

/* The bytes of one complex vector on the fullest rank. */
PetscReal GfRunVectorBytes(const GfRun *run, const GfBox *box);

/* What -convolution extended needs on a rank beyond the default. */
PetscReal GfRunFormBytes(const GfRun *run, const GfBox *box);

/* Refuses a grid that needs more bytes a rank than there are, or more indices than PetscInt has. */
PetscErrorCode GfRunCheckSize(GfRun *run, const GfBox *box, PetscReal bytes);

void GfRunWarnOfResolution(GfRun *run, PetscReal points_per_wavelength);

/* Refuses the options for PETSc that start with `prefix` and that it has not read. */
PetscErrorCode GfRunCheckPetscOptions(GfRun *run, const char *prefix);

#endif
