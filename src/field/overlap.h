/* How two shapes lie to each other. Nothing here is collective. */
#ifndef GF_OVERLAP_H
#define GF_OVERLAP_H

#include "field/shape.h"

/* Shapes that only touch are apart, and a shape within another may touch its edge. Of equal shapes, the first is within
   the second. */
typedef enum { GF_APART, GF_FIRST_WITHIN, GF_SECOND_WITHIN, GF_CROSSING } GfRelation;

PetscErrorCode GfShapeRelate(GfShape first, GfShape second, GfRelation *relation);

/* Creates what two crossing shapes have in common, where that is a shape again: for two boxes, and for a polygon with a
   box or with a convex polygon of few edges. Otherwise gives NULL. */
PetscErrorCode GfShapeIntersect(GfShape first, GfShape second, GfShape *common);

#endif
