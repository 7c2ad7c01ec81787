/* A point that is clear of the source gets the trapezoidal rule, whose error there is below rounding. For the others
   the convolution is computed on a wider grid, and interpolated by a windowed sinc. Stretched cells can make that grid
   dear, or leave a near point beyond it; such points are integrated one by one. All three rules are linear, so each
   rank sums its own nodes and no halo is exchanged. With cell sampling no point is near, as the sum over the cells is
   exact everywhere. */

#include <greenfield/targets.h>

#include "convolution/axis.h"
#include "convolution/cellsum.h"
#include "convolution/convolution.h"
#include "convolution/nearsum.h"
#include "convolution/treesum.h"
#include "grid/sinc.h"
#include "kernel/cell.h"

/* The trapezoidal rule's error falls as exp(-pi d / h) with the distance d. */
enum { CLEAR_CELLS = 12 };

/* Beyond this many points, summing each one would cost more than interpolating. */
enum { MAX_SUMMED_INSIDE = 1024 };

/* Cells up to this ratio of sides are nearly cubes: the wide grid holds all their near points. */
enum { MILD_ASPECT = 2 };

/* A wide grid of up to this many times the nodes costs about what the grid's own convolution does. */
enum { CHEAP_WIDENING = 3 };

typedef enum { INTERPOLATED, INTEGRATED, SUMMED, RULES } Rule;

struct GfTargets_ {
  GfGrid       grid, wide;
  GfKernelData kernel;
  PetscInt     count;
  PetscReal (*points)[3];
  bool     *near;
  Rule     *rules;
  PetscInt *order;          /* the points, by their rules */
  GfRange   ordered[RULES]; /* where each rule's are */
  GfBlock   support, wide_block;
  Mat       convolution;
  Vec       source, result; /* on the wide grid */
  GfNearSum near_sum;
};

static PetscReal Spacing(const GfBox *box, int axis)
{
  return GfBoxSide(box, axis) / (PetscReal)box->n[axis];
}

static PetscReal Clearance(const GfBox *box)
{
  return CLEAR_CELLS * GfBoxLargestSpacing(box);
}

/* How far x lies outside the box along an axis; negative inside. */
static PetscReal Gap(const GfBox *box, int axis, const PetscReal x[])
{
  return fmax(box->min[axis] - x[axis], x[axis] - box->max[axis]);
}

static bool IsNearBox(const GfBox *box, const PetscReal x[])
{
  for (int a = 0; a < box->dim; a++)
    if (Gap(box, a, x) > Clearance(box)) return false;
  return true;
}

/* How far outside the box the wide grid serves. The same for all points, so that the weights of one do not depend on
   the others. */
static PetscReal WideReach(const GfBox *box, int axis)
{
  return fmin(Clearance(box), MILD_ASPECT * CLEAR_CELLS * Spacing(box, axis));
}

static bool IsInWideReach(const GfBox *box, const PetscReal x[])
{
  for (int a = 0; a < box->dim; a++)
    if (Gap(box, a, x) > WideReach(box, a)) return false;
  return true;
}

/* The nodes from which the sinc interpolates up to `reach` outside the box. */
static GfRange WideRange(const GfBox *box, int axis, PetscReal reach)
{
  const ptrdiff_t margin = (ptrdiff_t)ceil(reach * (PetscReal)box->n[axis] / GfBoxSide(box, axis)) + GF_SINC_REACH + 1;

  return (GfRange){-margin, GfPiecesModes(box->n[axis] + 2 * margin)};
}

static PetscReal WideCount(const GfBox *box, int axis)
{
  return (PetscReal)WideRange(box, axis, WideReach(box, axis)).count;
}

static PetscReal WideNodes(const GfBox *box)
{
  PetscReal nodes = 1;

  for (int a = 0; a < box->dim; a++) nodes *= WideCount(box, a);
  return nodes;
}

/* The moments in the wide grid's set-up: along each axis, half a period that holds its side and its diagonal. */
static PetscReal WideMoments(const GfBox *box)
{
  PetscReal sides[3] = {0, 0, 0};
  PetscReal moments = 1;

  for (int a = 0; a < box->dim; a++) sides[a] = WideCount(box, a) * Spacing(box, a);
  for (int a = 0; a < box->dim; a++) moments *= 0.5 * (sides[a] + GfNorm(sides)) / Spacing(box, a);
  return moments;
}

/* Up to MAX_SUMMED_INSIDE points the box alone decides, so that sources and receivers get the same rule. */
static bool PrefersWideGrid(const GfBox *box, PetscInt count)
{
  /* Integrating a point takes about as long as this many moments, and one more for each node. */
  const PetscReal moments_per_point = box->dim == 2 ? 1e5 : 2e6;
  bool            mild = true;

  for (int a = 0; a < box->dim; a++) mild = mild && WideReach(box, a) == Clearance(box);
  if (mild || WideNodes(box) <= CHEAP_WIDENING * GfBoxNodes(box)) return true;
  return count > MAX_SUMMED_INSIDE && WideMoments(box) < (PetscReal)count * (moments_per_point + GfBoxNodes(box));
}

PetscErrorCode GfTargetsEstimateMemory(const GfBox *box, PetscInt count, const PetscReal points[], PetscReal *bytes)
{
  const PetscReal wide_vectors = 5.1;
  bool            interpolates = false;
  PetscInt        integrated = 0;

  PetscFunctionBegin;
  GfCheckPointer(bytes);
  PetscCall(GfBoxCheck(PETSC_COMM_SELF, box));
  const bool wide = PrefersWideGrid(box, count);
  for (PetscInt i = 0; i < count; i++) {
    const PetscReal *x = points + i * box->dim;

    if (wide && IsInWideReach(box, x)) interpolates = true;
    else if (IsNearBox(box, x)) integrated++;
  }
  *bytes = 0;
  if (interpolates) *bytes += wide_vectors * sizeof(PetscScalar) * WideNodes(box);
  if (integrated) *bytes += GfNearSumBytes(box, integrated);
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
static PetscErrorCode SortInterpolatedPoints(GfTargets t)
{
  const GfBox   *box = &t->wide->box;
  const PetscInt count = (PetscInt)t->ordered[INTERPOLATED].count;
  PetscInt      *order = t->order + t->ordered[INTERPOLATED].first;
  PetscInt      *tiles;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(count, &tiles));
  for (PetscInt i = 0; i < count; i++)
    for (PetscInt a = box->dim - 1; a >= 0; a--) {
      const PetscReal cells = (t->points[order[i]][a] - box->min[a]) / t->wide->h[a];

      tiles[i] = tiles[i] * (box->n[a] / GF_SINC_TAPS + 1) + (PetscInt)(cells / GF_SINC_TAPS);
    }
  PetscCall(PetscSortIntWithArray(count, tiles, order));
  PetscCall(PetscFree(tiles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseRules(GfTargets t)
{
  const GfBox *box = &t->grid->box;
  const bool   wide = PrefersWideGrid(box, t->count);
  PetscInt     integrated = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < t->count; i++) {
    if (!t->near[i]) t->rules[i] = SUMMED;
    else if (wide && IsInWideReach(box, t->points[i])) t->rules[i] = INTERPOLATED;
    else t->rules[i] = INTEGRATED;
    integrated += t->rules[i] == INTEGRATED;
  }
  if (integrated) PetscCall(GfNearSumCreate(t->grid, &t->kernel, Clearance(box), integrated, &t->near_sum));

  /* Only the wide grid can take a rough kernel, whatever that costs. */
  for (PetscInt i = 0; i < t->count && !t->near_sum; i++)
    if (t->rules[i] == INTEGRATED) t->rules[i] = INTERPOLATED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void OrderByRules(GfTargets t)
{
  PetscInt placed = 0;

  for (Rule rule = 0; rule < RULES; rule++) {
    t->ordered[rule].first = placed;
    for (PetscInt i = 0; i < t->count; i++)
      if (t->rules[i] == rule) t->order[placed++] = i;
    t->ordered[rule].count = placed - t->ordered[rule].first;
  }
}

static PetscErrorCode CreateWideConvolution(GfTargets t)
{
  const GfBox *box = &t->grid->box;

  PetscFunctionBegin;
  t->wide_block = (GfBlock){{{0, 1}, {0, 1}, {0, 1}}};
  for (int a = 0; a < box->dim; a++) {
    PetscReal reach = WideReach(box, a);

    for (PetscInt i = 0; i < t->count; i++)
      if (t->rules[i] == INTERPOLATED) reach = fmax(reach, Gap(box, a, t->points[i]));
    t->wide_block.axis[a] = WideRange(box, a, reach);
  }
  PetscCall(GfGridCreateBlock(t->grid, &t->wide_block, &t->wide));
  PetscCall(SortInterpolatedPoints(t));
  /* It is applied once for each source, too seldom to repay measured plans. */
  PetscCall(GfConvolutionCreateWithEffort(t->wide, &t->kernel, GF_CONVOLUTION_PRUNED, FFTW_ESTIMATE, &t->convolution));
  PetscCall(MatCreateVecs(t->convolution, &t->source, &t->result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(GfTargets t, const PetscReal points[], Vec support)
{
  GfGrid grid = t->grid;

  PetscFunctionBegin;
  PetscCall(PetscCalloc4(t->count, &t->points, t->count, &t->order, t->count, &t->near, t->count, &t->rules));
  for (PetscInt i = 0; i < t->count; i++) {
    PetscCall(PetscArraycpy(t->points[i], points + i * grid->dim, grid->dim));
    t->near[i] = t->kernel.sampling == GF_SAMPLING_POINTS && IsNearBox(&grid->box, t->points[i]);
  }
  if (support) PetscCall(UseSupport(t, support));
  for (PetscInt i = 0; i < t->count && t->kernel.function; i++)
    if (!t->near[i]) PetscCall(CheckSmoothFrom(t, i));
  PetscCall(ChooseRules(t));
  OrderByRules(t);
  if (t->ordered[INTERPOLATED].count) PetscCall(CreateWideConvolution(t));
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
  if (kernel->sampling == GF_SAMPLING_CELLS) PetscCall(GfCellCheck(grid, kernel));
  PetscCall(PetscNew(&t));
  *t = (struct GfTargets_){.grid = GfGridRetain(grid),
                           .kernel = *kernel,
                           .count = count,
                           .support = {{grid->local[0], grid->local[1], grid->local[2]}}};
  const PetscErrorCode failure = SetUp(t, points, support);
  if (failure) PetscCall(GfTargetsDestroy(&t));
  PetscCall(failure);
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
  PetscCall(GfNearSumDestroy(&t->near_sum));
  PetscCall(GfGridDestroy(&t->wide));
  PetscCall(GfGridDestroy(&t->grid));
  PetscCall(PetscFree4(t->points, t->order, t->near, t->rules));
  PetscCall(PetscFree(*targets));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Interpolate(GfTargets t, Vec f, PetscScalar values[])
{
  const PetscInt    *order = t->order + t->ordered[INTERPOLATED].first;
  const PetscScalar *result;

  PetscFunctionBegin;
  PetscCall(GfBlockCopy(t->grid, f, &t->wide_block, t->source, false));
  PetscCall(MatMult(t->convolution, t->source, t->result));
  PetscCall(VecGetArrayRead(t->result, &result));
  for (PetscInt i = 0; i < t->ordered[INTERPOLATED].count; i++)
    values[order[i]] = GfSincInterpolate(t->wide, result, t->points[order[i]]);
  PetscCall(VecRestoreArrayRead(t->result, &result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Integrate(GfTargets t, const PetscScalar *source, PetscScalar values[])
{
  const PetscInt *order = t->order + t->ordered[INTEGRATED].first;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < t->ordered[INTEGRATED].count; i++)
    PetscCall(GfNearSumEvaluate(t->near_sum, source, t->points[order[i]], values + order[i]));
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
  if (t->wide) PetscCall(Interpolate(t, f, values));
  PetscCall(VecGetArrayRead(f, &sum.source));
  PetscCall(Integrate(t, sum.source, values));
  PetscCall(GfTreeSumAdd(&sum, t->support, t->order + t->ordered[SUMMED].first, (PetscInt)t->ordered[SUMMED].count));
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
  if (t->kernel.sampling == GF_SAMPLING_CELLS) PetscCall(GfCellSampleMeans(t->grid, &t->kernel, t->points[i], samples));
  else PetscCall(GfGridSample(t->grid, KernelFromPoint, &(PointSource){t, t->points[i]}, NULL, samples));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetInterpolatedWeights(GfTargets t, const PetscReal x[3], Vec weights)
{
  PetscScalar *source;

  PetscFunctionBegin;
  PetscCall(VecGetArray(t->source, &source));
  PetscCall(PetscArrayzero(source, t->wide->local_size));
  GfSincSpread(t->wide, x, source);
  PetscCall(VecRestoreArray(t->source, &source));
  PetscCall(MatMultTranspose(t->convolution, t->source, t->result));
  PetscCall(VecSet(t->source, 0));
  PetscCall(GfBlockCopy(t->grid, weights, &t->wide_block, t->result, true));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetIntegratedWeights(GfTargets t, const PetscReal x[3], Vec weights)
{
  PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(GfGridCheckVec(t->grid, weights));
  PetscCall(VecGetArrayWrite(weights, &values));
  PetscCall(GfNearSumGetWeights(t->near_sum, x, values));
  PetscCall(VecRestoreArrayWrite(weights, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfTargetsGetWeights(GfTargets t, PetscInt i, Vec weights)
{
  PetscFunctionBegin;
  GfCheckPointer(t);
  GfCheckInput(i >= 0 && i < t->count, t->grid->comm, "there is no point %" PetscInt_FMT, i);
  if (t->rules[i] == INTERPOLATED) PetscCall(GetInterpolatedWeights(t, t->points[i], weights));
  else if (t->rules[i] == INTEGRATED) PetscCall(GetIntegratedWeights(t, t->points[i], weights));
  else PetscCall(GfTargetsSampleKernel(t, i, weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}
