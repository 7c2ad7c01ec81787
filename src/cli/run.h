/* What both commands have: the grid's options, the report, and the limits of the machine. */
#ifndef GF_CLI_RUN_H
#define GF_CLI_RUN_H

#include "cli/box.h"
#include "cli/report.h"

typedef struct {
  MPI_Comm          comm;
  GfOptions        *options;
  GfReport          report;
  GfBox             box;
  GfConvolutionForm form;
  PetscReal         memory; /* bytes a rank */
  PetscInt          ranks;  /* that a dry run plans for; otherwise those there are */
  bool              dry;
  const char       *wisdom; /* or NULL */
} GfRun;

PetscErrorCode GfRunBegin(GfOptions *options, double start, GfRun *run);
PetscErrorCode GfRunEnd(GfRun *run);

/* The bytes of one complex vector on the fullest rank. */
PetscReal GfRunVectorBytes(const GfRun *run, const GfBox *box);

/* What -convolution extended needs on a rank beyond the default. */
PetscReal GfRunFormBytes(const GfRun *run, const GfBox *box);

/* A dry run prints the memory, and only warns. Any other refuses a grid that needs more bytes a rank than there are, or
 * more indices than PetscInt has. */
PetscErrorCode GfRunCheckSize(GfRun *run, const GfBox *box, PetscReal bytes);

/* Prints the grid, and warns if it is too coarse. Where there is no wave, the points are infinite. */
void GfRunDescribeGrid(GfRun *run, const GfBox *box, PetscReal points_per_wavelength);

/* Refuses the options for PETSc that it has not read. Until the solver is `set_up`, only those that it should have. */
PetscErrorCode GfRunCheckPetscOptions(GfRun *run, bool set_up);

#endif
