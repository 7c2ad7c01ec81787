/* A point that is clear of the source gets the trapezoidal rule, whose error there is below rounding. For the others
   the convolution is computed on a wider grid, and interpolated by a windowed sinc. Both are linear, so each rank
   sums its own nodes and no halo is exchanged. */

#include <greenfield/targets.h>

#include "convolution/axis.h"
#include "convolution/convolution.h"
#include "convolution/treesum.h"
#include "grid/sinc.h"

/* The trapezoidal rule's error falls as exp(-pi d / h) with the distance d. */
enum { CLEAR_CELLS = 12 };

/* Beyond this many points, summing each one would cost more than interpolating. */
enum { MAX_SUMMED_INSIDE = 1024 };

struct GfTargets_ {
  GfGrid       grid, wide;
  GfKernelData kernel;
  PetscInt     count, near_count;
  PetscReal (*points)[3];
  PetscInt *order; /* near points first */
  bool     *near;
  GfBlock   support, wide_block;
  Mat       convolution;
  Vec       source, result; /* on the wide grid */
};

static PetscReal Clearance(const GfBox *box)
{
  return CLEAR_CELLS * GfBoxLargestSpacing(box);
}

static bool IsNearBox(const GfBox *box, const PetscReal x[])
{
  for (int a = 0; a < box->dim; a++)
    if (x[a] < box->min[a] - Clearance(box) || x[a] > box->max[a] + Clearance(box)) return false;
  return true;
}

/* The same for all points, so that the weights of one do not depend on the others. */
static GfBlock WideBlock(const GfBox *box)
{
  GfBlock block = {{{0, 1}, {0, 1}, {0, 1}}};

  for (int a = 0; a < box->dim; a++) {
    const ptrdiff_t margin =
        (ptrdiff_t)ceil(Clearance(box) * (PetscReal)box->n[a] / GfBoxSide(box, a)) + GF_SINC_REACH + 1;

    block.axis[a] = (GfRange){-margin, GfPiecesModes(box->n[a] + 2 * margin)};
  }
  return block;
}

PetscErrorCode GfTargetsEstimateMemory(const GfBox *box, PetscInt count, const PetscReal points[], PetscReal *bytes)
{
  PetscFunctionBegin;
  GfCheckPointer(bytes);
  PetscCall(GfBoxCheck(PETSC_COMM_SELF, box));
  const GfBlock wide = WideBlock(box);
  *bytes = 0;
  for (PetscInt i = 0; i < count && *bytes == 0; i++)
    if (IsNearBox(box, points + i * box->dim))
      *bytes = 5.1 * sizeof(PetscScalar) * (PetscReal)wide.axis[0].count * (PetscReal)wide.axis[1].count *
               (PetscReal)wide.axis[2].count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a node of this rank within the clearance of x has a value above the threshold. */
static bool TouchesSupport(GfGrid grid, const PetscScalar *values, PetscReal threshold, const PetscReal x[3])
{
  GfRange r[3] = {{0, 1}, {0, 1}, {0, 1}};

  for (int a = 0; a < grid->dim; a++) {
    const ptrdiff_t cells = (ptrdiff_t)ceil(Clearance(&grid->box) / grid->h[a]);

    r[a] =
        GfIntersect((GfRange){lround((x[a] - grid->box.min[a]) / grid->h[a]) - cells, 2 * cells + 1}, grid->local[a]);
  }
  for (ptrdiff_t k = r[2].first; k < r[2].first + r[2].count; k++)
    for (ptrdiff_t j = r[1].first; j < r[1].first + r[1].count; j++)
      for (ptrdiff_t i = r[0].first; i < r[0].first + r[0].count; i++)
        if (GfAbsSquared(values[GfGridLocalIndex(grid, i, j, k)]) > threshold * threshold) return true;
  return false;
}

static PetscErrorCode UseSupport(GfTargets t, Vec support)
{
  const PetscScalar *values;
  PetscReal          largest;

  PetscFunctionBegin;
  PetscCall(GfGridCheckVec(t->grid, support));
  PetscCall(VecNorm(support, NORM_INFINITY, &largest));
  PetscCall(VecGetArrayRead(support, &values));
  PetscCall(GfGridFindSupport(t->grid, values, 1e-15 * largest, &t->support));
  if (t->count <= MAX_SUMMED_INSIDE) {
    for (PetscInt i = 0; i < t->count; i++)
      t->near[i] = t->near[i] && TouchesSupport(t->grid, values, 1e-9 * largest, t->points[i]);
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, t->near, (int)t->count, MPI_C_BOOL, MPI_LOR, t->grid->comm));
  }
  PetscCall(VecRestoreArrayRead(support, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The trapezoidal rule needs a kernel that is smooth on the grid. A user's is tried along the line from the point
   through the box: its difference of order 12 at half steps is 0.1 of a jump, and under 1e-3 of a resolved wave. */
static PetscErrorCode CheckSmoothFrom(GfTargets t, PetscInt point)
{
  enum { ORDER = 12 };
  GfGrid          grid = t->grid;
  const PetscReal step = 0.5 * GfBoxLargestSpacing(&grid->box);
  PetscReal       to_center[3], half_sides[3], largest = 0, roughest = 0, where = 0;
  PetscScalar     differences[ORDER] = {0};

  PetscFunctionBegin;
  for (int a = 0; a < 3; a++) {
    half_sides[a] = 0.5 * GfBoxSide(&grid->box, a);
    to_center[a] = t->points[point][a] - grid->box.min[a] - half_sides[a];
  }
  const PetscReal distance = GfNorm(to_center), start = fmax(distance - GfNorm(half_sides), Clearance(&grid->box));
  const ptrdiff_t samples = distance > 0 ? (ptrdiff_t)((distance + GfNorm(half_sides) - start) / step) + ORDER : 0;

  for (ptrdiff_t i = 0; i < samples; i++) {
    const PetscReal r = start + (PetscReal)i * step;
    PetscScalar     value =
        GfKernelValue(&t->kernel, (PetscReal[3]){r / distance * to_center[0], r / distance * to_center[1],
                                                 r / distance * to_center[2]});

    largest = fmax(largest, cabs(value));
    for (int k = 0; k < ORDER; k++) {
      const PetscScalar next = 0.5 * (value - differences[k]);

      differences[k] = value;
      value = next;
    }
    if (i < ORDER || cabs(value) <= roughest) continue;
    roughest = cabs(value);
    where = r - 0.5 * ORDER * step;
  }
  GfCheckInput(roughest <= 2e-3 * largest, grid->comm,
               "the kernel jumps or varies too fast for the grid near distance %.3g, so point %" PetscInt_FMT
               " cannot be summed; enlarge the box to hold that point, or refine the grid",
               where, point + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By tiles of the wide grid, so that one point's nodes are in cache for the next. */
static PetscErrorCode SortNearPoints(GfTargets t)
{
  const GfBox *box = &t->wide->box;
  PetscInt    *tiles;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(t->near_count, &tiles));
  for (PetscInt i = 0; i < t->near_count; i++)
    for (PetscInt a = box->dim - 1; a >= 0; a--)
      tiles[i] = tiles[i] * (box->n[a] / (2 * GF_SINC_REACH) + 1) +
                 (PetscInt)((t->points[t->order[i]][a] - box->min[a]) / (2 * GF_SINC_REACH * t->wide->h[a]));
  PetscCall(PetscSortIntWithArray(t->near_count, tiles, t->order));
  PetscCall(PetscFree(tiles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfTargetsCreate(GfGrid grid, GfKernel kernel, PetscInt count, const PetscReal points[], Vec support,
                               GfTargets *targets)
{
  GfTargets t;

  PetscFunctionBegin;
  GfCheckPointer(grid);
  GfCheckPointer(kernel);
  GfCheckPointer(targets);
  GfCheckInput(kernel->dim == grid->dim, grid->comm, "the kernel is %d-D, but the grid is %d-D", kernel->dim,
               grid->dim);
  GfCheckInput(count >= 0 && count <= 100000000 && (points || !count), grid->comm, "give 0 to 100000000 points");
  for (PetscInt i = 0; i < count * grid->dim; i++)
    GfCheckInput(fabs(points[i]) < 1e100, grid->comm, "point %" PetscInt_FMT " is not finite, or beyond 1e100",
                 i / grid->dim + 1);
  PetscCall(PetscNew(&t));
  *t = (struct GfTargets_){.grid = GfGridRetain(grid),
                           .kernel = *kernel,
                           .count = count,
                           .support = {{grid->local[0], grid->local[1], grid->local[2]}}};
  PetscCall(PetscCalloc3(count, &t->points, count, &t->order, count, &t->near));
  for (PetscInt i = 0; i < count; i++) {
    PetscCall(PetscArraycpy(t->points[i], points + i * grid->dim, grid->dim));
    t->near[i] = IsNearBox(&grid->box, t->points[i]);
  }
  if (support) PetscCall(UseSupport(t, support));
  for (PetscInt i = 0, far = count; i < count; i++) t->order[t->near[i] ? t->near_count++ : --far] = i;
  for (PetscInt i = t->near_count; i < count && kernel->function; i++) PetscCall(CheckSmoothFrom(t, t->order[i]));
  if (t->near_count) {
    t->wide_block = WideBlock(&grid->box);
    PetscCall(GfGridCreateBlock(grid, &t->wide_block, &t->wide));
    PetscCall(SortNearPoints(t));
    /* It is applied once for each source, too seldom to repay measured plans. */
    PetscCall(GfConvolutionCreateWithEffort(t->wide, kernel, GF_CONVOLUTION_PRUNED, FFTW_ESTIMATE, &t->convolution));
    PetscCall(MatCreateVecs(t->convolution, &t->source, &t->result));
  }
  *targets = t;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfTargetsDestroy(GfTargets *targets)
{
  PetscFunctionBegin;
  if (!targets || !*targets) PetscFunctionReturn(PETSC_SUCCESS);
  GfTargets t = *targets;
  PetscCall(VecDestroy(&t->source));
  PetscCall(VecDestroy(&t->result));
  PetscCall(MatDestroy(&t->convolution));

  PetscCall(GfGridDestroy(&t->wide));
  PetscCall(GfGridDestroy(&t->grid));
  PetscCall(PetscFree3(t->points, t->order, t->near));
  PetscCall(PetscFree(*targets));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EvaluateNear(GfTargets t, Vec f, PetscScalar values[])
{
  PetscScalar *result;

  PetscFunctionBegin;
  PetscCall(GfBlockCopy(t->grid, f, &t->wide_block, t->source, false));
  PetscCall(MatMult(t->convolution, t->source, t->result));
  PetscCall(VecGetArray(t->result, &result));
  for (PetscInt i = 0; i < t->near_count; i++)
    values[t->order[i]] = GfSincInterpolate(t->wide, result, t->points[t->order[i]], false);
  PetscCall(VecRestoreArray(t->result, &result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfTargetsEvaluate(GfTargets t, Vec f, PetscScalar values[])
{
  PetscLogEvent event;

  PetscFunctionBegin;
  GfCheckPointer(t);
  PetscCall(GfGridCheckVec(t->grid, f));
  if (t->count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  GfCheckPointer(values);
  GfTreeSum sum = {t->grid, &t->kernel, NULL, (const PetscReal(*)[3])t->points, values};

  PetscCall(GfEventBegin("GfTargets", &event));
  PetscCall(PetscArrayzero(values, t->count));
  if (t->near_count) PetscCall(EvaluateNear(t, f, values));
  PetscCall(VecGetArrayRead(f, &sum.source));
  PetscCall(GfTreeSumAdd(&sum, t->support, t->order + t->near_count, t->count - t->near_count));
  PetscCall(VecRestoreArrayRead(f, &sum.source));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, (int)t->count, MPIU_SCALAR, MPIU_SUM, t->grid->comm));
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  for (PetscInt i = 0; i < t->count; i++)
    GfCheckInput(GfIsFinite(values[i]), t->grid->comm,
                 "the result at point %" PetscInt_FMT " is not finite; check the kernel at that distance", i + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  GfTargets        targets;
  const PetscReal *x;
} PointSource;

static PetscScalar KernelFromPoint(const PetscReal y[3], void *context)
{
  const PointSource *source = context;
  const PetscReal   *x = source->x;

  return GfKernelNearNode(source->targets->grid, &source->targets->kernel,
                          (PetscReal[3]){x[0] - y[0], x[1] - y[1], x[2] - y[2]});
}

PetscErrorCode GfTargetsSampleKernel(GfTargets t, PetscInt i, Vec samples)
{
  PetscFunctionBegin;
  GfCheckPointer(t);
  GfCheckInput(i >= 0 && i < t->count, t->grid->comm, "there is no point %" PetscInt_FMT, i);
  PetscCall(GfGridSample(t->grid, KernelFromPoint, &(PointSource){t, t->points[i]}, NULL, samples));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfTargetsGetWeights(GfTargets t, PetscInt i, Vec weights)
{
  PetscScalar *source;

  PetscFunctionBegin;
  GfCheckPointer(t);
  if (i < 0 || i >= t->count || !t->near[i]) {
    PetscCall(GfTargetsSampleKernel(t, i, weights));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(VecGetArray(t->source, &source));
  PetscCall(PetscArrayzero(source, t->wide->local_size));
  (void)GfSincInterpolate(t->wide, source, t->points[i], true);
  PetscCall(VecRestoreArray(t->source, &source));
  PetscCall(MatMultTranspose(t->convolution, t->source, t->result));
  PetscCall(VecSet(t->source, 0));
  PetscCall(GfBlockCopy(t->grid, weights, &t->wide_block, t->result, true));
  PetscFunctionReturn(PETSC_SUCCESS);
}
