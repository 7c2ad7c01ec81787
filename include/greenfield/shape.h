/* Regions with sharp edges. A smooth function confined to one is its product with the shape's weights. */
#ifndef GREENFIELD_SHAPE_H
#define GREENFIELD_SHAPE_H

#include <greenfield/grid.h>

enum { GF_POLYGON_MAX_VERTICES = 100000 };

typedef struct GfShape_ *GfShape;

typedef enum {
  GF_SMOOTHING_FOURIER, /* the truncated Fourier series of the indicator, under a smooth window: second order */
  GF_SMOOTHING_NONE,    /* the indicator at the nodes: first order */
  GF_SMOOTHING_CELLS    /* the fraction that it covers of the cell around each node: for GF_SAMPLING_CELLS */
} GfSmoothing;

/* An ellipse or ellipsoid along the axes; with equal radii, a disc or ball. */
GF_EXTERN PetscErrorCode GfShapeCreateEllipsoid(MPI_Comm comm, PetscInt dim, const PetscReal center[],
                                                const PetscReal radii[], GfShape *shape);
GF_EXTERN PetscErrorCode GfShapeCreateBox(MPI_Comm comm, PetscInt dim, const PetscReal min[], const PetscReal max[],
                                          GfShape *shape);

/* Copies vertices[count][2], in either orientation; the last may repeat the first. Edges may not cross or touch. */
GF_EXTERN PetscErrorCode GfShapeCreatePolygon(MPI_Comm comm, PetscInt count, const PetscReal vertices[],
                                              GfShape *shape);

/* The inside of a closed curve, which may have corners and cusps. `point` gets t in x[0], from 0 to 2 pi, and returns
   x(t) + i y(t). It is not called after this returns. */
GF_EXTERN PetscErrorCode GfShapeCreateCurve(MPI_Comm comm, GfFieldFn *point, void *context, GfShape *shape);

/* Not collective. */
GF_EXTERN PetscErrorCode GfShapeDestroy(GfShape *shape);

/* The corners of the least box around the shape. Not collective. */
GF_EXTERN PetscErrorCode GfShapeGetBounds(GfShape shape, PetscReal min[3], PetscReal max[3]);

/* The weights at the nodes, for GfGridSample. A shape that leaves the box is refused.

   The window is 1 on `plateau`, or on the shape if that is NULL. It falls to 0 within 24 cells, and wants 4 or more
   before the edge of the box. Shapes that share a plateau add up exactly, so touching ones leave no seam. */
GF_EXTERN PetscErrorCode GfShapeSample(GfShape shape, GfGrid grid, GfSmoothing smoothing, GfShape plateau, Vec weights);

#endif
