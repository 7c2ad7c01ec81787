/* Whether the shapes of a model fit in a box. */
#ifndef GF_MARGIN_H
#define GF_MARGIN_H

#include "model/model.h"

/* Refuses a shape that leaves the box, and warns of one that is too near its edge or too thin for its smoothing. */
PetscErrorCode GfReviewMargins(GfModel model, const GfBox *box);

#endif
