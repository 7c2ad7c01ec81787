#include "grid/proxy.h"

#include <gsl/gsl_cblas.h>

/* Nodes in a segment. A long axis is first replaced by the points of its segments, which takes far fewer operations. */
enum { SEGMENT = 256 };

static ptrdiff_t PointsNeeded(ptrdiff_t nodes, PetscReal kappa_h, int extra)
{
  const PetscReal phase = 0.5 * kappa_h * (PetscReal)(nodes - 1);

  /* The Chebyshev coefficients of exp(i phase t) are J_k(phase), below 1e-14 from this k on. */
  return (ptrdiff_t)fmin(ceil(phase + 10.5 * cbrt(phase) + 4 + extra), (PetscReal)nodes);
}

ptrdiff_t GfProxyCount(GfGrid grid, const GfBlock *block, int axis, PetscReal kappa, int extra)
{
  const ptrdiff_t nodes = block->axis[axis].count, needed = PointsNeeded(nodes, kappa * grid->h[axis], extra);

  return 10 * needed < 7 * nodes ? needed : nodes;
}

/* Positions along an axis, in cells from the block's first node, with `rest` values at each. */
typedef struct {
  ptrdiff_t        count, rest;
  PetscReal       *at;
  const PetscReal *values; /* [position][rest] */
} Sources;

/* Moves the sources to `count` Chebyshev points over the nodes `span`, by the Lagrange polynomials in barycentric form.
   The result is out[point][rest], or out[rest][point] if `rotate`. */
static PetscErrorCode MoveToPoints(Sources from, GfRange span, ptrdiff_t count, bool rotate, PetscReal *points,
                                   PetscReal *out)
{
  const PetscReal half = 0.5 * (PetscReal)(span.count - 1);
  const int       rest = (int)from.rest, to = (int)count;
  PetscReal      *basis;

  PetscFunctionBegin;
  PetscCall(GfAllocate(from.count * count, &basis));
  for (ptrdiff_t p = 0; p < count; p++)
    points[p] = (PetscReal)span.first + half * (1 - cos(PETSC_PI * (PetscReal)p / (PetscReal)(count - 1)));
  for (ptrdiff_t j = 0; j < from.count; j++) {
    PetscReal *row = basis + j * count, sum = 0;

    for (ptrdiff_t p = 0; p < count; p++) {
      const PetscReal distance = from.at[j] - points[p];

      row[p] = (p % 2 ? -1 : 1) * (p == 0 || p == count - 1 ? 0.5 : 1) / (distance == 0 ? 1e-30 : distance);
      sum += row[p];
    }
    for (ptrdiff_t p = 0; p < count; p++) row[p] /= sum;
  }
  if (rotate)
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, rest, to, (int)from.count, 1, from.values, rest, basis, to, 0,
                out, to);
  else
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, to, rest, (int)from.count, 1, basis, to, from.values, rest, 0,
                out, rest);
  GfFree(basis);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces the nodes by `each` points for every segment, whose values the caller frees. */
static PetscErrorCode MoveToSegments(Sources *sources, int segments, ptrdiff_t each, PetscReal **values)
{
  const ptrdiff_t rest = sources->rest;
  PetscReal      *points;

  PetscFunctionBegin;
  PetscCall(GfAllocate(segments * each, &points));
  PetscCall(GfAllocate(segments * each * rest, values));
  for (int s = 0; s < segments; s++) {
    const GfRange span = GfShare(sources->count, segments, s);
    const Sources part = {span.count, rest, sources->at + span.first, sources->values + span.first * rest};

    PetscCall(MoveToPoints(part, span, each, false, points + s * each, *values + s * each * rest));
  }
  GfFree(sources->at);
  *sources = (Sources){segments * each, rest, points, *values};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Transpose(Sources from, PetscReal *out)
{
  for (ptrdiff_t first = 0; first < from.rest; first += 32)
    for (ptrdiff_t j = 0; j < from.count; j++)
      for (ptrdiff_t i = first; i < PetscMin(first + 32, from.rest); i++)
        out[i * from.count + j] = from.values[j * from.rest + i];
}

/* Replaces in[node][rest] by out[rest][point]. A segment needs `each` points. */
static PetscErrorCode ContractSlowest(GfGrid grid, int axis, GfRange nodes, ptrdiff_t each, ptrdiff_t rest,
                                      const PetscReal *in, GfProxies *proxies, PetscReal **out)
{
  const ptrdiff_t count = proxies->count[axis];
  const int       segments = (int)((nodes.count + SEGMENT - 1) / SEGMENT);
  Sources         sources = {nodes.count, rest, NULL, in};
  PetscReal      *points, *segment_values = NULL;

  PetscFunctionBegin;
  PetscCall(GfAllocate(count, &points));
  PetscCall(GfAllocate(rest * count, out));
  PetscCall(GfAllocate(nodes.count, &sources.at));
  for (ptrdiff_t j = 0; j < nodes.count; j++) sources.at[j] = (PetscReal)j;
  if (proxies->chebyshev[axis]) {
    PetscCheck(rest <= INT_MAX, PETSC_COMM_SELF, PETSC_ERR_SUP, "a slab is too large for BLAS; use more ranks");
    if (2 * each < count && 2 * each * segments < nodes.count)
      PetscCall(MoveToSegments(&sources, segments, each, &segment_values));
    PetscCall(MoveToPoints(sources, (GfRange){0, nodes.count}, count, true, points, *out));
    for (ptrdiff_t p = 0; p < count; p++) points[p] = GfGridNode(grid, axis, nodes.first) + points[p] * grid->h[axis];
  } else {
    Transpose(sources, *out);
    for (ptrdiff_t j = 0; j < count; j++) points[j] = GfGridNode(grid, axis, nodes.first + j);
  }
  proxies->points[axis] = points;
  GfFree(sources.at);
  GfFree(segment_values);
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
    PetscCall(ContractSlowest(grid, a, block->axis[a], PointsNeeded(SEGMENT, kappa * grid->h[a], extra), rest, data,
                              proxies, &contracted));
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
