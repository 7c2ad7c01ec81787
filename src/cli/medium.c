#include "cli/medium.h"

/* (1 - q) (1 + q) is exactly 0 in the background. A negative index would pass for its opposite. */
static PetscScalar ContrastOfIndex(PetscScalar index, PetscReal background)
{
  return PetscRealPart(index) < 0 ? NAN : (1 - index / background) * (1 + index / background);
}

static PetscScalar ContrastOfPermittivity(PetscScalar permittivity, PetscReal background)
{
  return 1 - permittivity / (background * background);
}

static PetscScalar ContrastOfSpeed(PetscScalar speed, PetscReal background)
{
  return PetscRealPart(speed) <= 0 ? NAN : ContrastOfIndex(background / speed, 1);
}

PetscErrorCode GfMediumRead(GfRun *run, PetscReal *kappa, GfRegions *regions)
{
  static const char *const names[] = {"-wavenumber", "-wavelength", "-frequency", NULL};
  enum { WAVENUMBER, WAVELENGTH, FREQUENCY };
  GfOptions *o = run->options;
  PetscReal  given = 0, index = 1, speed = 0;
  int        chosen;

  PetscFunctionBegin;
  PetscCall(GfOptionOneOf(o, names, &chosen));
  GfRequire(chosen >= 0, run->comm,
            "the wave is missing: give -wavenumber, -wavelength, or -frequency with -background_speed");
  PetscCall(GfOptionPositive(o, names[chosen], &given));
  PetscCall(GfOptionPositive(o, "-background_index", &index));
  PetscCall(GfOptionPositive(o, "-background_speed", &speed));
  GfRequire(chosen != FREQUENCY || speed > 0, run->comm,
            "-frequency needs -background_speed, the wave speed in the surrounding medium");
  GfRequire(speed == 0 || !GfOptionGiven(o, "-background_index"), run->comm,
            "-background_speed and -background_index exclude each other; give only one");
  *kappa = chosen == FREQUENCY ? 2 * PETSC_PI * given / speed
                               : index * (chosen == WAVELENGTH ? 2 * PETSC_PI / given : given);
  GfRequire(*kappa >= 1e-100 && *kappa <= 1e100, run->comm, "%s gives a wavenumber of %g, outside 1e-100 to 1e100",
            names[chosen], *kappa);

  const GfQuantity quantities[] = {
      {"index", ContrastOfIndex, index, "an index with a negative real part is refused in the same way", NULL},
      {"permittivity", ContrastOfPermittivity, index, NULL, NULL},
      {"contrast", NULL, 0, NULL, NULL},
      {"speed", ContrastOfSpeed, speed, "a speed that is zero or negative is refused in the same way",
       speed > 0 ? NULL : "needs -background_speed, the wave speed in the surrounding medium"},
      {0},
  };
  PetscCall(GfRegionsRead(run, quantities, regions));
  PetscFunctionReturn(PETSC_SUCCESS);
}
