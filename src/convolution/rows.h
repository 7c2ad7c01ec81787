/* The input and output of a product in single precision. They pass a local row at a time, so the caller may store them
   as it likes, and work on them while they are in cache. */
#ifndef GF_ROWS_H
#define GF_ROWS_H

#include "grid/grid.h"
#include <petscmat.h>

typedef float complex GfSingle;

/* A row may be loaded more than once, and after others have been stored. Its result is the sum of the parts that are
   stored, which come in order from part 0. */
typedef struct {
  void (*load)(void *context, ptrdiff_t row, GfSingle values[]);
  void (*store)(void *context, ptrdiff_t row, int part, const GfSingle values[]);
  void *context;
} GfRowStream;

/* scale * matrix, for a matrix that has no product of its own in single precision. */
PetscErrorCode GfRowStreamApplyInDouble(GfGrid grid, Mat matrix, PetscReal scale, const GfRowStream *rows);

#endif
