/* The options of one shape. */
#ifndef GF_CLI_SHAPE_H
#define GF_CLI_SHAPE_H

#include "cli/field.h"

/* `option` is -shape or -NAME_shape. The shape is NULL if it is not given. */
PetscErrorCode GfShapeRead(GfRun *run, const char *option, GfShape *shape);

#endif
