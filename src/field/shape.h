/* The inside of a shape. A curve is held as a very fine polygon. */
#ifndef GF_SHAPE_H
#define GF_SHAPE_H

#include "grid/tensor.h"
#include <greenfield/shape.h>

typedef enum { GF_ELLIPSOID, GF_CUBOID, GF_POLYGON } GfShapeKind;

struct GfShape_ {
  GfShapeKind  kind;
  int          dim;
  PetscReal    min[3], max[3];
  ptrdiff_t    count;
  PetscScalar *vertices; /* x + i y, anticlockwise, with the first again at [count] */
};

/* Creates the indicator's Fourier series, truncated to the grid's frequencies, as a real tensor on the grid's slabs. */
PetscErrorCode GfIndicatorSeries(GfShape shape, GfGrid grid, GfTensor *series);

#endif
