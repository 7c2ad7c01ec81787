/* A PNG picture of a field, with a colour bar. In 3-D it shows the middle plane of constant z. */
#ifndef GF_PICTURE_H
#define GF_PICTURE_H

#include "io/io.h"

typedef enum { GF_PART_REAL, GF_PART_IMAGINARY, GF_PART_MODULUS, GF_PARTS } GfPart;

static inline PetscReal GfPartOf(PetscScalar value, GfPart part)
{
  if (part == GF_PART_REAL) return PetscRealPart(value);
  if (part == GF_PART_IMAGINARY) return PetscImaginaryPart(value);
  return PetscAbsScalar(value);
}

PetscErrorCode GfPictureWrite(const char *path, GfGrid grid, Vec field, GfPart part);

#endif
