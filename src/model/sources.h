/* The inside of a set of incident fields. */
#ifndef GF_SOURCES_H
#define GF_SOURCES_H

#include "model/field.h"
#include "model/sites.h"
#include <greenfield/sources.h>

/* The numbers are part of a checkpoint's fingerprint. */
typedef enum { GF_PLANE_WAVES, GF_POINT_SOURCES, GF_OWN_FIELD } GfSourceKind;

struct GfSources_ {
  GfSourceKind kind;
  int          sharers;
  GfSites      sites; /* an own field has their count of 1, and no values */
  GfField      own;
};

/* Takes over the field, and clears it. */
PetscErrorCode GfSourcesCreateFromField(MPI_Comm comm, PetscInt dim, GfField *field, GfSources *sources);

/* Sets the incident field that the equation is solved for. A point source near the medium is limited to the grid's
   frequencies. */
PetscErrorCode GfSourcesFill(GfSources sources, Mat scatter, PetscInt which, Vec incident);

/* Turns that into the field's true values at the nodes. */
PetscErrorCode GfSourcesMakeExact(GfSources sources, PetscInt which, Vec incident);

/* The most that they take, over all ranks. */
PetscReal GfSourcesBytes(GfSources sources, const GfBox *box);

#endif
