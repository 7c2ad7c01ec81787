/* Strips of neighbouring y are transformed along z, and turned into strips of neighbouring kz. Those are transformed
   along y, multiplied and transformed back while they are in the first-level cache. */
#include "convolution/planes.h"

#include <string.h>

enum { Y_AXIS = 1, Z_AXIS = 2, QUADRANTS = 4 };

bool GfPlanesSuit(const GfBox *box)
{
  return box->dim == 3 && box->n[Y_AXIS] >= GF_LANES && GfStripsSuit(box->n[Y_AXIS]) && GfStripsSuit(box->n[Z_AXIS]);
}

PetscErrorCode GfPlanesCreate(const GfBox *box, GfPlanes *p)
{
  PetscFunctionBegin;
  PetscCall(GfStripsCreate(box->n[Y_AXIS], &p->y));
  PetscCall(GfStripsCreate(box->n[Z_AXIS], &p->z));
  p->strip_pitch = GfLinePitch(GfLanesRoundUp(p->y.m) * GF_LANES);
  p->factor_pitch = GfLinePitch(p->z.m);
  PetscCall(GfAllocate(p->z.m * p->y.n + GF_LANES, &p->values));
  PetscCall(GfAllocate(2 * GfLanesRoundUp(p->z.m) / GF_LANES * p->strip_pitch, &p->middle));
  PetscCall(GfAllocate(QUADRANTS * p->y.m * p->factor_pitch, &p->factors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void GfPlanesRelease(GfPlanes *p)
{
  GfStripsRelease(&p->y);
  GfStripsRelease(&p->z);
  GfFree(p->values);
  GfFree(p->middle);
  GfFree(p->factors);
}

static GfValue *MiddleStrip(const GfPlanes *p, ptrdiff_t kz, int half)
{
  return p->middle + (2 * (kz / GF_LANES) + half) * p->strip_pitch;
}

static GfValue *Quadrant(const GfPlanes *p, bool even, int y_half, int z_half)
{
  const ptrdiff_t quadrant = even ? 0 : 2 * z_half + y_half;

  return p->factors + quadrant * p->y.m * p->factor_pitch;
}

static void ReadFactors(const GfPlanes *p, ptrdiff_t mode, GfFactors factors)
{
  const bool even = GfFactorsAreEven(&factors);
  const int  halves = even ? 1 : 2;

  for (int z_half = 0; z_half < halves; z_half++)
    for (int y_half = 0; y_half < halves; y_half++) {
      const GfFactors of_halves = GfFactorsOfHalf(GfFactorsOfHalf(factors, Y_AXIS, y_half), Z_AXIS, z_half);
      GfValue        *plane = Quadrant(p, even, y_half, z_half);

      for (ptrdiff_t ky = 0; ky < p->y.m; ky++)
        GfFactorsRead(&of_halves, (mode * p->y.m + ky) * p->z.m, p->z.m, plane + ky * p->factor_pitch);
    }
}

GF_VECTORIZED static void TransformAlongZ(const GfPlanes *p, ptrdiff_t y)
{
  GfStripsForward(&p->z, p->values + y, p->y.n);
  for (int half = 0; half < 2; half++)
    for (ptrdiff_t kz = 0; kz < p->z.m; kz += GF_LANES)
      GfLanesTranspose(p->z.spectra[half] + kz * GF_LANES, GF_LANES, MiddleStrip(p, kz, half) + y * GF_LANES, GF_LANES);
}

GF_VECTORIZED static void RestoreAlongZ(const GfPlanes *p, ptrdiff_t y)
{
  for (int half = 0; half < 2; half++)
    for (ptrdiff_t kz = 0; kz < p->z.m; kz += GF_LANES)
      GfLanesTranspose(MiddleStrip(p, kz, half) + y * GF_LANES, GF_LANES, p->z.spectra[half] + kz * GF_LANES, GF_LANES);
  GfStripsBackward(&p->z, p->values + y, p->y.n);
}

GF_INLINE void Multiply(const GfValue *factors, GfValue *values)
{
  const GfFactor factor = GfFactorAt(factors, 1);
  const GfLanes  v = GF_LANES_AT(values);

  GF_LANES_AT(values) = GfLanesTimes(v, factor);
}

GF_VECTORIZED static void FilterAlongY(const GfPlanes *p, bool even, ptrdiff_t kz, int z_half)
{
  const GfStrips  y = p->y;
  const ptrdiff_t pitch = p->factor_pitch;
  const GfValue  *positive = Quadrant(p, even, 0, z_half) + kz;
  const GfValue  *negative = Quadrant(p, even, 1, z_half) + kz;
  GfValue        *strip = MiddleStrip(p, kz, z_half);

  memset(strip + y.n * GF_LANES, 0, (size_t)(y.m - y.n) * sizeof(GfLanes));
  GfStripsForward(&p->y, strip, GF_LANES);
  for (ptrdiff_t ky = 0; ky < y.m; ky++) {
    Multiply(positive + ky * pitch, y.spectra[0] + ky * GF_LANES);
    Multiply(negative + ky * pitch, y.spectra[1] + ky * GF_LANES);
  }
  GfStripsBackward(&p->y, strip, GF_LANES);
}

void GfPlanesConvolve(const GfPlanes *p, ptrdiff_t mode, GfFactors factors)
{
  const ptrdiff_t ny = p->y.n;

  memset(p->values + p->z.n * ny, 0, (size_t)((p->z.m - p->z.n) * ny) * sizeof(GfValue));
  for (ptrdiff_t y = 0; y < ny; y += GF_LANES) TransformAlongZ(p, y);
  ReadFactors(p, mode, factors);
  for (ptrdiff_t kz = 0; kz < p->z.m; kz += GF_LANES)
    for (int half = 0; half < 2; half++) FilterAlongY(p, GfFactorsAreEven(&factors), kz, half);
  /* The last strip may reach into the start of the next row, so it goes first. */
  for (ptrdiff_t y = GfLanesRoundUp(ny) - GF_LANES; y >= 0; y -= GF_LANES) RestoreAlongZ(p, y);
}
