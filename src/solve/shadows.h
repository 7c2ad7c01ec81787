/* IDR's shadow vectors. Each is a random phase along x times a random phase for each row, so it takes no memory to
   speak of, and is the same on any number of ranks. */
#ifndef GF_SHADOWS_H
#define GF_SHADOWS_H

#include "solve/packing.h"

typedef struct {
  const GfPacking *packing;
  int              count;
  GfSingle        *along;  /* [shadow][x] */
  GfSingle        *across; /* [local row][shadow] */
} GfShadows;

/* The shadows borrow the packing. Those of all zeros may be released too. */
PetscErrorCode GfShadowsCreate(const GfPacking *packing, int count, GfShadows *shadows);
void           GfShadowsRelease(GfShadows *shadows);

/* This rank's part of the product of each shadow with a packed vector. */
void GfShadowsDot(const GfShadows *shadows, const GfSingle v[], PetscScalar products[]);

#endif
