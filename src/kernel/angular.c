/* An FFT of the kernel on a circle gives c_l = mean(g exp(-i l theta)). The mode cos(l theta) has g_l = c_l + c_(-l),
   and sin(l theta) has i (c_l - c_(-l)). The angles are doubled until the top quarter of the orders is negligible. */
#include "kernel/angular.h"

#include <gsl/gsl_fft_complex.h>

enum { LEAST_ANGLES = 64 };

/* The modes are measured on so many evenly spaced circles, shifted off round radii, and on as many that shrink
   geometrically, to 5e-10 of the radius. */
enum { PROBES = 96 };
static const PetscReal PROBE_SHIFT = 0.3;
static const PetscReal PROBE_RATIO = 0.8;

/* A mode counts if it exceeds both this multiple of the tolerance and the rounding error of the FFT. */
static const PetscReal TOLERANCE_FACTOR = 10;
static const PetscReal ROUNDING = 1e-14;

/* The circle is turned by this angle, so that no sample lies on an axis, where formulas are often 0/0, and so that
   the aliases of a high mode do not pass for a low one. */
static const PetscReal TURN = 0.0137;

/* Orders below this leave the top quarter free. */
static int OrderLimit(int angles)
{
  return 3 * angles / 8;
}

/* With every mode below Nyquist's. */
static void UseAngles(GfAngular *a, int angles)
{
  a->angles = angles;
  for (int j = 0; j < angles; j++) a->directions[j] = GfPhase(TURN + 2 * PETSC_PI * j / angles);
  a->modes[0] = (GfMode){.order = 0};
  a->count = 1;
  for (int order = 1; order < angles / 2; order++) {
    a->modes[a->count++] = (GfMode){.order = order, .sine = false};
    a->modes[a->count++] = (GfMode){.order = order, .sine = true};
  }
}

static PetscScalar ModeValue(GfMode mode, int angles, const PetscScalar spectrum[])
{
  if (mode.order == 0) return spectrum[0];
  const PetscScalar turn = GfPhase(mode.order * TURN);
  const PetscScalar up = GfTimes(spectrum[mode.order], conj(turn));
  const PetscScalar down = GfTimes(spectrum[angles - mode.order], turn);

  return mode.sine ? GfTimes(I, up - down) : up + down;
}

void GfAngularValues(const GfAngular *a, PetscReal rho, PetscScalar values[])
{
  PetscScalar circle[GF_MAX_ANGLES];

  if (a->kernel->radial) {
    *values = GfKernelValue(a->kernel, (PetscReal[3]){rho, 0, 0});
    return;
  }
  for (int j = 0; j < a->angles; j++) {
    const PetscReal x[3] = {rho * creal(a->directions[j]), rho * cimag(a->directions[j]), 0};

    circle[j] = GfKernelValue(a->kernel, x) / a->angles;
  }
  gsl_fft_complex_radix2_forward((PetscReal *)circle, 1, (size_t)a->angles);
  for (int m = 0; m < a->count; m++) values[m] = ModeValue(a->modes[m], a->angles, circle);
}

/* Raises each size to rho^2 |g_l(rho)|. */
static void Probe(const GfAngular *a, PetscReal rho, PetscReal sizes[])
{
  PetscScalar values[GF_MAX_ANGLES];

  GfAngularValues(a, rho, values);
  for (int m = 0; m < a->count; m++) sizes[m] = fmax(sizes[m], rho * rho * cabs(values[m]));
}

/* Drops the modes that stay below `threshold` times the largest, but never the first. */
static void DropSmallModes(GfAngular *a, PetscReal radius, PetscReal threshold)
{
  PetscReal sizes[GF_MAX_ANGLES] = {0};
  PetscReal largest = 0;
  int       kept = 1;

  for (int probe = 1; probe <= PROBES; probe++) {
    Probe(a, radius * ((probe - PROBE_SHIFT) / PROBES), sizes);
    Probe(a, radius * pow(PROBE_RATIO, probe), sizes);
  }
  for (int m = 0; m < a->count; m++) largest = fmax(largest, sizes[m]);
  for (int m = 1; m < a->count; m++)
    if (sizes[m] > threshold * largest) a->modes[kept++] = a->modes[m];
  a->count = kept;
}

PetscErrorCode GfAngularAnalyze(MPI_Comm comm, const GfKernelData *kernel, PetscReal radius, PetscReal tolerance,
                                GfAngular *a)
{
  const PetscReal threshold = fmax(TOLERANCE_FACTOR * tolerance, ROUNDING);

  PetscFunctionBegin;
  *a = (GfAngular){.kernel = kernel, .count = 1};
  if (kernel->radial) PetscFunctionReturn(PETSC_SUCCESS);
  for (int angles = LEAST_ANGLES; angles <= GF_MAX_ANGLES; angles *= 2) {
    UseAngles(a, angles);
    DropSmallModes(a, radius, threshold);
    if (a->modes[a->count - 1].order < OrderLimit(angles)) PetscFunctionReturn(PETSC_SUCCESS);
  }
  SETERRQ(comm, PETSC_ERR_USER_INPUT,
          "the quadrature does not converge: the kernel has more than %d angular modes, so it is not smooth around the "
          "origin; if only its far part is rough, try localized moments",
          OrderLimit(GF_MAX_ANGLES));
}
