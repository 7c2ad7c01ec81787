/* The trapezoidal rule needs a point far from the source, and a kernel that is smooth at such distances. */
#include "convolution/clearance.h"

/* At half steps, the halved difference of this order is 0.1 of a jump, and under 1e-3 of a resolved wave. */
enum { ORDER = 12 };
static const PetscReal MOST_ROUGHNESS = 2e-3;

bool GfIsNearBox(const GfBox *box, const PetscReal x[])
{
  for (int a = 0; a < box->dim; a++)
    if (GfGapToBox(box, a, x) > GfClearance(box)) return false;
  return true;
}

bool GfIsNearValues(GfGrid grid, const PetscScalar *values, PetscReal threshold, const PetscReal x[3])
{
  GfRange r[3] = {{0, 1}, {0, 1}, {0, 1}};

  for (int a = 0; a < grid->dim; a++) {
    const ptrdiff_t cells = (ptrdiff_t)ceil(GfClearance(&grid->box) / grid->h[a]);
    const ptrdiff_t nearest = lround((x[a] - grid->box.min[a]) / grid->h[a]);

    r[a] = GfIntersect((GfRange){nearest - cells, 2 * cells + 1}, grid->local[a]);
  }
  for (ptrdiff_t k = r[2].first; k < r[2].first + r[2].count; k++)
    for (ptrdiff_t j = r[1].first; j < r[1].first + r[1].count; j++)
      for (ptrdiff_t i = r[0].first; i < r[0].first + r[0].count; i++)
        if (GfAbsSquared(values[GfGridLocalIndex(grid, i, j, k)]) > threshold * threshold) return true;
  return false;
}

/* Takes the next sample of a sequence, and returns its difference of the full order. */
static PetscScalar NextDifference(PetscScalar value, PetscScalar differences[ORDER])
{
  for (int k = 0; k < ORDER; k++) {
    const PetscScalar next = 0.5 * (value - differences[k]);

    differences[k] = value;
    value = next;
  }
  return value;
}

/* The kernel is tried along the line from the point through the box's centre. */
PetscErrorCode GfCheckSmoothFrom(GfGrid grid, const GfKernelData *kernel, const PetscReal x[3], PetscInt point)
{
  const PetscReal step = 0.5 * GfBoxLargestSpacing(&grid->box);
  PetscReal       from_center[3], half_sides[3];
  PetscScalar     differences[ORDER] = {0};
  PetscReal       largest = 0;
  PetscReal       roughest = 0;
  PetscReal       where = 0;

  PetscFunctionBegin;
  for (int a = 0; a < 3; a++) {
    half_sides[a] = 0.5 * GfBoxSide(&grid->box, a);
    from_center[a] = x[a] - grid->box.min[a] - half_sides[a];
  }
  const PetscReal distance = GfNorm(from_center);
  if (distance == 0) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscReal nearest = fmax(distance - GfNorm(half_sides), GfClearance(&grid->box));
  const PetscReal farthest = distance + GfNorm(half_sides);
  const ptrdiff_t samples = (ptrdiff_t)((farthest - nearest) / step) + ORDER;

  for (ptrdiff_t i = 0; i < samples; i++) {
    const PetscReal r = nearest + (PetscReal)i * step;
    PetscReal       offset[3];

    for (int a = 0; a < 3; a++) offset[a] = r / distance * from_center[a];
    const PetscScalar value = GfKernelValue(kernel, offset);
    const PetscReal   roughness = cabs(NextDifference(value, differences));

    largest = fmax(largest, cabs(value));
    if (i < ORDER || roughness <= roughest) continue;
    roughest = roughness;
    where = r - 0.5 * ORDER * step;
  }
  GfCheckInput(roughest <= MOST_ROUGHNESS * largest, grid->comm,
               "the kernel jumps or varies too fast for the grid near distance %.3g, so point %" PetscInt_FMT
               " cannot be summed; enlarge the box to hold that point, or refine the grid",
               where, point + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}
