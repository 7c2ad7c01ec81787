/* The inside of a sweep, and its checkpoints. */
#ifndef GF_SWEEP_H
#define GF_SWEEP_H

#include "io/checkpoint.h"
#include "simulation/simulation.h"
#include <greenfield/sweep.h>

struct GfSweep_ {
  GfSimulation simulation;
  GfSources    sources;
  PetscInt     frequencies;
  PetscReal   *wavenumbers; /* NULL for the simulation's own */

  GfProgressState state;    /* it counts solves: all sources of the first frequency, then those of the next */
  bool            advanced; /* some work has been done since it was created */
  bool            stopping;
  GfSweepStopFn  *stop;
  void           *stop_context;

  GfCheckpoint *checkpoint; /* open and borrowed, or NULL */
  PetscReal     interval;   /* in seconds, between saves within a solve */
  double        last_save;
};

/* Adds a finished solve to the totals. */
void GfProgressCount(GfProgressState *state, const GfSolveResult *result);

#endif
