/* The grid's options: -n, -dim, -box_min and -box_max. */
#ifndef GF_CLI_BOX_H
#define GF_CLI_BOX_H

#include "base/shared.h"
#include "cli/options.h"
#include "grid/describe.h"
#include "io/array.h"

/* Without -n the nodes are those of an input array, or else the most in a study with -exact. Without corners the box
   is that of the arrays' coordinates, or else the unit box. */
PetscErrorCode GfBoxRead(GfOptions *options, GfBox *box);

/* Opens the array that an option names, and holds it to the sizes of `box`. Where the file disagrees with the corners
   or with -input_order, the array has a warning. */
PetscErrorCode GfBoxOpenArray(GfOptions *options, const char *option, const GfBox *box, GfArray *array);

#endif
