/* Each node of the medium votes, with the weight |m u|, on whether u solves the equation there. So the few nodes around
   a point source within the medium do not count against it. */
#include "model/wavecheck.h"

#include "base/scoped.h"
#include "grid/halo.h"
#include <float.h>

/* The second derivative to order 8. */
static const PetscReal SECOND_DERIVATIVE[] = {-205. / 72, 8. / 5, -1. / 5, 8. / 315, -1. / 560};

/* Of the residual over the size of its terms, which is the relative error of a plane wave's wavenumber. */
static const PetscReal TOLERANCE = 2e-3;

/* The stencil's own relative error for a wave is below (kappa h)^8 over this. */
static const PetscReal STENCIL_ERROR_DIVISOR = 3150;

enum { FOR, AGAINST, CURVATURE, SQUARE, TALLIES };

static bool StencilFits(GfGrid grid, const ptrdiff_t j[3])
{
  for (int a = 0; a < PetscMin(grid->dim, 3); a++)
    if (!GfHaloFits(grid, a, j[a])) return false;
  return true;
}

/* `work` has room for a row along each axis. */
static void TallyRow(const GfHalo *halo, ptrdiff_t row, PetscReal kappa, const PetscScalar contrast[],
                     PetscScalar work[], PetscReal tally[TALLIES])
{
  GfGrid          grid = halo->grid;
  const ptrdiff_t nx = grid->box.n[0];
  const PetscReal tolerance = TOLERANCE + pow(kappa * GfBoxLargestSpacing(&grid->box), 8) / STENCIL_ERROR_DIVISOR;
  ptrdiff_t       j[3];

  for (int a = 0; a < grid->dim; a++) GfHaloFilterRow(halo, row, a, SECOND_DERIVATIVE, work + a * nx);
  for (GfGridRowIndex(grid, row, j); j[0] < nx; j[0]++) {
    const PetscScalar u = halo->own_values[row * nx + j[0]];
    const PetscScalar m = contrast[row * nx + j[0]];
    PetscScalar       laplacian = 0;

    if (m == 0 || !StencilFits(grid, j)) continue;
    PetscReal terms = kappa * kappa * cabs(u);
    for (int a = 0; a < grid->dim; a++) {
      const PetscScalar derivative = work[a * nx + j[0]] / PetscSqr(grid->h[a]);

      laplacian += derivative;
      terms += cabs(derivative);
    }
    /* Data in single precision cannot give better differences than this. */
    const PetscReal rounding = 8 * FLT_EPSILON * cabs(u) / PetscSqr(fmin(grid->h[0], grid->h[1]));
    const bool      solves = cabs(laplacian + kappa * kappa * u) <= tolerance * terms + rounding;

    tally[solves ? FOR : AGAINST] += cabs(m * u);
    tally[CURVATURE] -= cabs(m) * creal(conj(u) * laplacian);
    tally[SQUARE] += cabs(m) * GfAbsSquared(u);
  }
}

PetscErrorCode GfReviewIncident(const GfAdvisor *advisor, const char *name, GfGrid grid, PetscReal kappa, Vec contrast,
                                Vec incident)
{
  PetscReal          tally[TALLIES] = {0};
  const PetscScalar *m;

  GF_SCOPED(GfHaloRelease) GfHalo   halo = {.grid = NULL};
  GF_SCOPED_ALLOCATION PetscScalar *work = NULL;

  PetscFunctionBegin;
  PetscCall(GfHaloCreate(grid, incident, &halo));
  PetscCall(GfAllocate(grid->dim * grid->box.n[0], &work));
  PetscCall(VecGetArrayRead(contrast, &m));
  for (ptrdiff_t row = 0; row < GfGridRows(grid); row++) TallyRow(&halo, row, kappa, m, work, tally);
  PetscCall(VecRestoreArrayRead(contrast, &m));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, tally, TALLIES, MPIU_REAL, MPI_SUM, grid->comm));
  if (tally[AGAINST] > tally[FOR])
    GfAdvise(advisor,
             "%s is no wave in the background, so the result solves no scattering problem: its wavenumber is about "
             "%.4g, and the background's is %.6g. It must solve the Helmholtz equation there; check -background_index "
             "and the unit of length",
             name, sqrt(fmax(tally[CURVATURE] / tally[SQUARE], 0)), kappa);
  PetscFunctionReturn(PETSC_SUCCESS);
}
