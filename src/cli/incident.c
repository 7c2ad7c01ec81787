#include "cli/incident.h"

enum { MAX_FIELDS = 100000 };

PetscErrorCode GfDirectionsInPlane(PetscInt dim, PetscInt count, const PetscReal degrees[], PetscReal **directions)
{
  PetscFunctionBegin;
  PetscCall(PetscCalloc1(count * dim, directions));
  for (PetscInt j = 0; j < count; j++) {
    const PetscReal angle = 2 * PETSC_PI * (degrees ? fmod(degrees[j], 360) / 360 : (PetscReal)j / (PetscReal)count);

    (*directions)[j * dim] = cos(angle);
    (*directions)[j * dim + 1] = sin(angle);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfDirectionsNormalize(MPI_Comm comm, const char *option, PetscInt dim, PetscInt count,
                                     PetscReal directions[])
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < count; j++) {
    PetscReal *d = directions + j * dim, length = 0;

    for (int a = 0; a < dim; a++) length = hypot(length, d[a]);
    GfRequire(length > 0, comm, "%s: direction %" PetscInt_FMT " is zero", option, j + 1);
    for (int a = 0; a < dim; a++) d[a] /= length;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadVectors(GfRun *run, const char *option, GfIncident *incident)
{
  const PetscInt dim = run->box.dim;
  PetscInt       values;

  PetscFunctionBegin;
  PetscCall(GfOptionReals(run->options, option, MAX_FIELDS * dim, &values, &incident->vectors));
  GfRequire(values % dim == 0, run->comm, "%s has %" PetscInt_FMT " values, but needs %" PetscInt_FMT " for each field",
            option, values, dim);
  incident->count = values / dim;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfIncidentRead(GfRun *run, GfIncident *incident)
{
  static const char *const names[] = {"-incident_angles", "-incident_count", "-incident_directions",
                                      "-incident_points", "-incident",       NULL};
  enum { ANGLES, COUNT, DIRECTIONS, POINTS, OWN };
  PetscReal *degrees = NULL;
  int        chosen;

  PetscFunctionBegin;
  *incident = (GfIncident){.kind = GF_PLANE_WAVES, .count = 1};
  PetscCall(GfOptionOneFieldOf(run->options, names, &chosen));
  if (chosen == ANGLES) PetscCall(GfOptionReals(run->options, names[chosen], MAX_FIELDS, &incident->count, &degrees));
  if (chosen == COUNT) PetscCall(GfOptionInteger(run->options, names[chosen], 1, MAX_FIELDS, &incident->count));
  if (chosen <= COUNT) PetscCall(GfDirectionsInPlane(run->box.dim, incident->count, degrees, &incident->vectors));
  PetscCall(PetscFree(degrees));
  if (chosen == DIRECTIONS || chosen == POINTS) PetscCall(ReadVectors(run, names[chosen], incident));
  if (chosen == DIRECTIONS)
    PetscCall(GfDirectionsNormalize(run->comm, names[chosen], run->box.dim, incident->count, incident->vectors));
  if (chosen == POINTS) incident->kind = GF_POINT_SOURCES;
  if (chosen == OWN) {
    incident->kind = GF_OWN_FIELD;
    PetscCall(GfFieldRead(run, names[chosen], &incident->own));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfIncidentDestroy(GfIncident *incident)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(incident->vectors));
  PetscCall(GfFieldDestroy(&incident->own));
  PetscFunctionReturn(PETSC_SUCCESS);
}
