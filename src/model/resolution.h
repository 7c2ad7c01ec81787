/* Cheap measures of how well a grid holds a field. */
#ifndef GF_RESOLUTION_H
#define GF_RESOLUTION_H

#include "field/shape.h"
#include "model/field.h"

typedef struct {
  PetscReal mean;     /* of the size of the values */
  PetscReal mismatch; /* the mean distance from what the nodes suggest, over that */
} GfProbe;

/* Evaluates a formula or function between the nodes of some lines through the box, within the shape if there is one.
   With `cells`, the value of the nearest node counts as a suggestion too. */
PetscErrorCode GfProbeBetweenNodes(MPI_Comm comm, const GfField *field, GfShape shape, const GfBox *box, bool cells,
                                   GfProbe *probe);

typedef struct {
  PetscReal largest;     /* of the real and imaginary parts */
  PetscReal least, most; /* over the axes, of the share of the norm that lies near the highest frequency */
  PetscReal ringing;     /* of the field of a derivative kernel at the far side of the box, over that field */
} GfRoughness;

/* The ringing is the worst along the `odd_axes`, which has a bit for each. */
PetscErrorCode GfMeasureRoughness(GfGrid grid, Vec v, int odd_axes, GfRoughness *roughness);

#endif
