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

/* An ellipse or ellipsoid along the axes; with equal radii, a disc or ball. Collective.
     comm    the ranks on which an error is raised
     dim     2 or 3
     center  [dim], copied
     radii   [dim], copied; positive
     shape   out: free it with GfShapeDestroy */
GF_EXTERN PetscErrorCode GfShapeCreateEllipsoid(MPI_Comm comm, PetscInt dim, const PetscReal center[],
                                                const PetscReal radii[], GfShape *shape);

/* A rectangle or cuboid along the axes. Collective.
     comm      the ranks on which an error is raised
     dim       2 or 3
     min, max  [dim], copied; opposite corners
     shape     out: free it with GfShapeDestroy */
GF_EXTERN PetscErrorCode GfShapeCreateBox(MPI_Comm comm, PetscInt dim, const PetscReal min[], const PetscReal max[],
                                          GfShape *shape);

/* A polygon whose edges neither cross nor touch. Collective.
     comm      the ranks on which an error is raised
     count     3 to GF_POLYGON_MAX_VERTICES
     vertices  [count][2], copied; in either orientation, and the last may repeat the first
     shape     out: free it with GfShapeDestroy */
GF_EXTERN PetscErrorCode GfShapeCreatePolygon(MPI_Comm comm, PetscInt count, const PetscReal vertices[],
                                              GfShape *shape);

/* The inside of a closed curve, which may have corners and cusps. Collective.
     comm     the ranks on which an error is raised
     point    gets t in x[0], from 0 to 2 pi, and returns x(t) + i y(t); it is not called after this returns
     context  passed to `point`, and not kept
     shape    out: free it with GfShapeDestroy */
GF_EXTERN PetscErrorCode GfShapeCreateCurve(MPI_Comm comm, GfFieldFn *point, void *context, GfShape *shape);

/* Frees the shape. Not collective. */
GF_EXTERN PetscErrorCode GfShapeDestroy(GfShape *shape);

/* The least box around the shape. Not collective.
     min, max  out: its corners, with three entries in 2-D too */
GF_EXTERN PetscErrorCode GfShapeGetBounds(GfShape shape, PetscReal min[3], PetscReal max[3]);

/* The weights at the nodes, for GfGridSample. Collective.
     shape      of the grid's dimension; one that leaves the box is refused
     grid       not kept
     smoothing  how the edge is represented
     plateau    where the window of GF_SMOOTHING_FOURIER is 1; NULL for the shape itself. The window falls to 0
                within 24 cells, and wants 4 or more before the edge of the box. Shapes that share a plateau add up
                exactly, so touching ones leave no seam
     weights    out: a vector of the grid */
GF_EXTERN PetscErrorCode GfShapeSample(GfShape shape, GfGrid grid, GfSmoothing smoothing, GfShape plateau, Vec weights);

#endif
