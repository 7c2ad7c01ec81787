#include "grid/proxy.h"

#include <gsl/gsl_cblas.h>

ptrdiff_t GfProxyCount(GfGrid grid, const GfBlock *block, int axis, PetscReal kappa, int extra)
{
  const PetscReal nodes = (PetscReal)block->axis[axis].count, phase = 0.5 * kappa * grid->h[axis] * (nodes - 1);

  /* The Chebyshev coefficients of exp(i phase t) are J_k(phase), below 1e-14 from this k on. */
  const PetscReal needed = ceil(phase + 10.5 * cbrt(phase) + 4 + extra);
  return (ptrdiff_t)(needed < 0.7 * nodes ? needed : nodes);
}

/* Sets the points of an axis, and basis[node][point], their Lagrange polynomials in barycentric form. */
static void FillBasis(GfGrid grid, int axis, GfRange nodes, ptrdiff_t count, PetscReal *points, PetscReal *basis)
{
  const PetscReal half = 0.5 * (PetscReal)(nodes.count - 1);

  for (ptrdiff_t p = 0; p < count; p++) points[p] = half * (1 - cos(PETSC_PI * (PetscReal)p / (PetscReal)(count - 1)));
  for (ptrdiff_t j = 0; j < nodes.count; j++) {
    PetscReal *row = basis + j * count, sum = 0;

    for (ptrdiff_t p = 0; p < count; p++) {
      const PetscReal distance = (PetscReal)j - points[p];

      row[p] = (p % 2 ? -1 : 1) * (p == 0 || p == count - 1 ? 0.5 : 1) / (distance == 0 ? 1e-30 : distance);
      sum += row[p];
    }
    for (ptrdiff_t p = 0; p < count; p++) row[p] /= sum;
  }
  for (ptrdiff_t p = 0; p < count; p++) points[p] = GfGridNode(grid, axis, nodes.first) + points[p] * grid->h[axis];
}

/* Replaces data[node][rest] by data[rest][point]. */
static PetscErrorCode ContractSlowest(GfGrid grid, int axis, GfRange nodes, ptrdiff_t rest, const PetscReal *in,
                                      GfProxies *proxies, PetscReal **out)
{
  const ptrdiff_t count = proxies->count[axis];
  PetscReal      *basis;

  PetscFunctionBegin;
  PetscCall(GfAllocate(count, proxies->points + axis));
  PetscCall(GfAllocate(rest * count, out));
  if (!proxies->chebyshev[axis]) {
    for (ptrdiff_t j = 0; j < count; j++) proxies->points[axis][j] = GfGridNode(grid, axis, nodes.first + j);
    for (ptrdiff_t first = 0; first < rest; first += 32)
      for (ptrdiff_t j = 0; j < count; j++)
        for (ptrdiff_t i = first; i < PetscMin(first + 32, rest); i++) (*out)[i * count + j] = in[j * rest + i];
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCheck(rest <= INT_MAX, PETSC_COMM_SELF, PETSC_ERR_SUP, "a slab is too large for BLAS; use more ranks");
  PetscCall(GfAllocate(nodes.count * count, &basis));
  FillBasis(grid, axis, nodes, count, proxies->points[axis], basis);
  cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, (int)rest, (int)count, (int)nodes.count, 1, in, (int)rest, basis,
              (int)count, 0, *out, (int)count);
  GfFree(basis);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Points `block_values` at the block as one array, which is a `copy` unless it lies in one piece already. */
static PetscErrorCode ExtractBlock(GfGrid grid, const PetscScalar *values, const GfBlock *block,
                                   const PetscReal **block_values, PetscReal **copy)
{
  const GfRange     *b = block->axis, *local = grid->local;
  const PetscScalar *start = values + GfGridLocalIndex(grid, b[0].first, b[1].first, b[2].first);

  PetscFunctionBegin;
  *block_values = (const PetscReal *)start;
  if (b[0].count == local[0].count && (b[2].count == 1 || b[1].count == local[1].count))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GfAllocate(2 * b[0].count * b[1].count * b[2].count, copy));
  for (ptrdiff_t k = 0; k < b[2].count; k++)
    for (ptrdiff_t j = 0; j < b[1].count; j++)
      PetscCall(PetscArraycpy((PetscScalar *)*copy + b[0].count * (j + b[1].count * k),
                              start + local[0].count * (j + local[1].count * k), b[0].count));
  *block_values = *copy;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each contraction turns the slowest axis into the fastest: [z][y][x][part] ends as [part][z][y][x]. */
PetscErrorCode GfProxiesCreate(GfGrid grid, const PetscScalar *values, const GfBlock *block, PetscReal kappa, int extra,
                               GfProxies *proxies)
{
  ptrdiff_t        size = 2 * block->axis[0].count * block->axis[1].count * block->axis[2].count;
  const PetscReal *data = NULL;
  PetscReal       *owned = NULL;

  PetscFunctionBegin;
  *proxies = (GfProxies){.count = {1, 1, 1}};
  if (grid->dim == 2) PetscCall(GfAllocate(1, proxies->points + 2));
  PetscCall(ExtractBlock(grid, values, block, &data, &owned));
  for (int a = grid->dim - 1; a >= 0; a--) {
    const ptrdiff_t rest = size / block->axis[a].count;
    PetscReal      *contracted = NULL;

    proxies->count[a] = GfProxyCount(grid, block, a, kappa, extra);
    proxies->chebyshev[a] = proxies->count[a] < block->axis[a].count;
    PetscCall(ContractSlowest(grid, a, block->axis[a], rest, data, proxies, &contracted));
    GfFree(owned);
    data = owned = contracted;
    size = rest * proxies->count[a];
  }
  PetscCall(GfAllocate(size / 2, &proxies->strengths));
  for (ptrdiff_t i = 0; i < size / 2; i++) proxies->strengths[i] = grid->cell * GfComplex(data[i], data[size / 2 + i]);
  GfFree(owned);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void GfProxiesRelease(GfProxies *proxies)
{
  for (int a = 0; a < 3; a++) GfFree(proxies->points[a]);
  GfFree(proxies->strengths);
}
