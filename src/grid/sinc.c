#include "grid/sinc.h"

enum { REACH = GF_SINC_REACH, TAPS = 2 * REACH, DECAY = 30 };

/* The interpolation weights of this rank's nodes along each axis. Returns false if there are none. */
static bool FindTaps(GfGrid grid, const PetscReal x[3], GfRange nodes[3], PetscReal taps[3][TAPS])
{
  nodes[2] = (GfRange){0, 1};
  taps[2][0] = 1;
  for (int a = grid->dim - 1; a >= 0; a--) {
    const PetscReal position = (x[a] - grid->box.min[a]) / grid->h[a];
    const ptrdiff_t nearest = lround(position);
    const PetscReal sine = sin(PETSC_PI * (position - (PetscReal)nearest)) / PETSC_PI;

    nodes[a] = GfIntersect((GfRange){(ptrdiff_t)position + 1 - REACH, TAPS}, grid->local[a]);
    if (nodes[a].count == 0) return false;
    for (ptrdiff_t i = 0, j = nodes[a].first; i < nodes[a].count; i++, j++) {
      const PetscReal t = position - (PetscReal)j;

      taps[a][i] =
          t == 0 ? 1 : ((j - nearest) % 2 ? -sine : sine) / t * exp(DECAY * (sqrt(1 - PetscSqr(t / REACH)) - 1));
    }
  }
  return true;
}

GF_VECTORIZED PetscScalar GfSincInterpolate(GfGrid grid, PetscScalar *values, const PetscReal x[3], bool spread)
{
  PetscScalar columns[TAPS] = {0}, sum = 0;
  PetscReal   taps[3][TAPS] = {{0}};
  GfRange     nodes[3] = {{0, 0}};

  if (!FindTaps(grid, x, nodes, taps)) return 0;
  for (ptrdiff_t k = 0; k < nodes[2].count; k++)
    for (ptrdiff_t j = 0; j < nodes[1].count; j++) {
      PetscScalar    *row = values + GfGridLocalIndex(grid, nodes[0].first, nodes[1].first + j, nodes[2].first + k);
      const PetscReal weight = taps[2][k] * taps[1][j];

      if (spread)
        for (ptrdiff_t i = 0; i < nodes[0].count; i++) row[i] = weight * taps[0][i] / grid->cell;
      else
        for (ptrdiff_t i = 0; i < nodes[0].count; i++) columns[i] += weight * row[i];
    }
  for (ptrdiff_t i = 0; i < nodes[0].count; i++) sum += taps[0][i] * columns[i];
  return sum;
}
