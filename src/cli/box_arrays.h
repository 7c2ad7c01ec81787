/* What the input arrays say about the box, where the options leave it open. */
#ifndef GF_CLI_BOX_ARRAYS_H
#define GF_CLI_BOX_ARRAYS_H

#include "base/shared.h"
#include "cli/options.h"
#include "io/array.h"

/* Sets a dimension or sizes that are 0, if there is an array. */
PetscErrorCode GfBoxTakeSizeFromArrays(GfOptions *options, GfBox *box);

/* Sets the corners that no option gives, along the axes that have coordinates. */
PetscErrorCode GfBoxTakeCornersFromArrays(GfOptions *options, GfBox *box);

/* Opens the array that an option names, and holds it to the sizes of `box`. Where the file disagrees with the corners
   or with -input_order, the array has a warning. */
PetscErrorCode GfBoxOpenArray(GfOptions *options, const char *option, const GfBox *box, GfArray *array);

#endif
