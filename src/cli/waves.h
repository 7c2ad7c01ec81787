/* The options of the incident fields, and of where their scattering is measured. */
#ifndef GF_CLI_WAVES_H
#define GF_CLI_WAVES_H

#include "cli/field.h"
#include "model/receivers.h"
#include "model/sources.h"

PetscErrorCode GfSourcesRead(GfRun *run, GfSources *sources);

/* Leaves the receivers alone if no far field is asked for. */
PetscErrorCode GfFarFieldRead(GfRun *run, GfReceivers *receivers);

#endif
