/* The incident fields of a run. */
#ifndef GF_CLI_INCIDENT_H
#define GF_CLI_INCIDENT_H

#include "cli/field.h"

typedef enum { GF_PLANE_WAVES, GF_POINT_SOURCES, GF_OWN_FIELD } GfIncidentKind;

typedef struct {
  GfIncidentKind kind;
  PetscInt       count;
  PetscReal     *vectors; /* [count][dim]: unit directions, or positions */
  GfField        own;
} GfIncident;

PetscErrorCode GfIncidentRead(GfRun *run, GfIncident *incident);
PetscErrorCode GfIncidentDestroy(GfIncident *incident);

/* Creates directions[count][dim] in the xy-plane, at `degrees`, or evenly spaced if that is NULL. */
PetscErrorCode GfDirectionsInPlane(PetscInt dim, PetscInt count, const PetscReal degrees[], PetscReal **directions);

/* Scales each of directions[count][dim] to length 1. */
PetscErrorCode GfDirectionsNormalize(MPI_Comm comm, const char *option, PetscInt dim, PetscInt count,
                                     PetscReal directions[]);

#endif
