/* The options of convolve's kernel. */
#ifndef GF_CLI_KERNEL_H
#define GF_CLI_KERNEL_H

#include "cli/regions.h"

/* It must stay in place, as a formula kernel points into it. */
typedef struct {
  GfKernel    kernel;
  const char *option; /* to blame for its faults */
  GfField     formula;
  GfSampling  sampling;
  PetscReal   wavenumber;
  bool        real, oscillates;
} GfKernelChoice;

PetscErrorCode GfKernelRead(GfRun *run, GfKernelChoice *choice);
PetscErrorCode GfKernelChoiceDestroy(GfKernelChoice *choice);

/* Creates the empty model of a source, to be reviewed for this kernel. */
PetscErrorCode GfSourceBegin(GfRun *run, const GfKernelChoice *choice, GfReview *source);

#endif
