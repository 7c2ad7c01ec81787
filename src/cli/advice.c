#include "cli/advice.h"

/* Fractions of the largest value. */
static const PetscReal EDGE_LIMIT = 1e-3, GAIN_LIMIT = 1e-6;

/* A contrast this small is a background given in two ways. A smoothed edge undershoots by up to this fraction. */
static const PetscReal ROUNDING = 1e-13, RINGING = 0.15;

PetscErrorCode GfWarnOfValues(GfRun *run, GfGrid grid, Vec v)
{
  enum { LARGEST, EDGE, GAIN, LOSS, MEASURES };
  PetscReal          most[MEASURES] = {0};
  const PetscScalar *values;
  PetscInt           first, end;
  GfBox              box;

  PetscFunctionBegin;
  PetscCall(GfGridGetBox(grid, &box));
  PetscCall(VecGetOwnershipRange(v, &first, &end));
  PetscCall(VecGetArrayRead(v, &values));
  for (PetscInt node = first; node < end; node++) {
    const PetscReal size = PetscAbsScalar(values[node - first]);

    most[LARGEST] = fmax(most[LARGEST], size);
    most[GAIN] = fmax(most[GAIN], PetscImaginaryPart(values[node - first]));
    most[LOSS] = fmax(most[LOSS], -PetscImaginaryPart(values[node - first]));
    for (PetscInt a = 0, rest = node; a < box.dim; rest /= box.n[a++]) {
      const PetscInt j = rest % box.n[a];

      /* The last node is a cell short of the edge, where a field that does vanish may still be some 4 / n. */
      if (j == 0 || j == box.n[a] - 1)
        most[EDGE] = fmax(most[EDGE], j ? size * EDGE_LIMIT / (EDGE_LIMIT + 8 / (PetscReal)box.n[a]) : size);
    }
  }
  PetscCall(VecRestoreArrayRead(v, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, MEASURES, MPIU_REAL, MPI_MAX, run->comm));

  const bool medium = run->options->command == GF_FOR_SCATTER;
  if (medium && most[LARGEST] < ROUNDING) PetscFunctionReturn(PETSC_SUCCESS);
  if (most[EDGE] > EDGE_LIMIT * most[LARGEST])
    GfWarn(&run->report,
           "the %s does not vanish at the edge of the box, so it is cut off there, to first order; %senlarge the box, "
           "or confine it with -shape",
           medium ? "contrast" : "source",
           medium ? "set -background_index or -background_speed to the surrounding medium's, " : "");
  if (medium && most[GAIN] > GAIN_LIMIT * most[LARGEST] + RINGING * most[LOSS])
    GfWarn(&run->report,
           "the sign of the medium's imaginary part means gain; time goes as exp(-i omega t), so for absorption make "
           "it positive in an index or permittivity, and negative in a contrast or speed");
  PetscFunctionReturn(PETSC_SUCCESS);
}
