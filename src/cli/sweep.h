/* The solves for all incident fields, with the checkpoints between and within them. */
#ifndef GF_CLI_SWEEP_H
#define GF_CLI_SWEEP_H

#include "cli/scatter_output.h"
#include "io/checkpoint.h"

typedef struct {
  const char     *path; /* of the checkpoint, or NULL */
  PetscReal       interval, time_limit;
  GfCheckpoint    checkpoint;
  GfProgressState state;
  GfSolver       *solver;
  double          last_save;
  bool            resumed, advanced, stopping;
} GfSweep;

/* From here on SIGUSR1 asks for a checkpoint instead of ending the process. */
void GfCatchStopSignal(void);

PetscErrorCode GfSweepRead(GfOptions *options, GfSweep *sweep);

/* Opens the output and the checkpoint, before the operator is set up. */
PetscErrorCode GfSweepBegin(GfSweep *sweep, GfSolver *solver, GfScatterOutput *output);

/* Solves and writes what is left. Commits the output, or else sets `stopping` and leaves a checkpoint. */
PetscErrorCode GfSweepRun(GfSweep *sweep, GfScatterOutput *output);

/* Adds a solve to the totals. */
void GfSweepCount(GfSweep *sweep, const GfSolveResult *result);

#endif
