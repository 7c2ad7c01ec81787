#include "kernel/angular.h"

#include <gsl/gsl_fft_complex.h>

enum { PROBES = 96 };

/* The circle is turned by this angle, so that no sample lies on an axis, where formulas are often 0/0, and so that
   the aliases of a high mode do not pass for a low one. */
static const PetscReal TURN = 0.0137;

static void UseAngles(GfAngular *a, int angles)
{
  a->angles = angles;
  a->count = 0;
  for (int j = 0; j < angles; j++) a->directions[j] = GfPhase(TURN + 2 * PETSC_PI * j / angles);
  for (int i = 1; i < angles; i++) a->modes[a->count++] = (GfMode){i / 2, i > 1 && i % 2};
}

void GfAngularValues(const GfAngular *a, PetscReal rho, PetscScalar values[])
{
  PetscScalar circle[GF_MAX_ANGLES];

  if (a->kernel->radial) {
    *values = GfKernelValue(a->kernel, (PetscReal[3]){rho, 0, 0});
    return;
  }
  for (int j = 0; j < a->angles; j++)
    circle[j] =
        GfKernelValue(a->kernel, (PetscReal[3]){rho * creal(a->directions[j]), rho * cimag(a->directions[j]), 0}) /
        a->angles;
  gsl_fft_complex_radix2_forward((PetscReal *)circle, 1, (size_t)a->angles);
  for (int m = 0; m < a->count; m++) {
    const int         l = a->modes[m].order;
    const PetscScalar turn = GfPhase(l * TURN), up = GfTimes(circle[l], conj(turn)),
                      down = l ? GfTimes(circle[a->angles - l], turn) : 0;

    values[m] = a->modes[m].sine ? GfTimes(I, up - down) : up + down;
  }
}

/* The largest rho^2 |g_l| of each mode over some radii, as a fraction of the largest of all. */
static void MeasureModes(const GfAngular *a, PetscReal radius, PetscReal sizes[])
{
  PetscScalar values[GF_MAX_ANGLES];
  PetscReal   largest = 0;

  for (int m = 0; m < a->count; m++) sizes[m] = 0;
  for (int probe = 1; probe <= 2 * PROBES; probe++) {
    const PetscReal rho = radius * (probe <= PROBES ? (probe - 0.3) / PROBES : pow(0.8, probe - PROBES));

    GfAngularValues(a, rho, values);
    for (int m = 0; m < a->count; m++) {
      sizes[m] = fmax(sizes[m], rho * rho * cabs(values[m]));
      largest = fmax(largest, sizes[m]);
    }
  }
  for (int m = 0; m < a->count && largest > 0; m++) sizes[m] /= largest;
}

PetscErrorCode GfAngularAnalyze(MPI_Comm comm, const GfKernelData *kernel, PetscReal radius, PetscReal tolerance,
                                GfAngular *a)
{
  PetscReal sizes[GF_MAX_ANGLES];

  PetscFunctionBegin;
  *a = (GfAngular){.kernel = kernel, .count = 1};
  if (kernel->radial) PetscFunctionReturn(PETSC_SUCCESS);
  for (int angles = 64; angles <= GF_MAX_ANGLES; angles *= 2) {
    int kept = 1;

    UseAngles(a, angles);
    MeasureModes(a, radius, sizes);
    for (int m = 1; m < a->count; m++)
      if (sizes[m] > fmax(10 * tolerance, 1e-14)) a->modes[kept++] = a->modes[m];
    a->count = kept;
    if (8 * a->modes[kept - 1].order < 3 * angles) PetscFunctionReturn(PETSC_SUCCESS);
  }
  SETERRQ(comm, PETSC_ERR_USER_INPUT,
          "the quadrature does not converge: the kernel has more than %d angular modes, so it is not smooth around the "
          "origin; if only its far part is rough, try localized moments",
          3 * GF_MAX_ANGLES / 8);
}
