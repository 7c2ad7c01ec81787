/* A block of nodes acts on distant points through its proxies. Nearer points go on to its two halves. */
#include "convolution/treesum.h"

#include "convolution/cellsum.h"
#include "grid/proxy.h"

/* No block with fewer nodes a side has fewer proxies than nodes. */
enum { LEAF_NODES = 48 };

/* The 2-D Laplace kernel at this fraction of a cell is the weight that makes the trapezoidal rule high-order. */
static const PetscReal LEAST_DISTANCE = 0.2697;

PetscScalar GfKernelNearNode(GfGrid grid, const GfKernelData *kernel, PetscReal offset[3])
{
  const PetscReal least = LEAST_DISTANCE * PetscMin(PetscMin(grid->h[0], grid->h[1]), grid->h[grid->dim - 1]);

  if (offset[0] * offset[0] + offset[1] * offset[1] + offset[2] * offset[2] < least * least)
    return GfKernelAt(kernel, (PetscReal[3]){least, 0, 0});
  return GfKernelAt(kernel, offset);
}

/* From the block's nodes, or from its cells if the kernel is integrated over them. */
static PetscReal Distance(const GfTreeSum *sum, const GfBlock *block, const PetscReal x[3])
{
  GfGrid          grid = sum->grid;
  const PetscReal margin = sum->kernel->sampling == GF_SAMPLING_CELLS ? 0.5 : 0;
  PetscReal       gap[3];

  for (int a = 0; a < 3; a++) {
    const PetscReal low = GfGridNode(grid, a, block->axis[a].first);
    const PetscReal high = GfGridNode(grid, a, block->axis[a].first + block->axis[a].count - 1);

    gap[a] = fmax(0, fmax(low - x[a], x[a] - high) - margin * grid->h[a]);
  }
  return GfNorm(gap);
}

/* Whether the last two Chebyshev coefficients of the values are negligible along every line. */
static bool IsResolved(const GfProxies *proxies, const PetscScalar *values)
{
  const ptrdiff_t *n = proxies->count, size = n[0] * n[1] * n[2];
  PetscReal        largest = 0, tail = 0;

  for (ptrdiff_t i = 0; i < size; i++) largest = fmax(largest, GfAbsSquared(values[i]));
  for (ptrdiff_t a = 0, stride = 1; a < 3; stride *= n[a++]) {
    const PetscReal *x = proxies->points[a];

    for (ptrdiff_t line = 0; proxies->chebyshev[a] && line < size / n[a]; line++) {
      const PetscScalar *v = values + line % stride + line / stride * stride * n[a];
      PetscScalar        last = 0, before = 0;

      for (ptrdiff_t p = 0; p < n[a]; p++) {
        const PetscScalar term =
            (p % 2 ? -1 : 1) * (p == 0 || p == n[a] - 1 ? 0.5 : 1) / (PetscReal)n[a] * v[p * stride];

        last += term;
        before += term * (2 * (x[p] - x[0]) / (x[n[a] - 1] - x[0]) - 1);
      }
      tail = fmax(tail, GfAbsSquared(last) + GfAbsSquared(before));
    }
  }
  return tail <= 1e-24 * largest;
}

/* `values` is NULL, or gets the kernel at each proxy. */
static PetscScalar PointSum(const GfTreeSum *sum, const GfProxies *proxies, const PetscReal x[3], PetscScalar *values)
{
  PetscScalar total = 0;
  ptrdiff_t   p = 0;

  for (ptrdiff_t k = 0; k < proxies->count[2]; k++)
    for (ptrdiff_t j = 0; j < proxies->count[1]; j++)
      for (ptrdiff_t i = 0; i < proxies->count[0]; i++, p++) {
        if (proxies->strengths[p] == 0 && !values) continue;
        const PetscScalar g = GfKernelNearNode(
            sum->grid, sum->kernel,
            (PetscReal[3]){x[0] - proxies->points[0][i], x[1] - proxies->points[1][j], x[2] - proxies->points[2][k]});

        total += GfTimes(g, proxies->strengths[p]);
        if (values) values[p] = g;
      }
  return total;
}

/* A user's kernel may oscillate or have a kink, so it is checked. Returns false if the proxies do not resolve it. */
static bool AddProxies(const GfTreeSum *sum, const GfProxies *proxies, PetscInt point, PetscScalar *values)
{
  const PetscReal *x = sum->points[point];
  PetscScalar      total;

  if (sum->kernel->sampling == GF_SAMPLING_CELLS) total = GfCellSum(sum->grid, sum->kernel, proxies, x, values);
  else total = PointSum(sum, proxies, x, values);
  if (values && !IsResolved(proxies, values)) return false;
  sum->sums[point] += total;
  return true;
}

static PetscReal LongestSide(GfGrid grid, const GfBlock *block)
{
  PetscReal length = 0;

  for (int a = 0; a < grid->dim; a++) length = fmax(length, (PetscReal)block->axis[a].count * grid->h[a]);
  return length;
}

/* Serves the listed points that are at least `reach` away, and leaves the others at the front of the list. */
static PetscErrorCode ServeDistant(const GfTreeSum *sum, const GfBlock *block, PetscReal reach, PetscInt list[],
                                   PetscInt *count)
{
  PetscReal    nearest = INFINITY;
  PetscScalar *values = NULL;
  GfProxies    proxies;
  PetscInt     left = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < *count; i++) {
    const PetscReal distance = Distance(sum, block, sum->points[list[i]]);

    if (distance >= reach) nearest = fmin(nearest, distance);
  }
  if (isinf(nearest)) PetscFunctionReturn(PETSC_SUCCESS);

  /* Interpolation gains a factor exp(asinh(distance / half-length)) a point. With stretched cells the longest side
     may be one of few nodes, which is never halved. */
  const PetscReal gain = asinh(2 * nearest / LongestSide(sum->grid, block));
  const int       extra = reach > 0 ? (int)ceil(fmin(30 / gain, INT_MAX)) : LEAF_NODES;
  PetscCall(GfProxiesCreate(sum->grid, sum->source, block,
                            sum->kernel->type == GF_KERNEL_POWER ? 0 : sum->kernel->parameter, extra, &proxies));
  if (sum->kernel->function || sum->kernel->type == GF_KERNEL_POWER)
    PetscCall(GfAllocate(proxies.count[0] * proxies.count[1] * proxies.count[2], &values));
  for (PetscInt i = 0; i < *count; i++) {
    const PetscInt point = list[i];

    if (Distance(sum, block, sum->points[point]) >= reach && AddProxies(sum, &proxies, point, values)) continue;
    list[i] = list[left];
    list[left++] = point;
  }
  *count = left;
  GfFree(values);
  GfProxiesRelease(&proxies);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfTreeSumAdd(const GfTreeSum *sum, GfBlock block, PetscInt list[], PetscInt count)
{
  GfGrid    grid = sum->grid;
  PetscReal length = 0;
  int       longest = -1;

  PetscFunctionBegin;
  for (int a = 0; a < 3; a++) {
    GfRange *range = block.axis + a;

    *range = GfIntersect(*range, grid->local[a]);
    if (range->count == 0) PetscFunctionReturn(PETSC_SUCCESS);
    if (range->count <= LEAF_NODES || (PetscReal)range->count * grid->h[a] < length) continue;
    length = (PetscReal)range->count * grid->h[a];
    longest = a;
  }
  PetscCall(ServeDistant(sum, &block, 0.5 * length, list, &count));
  if (count == 0 || longest < 0) PetscFunctionReturn(PETSC_SUCCESS);
  const GfRange whole = block.axis[longest];
  for (int half = 0; half < 2; half++) {
    block.axis[longest] = GfShare(whole.count, 2, half);
    block.axis[longest].first += whole.first;
    PetscCall(GfTreeSumAdd(sum, block, list, count));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
