/* The kernel's means over cells, a row along x at a time. */
#include "convolution/cellsum.h"

#include "base/scoped.h"
#include "kernel/cell.h"

/* Cells of a row that share one series. */
enum { RUN = 256 };

/* The part of a run between its first and last strength that is not 0. */
static GfRange Occupied(const PetscScalar strengths[], GfRange run)
{
  while (run.count > 0 && strengths[run.first + run.count - 1] == 0) run.count--;
  for (; run.count > 0 && strengths[run.first] == 0; run.count--) run.first++;
  return run;
}

PetscScalar GfCellSum(GfGrid grid, const GfKernelData *kernel, const GfProxies *proxies, const PetscReal x[3],
                      PetscScalar means[])
{
  const GfCell     cell = GfCellOfGrid(grid, kernel);
  const ptrdiff_t *n = proxies->count;
  PetscScalar      scratch[RUN];
  PetscScalar      sum = 0;

  for (ptrdiff_t row = 0; row < n[1] * n[2]; row++) {
    const PetscReal    y = proxies->points[1][row % n[1]];
    const PetscReal    z = proxies->points[2][row / n[1]];
    const PetscReal    offset[3] = {x[0], x[1] - y, x[2] - z};
    const PetscScalar *strengths = proxies->strengths + row * n[0];

    for (ptrdiff_t first = 0; first < n[0]; first += RUN) {
      const GfRange whole = {first, PetscMin(RUN, n[0] - first)};
      const GfRange run = means ? whole : Occupied(strengths, whole);
      PetscScalar  *values = means ? means + row * n[0] + first : scratch;

      if (run.count == 0) continue;
      GfCellMeans(&cell, offset, 0, run.count, proxies->points[0] + run.first, values);
      for (ptrdiff_t i = 0; i < run.count; i++) sum += GfTimes(values[i], strengths[run.first + i]);
    }
  }
  return sum;
}

PetscErrorCode GfCellSampleMeans(GfGrid grid, const GfKernelData *kernel, const PetscReal x[3], Vec means)
{
  const GfCell    cell = GfCellOfGrid(grid, kernel);
  const ptrdiff_t nx = grid->box.n[0];
  PetscScalar    *values;

  GF_SCOPED_ALLOCATION PetscReal *nodes = NULL;

  PetscFunctionBegin;
  PetscCall(GfGridCheckVec(grid, means));
  PetscCall(GfAllocate(nx, &nodes));
  for (ptrdiff_t i = 0; i < nx; i++) nodes[i] = GfGridNode(grid, 0, i);
  PetscCall(VecGetArrayWrite(means, &values));
  for (ptrdiff_t row = 0; row < GfGridRows(grid); row++) {
    ptrdiff_t index[3];

    GfGridRowIndex(grid, row, index);
    const PetscReal offset[3] = {x[0], x[1] - GfGridNode(grid, 1, index[1]), x[2] - GfGridNode(grid, 2, index[2])};
    GfCellMeans(&cell, offset, 0, nx, nodes, values + row * nx);
  }
  PetscCall(VecRestoreArrayWrite(means, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
