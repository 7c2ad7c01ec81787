/* What the input arrays say about the box, where the options leave it open. */
#ifndef GF_CLI_BOX_ARRAYS_H
#define GF_CLI_BOX_ARRAYS_H

#include "cli/box.h"

/* Sets a dimension or sizes that are 0, if there is an array. */
PetscErrorCode GfBoxTakeSizeFromArrays(GfOptions *options, GfBox *box);

/* Sets the corners that no option gives, along the axes that have coordinates. */
PetscErrorCode GfBoxTakeCornersFromArrays(GfOptions *options, GfBox *box);

#endif
