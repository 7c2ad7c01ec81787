/* A point's value is the sum over the bricks of (the kernel's weights) . (the source at the brick's points). A brick
   that touches the singularity gets its weights from parts that halve towards it. */
#include "convolution/nearsum.h"

#include <gsl/gsl_cblas.h>

#include "base/scoped.h"
#include "convolution/spans.h"
#include "grid/sinc.h"

enum { MOST = GF_SPAN_MOST_POINTS };

/* Gauss points that integrate the kernel over a part of a brick as long as its distance from the singularity. */
enum { PART_POINTS = 16 };

/* Halving towards the singularity ends at this fraction of the shortest side. */
static const PetscReal SMALLEST_PART = 1e-13;

/* Keeping the bricks' weights pays the more, the more points share them. */
static const PetscReal KEPT_BYTES_PER_POINT = 1e6;
static const PetscReal MOST_KEPT_BYTES = 32e6;

/* For the estimate of memory: arrays as large as a brick, and spans that reach a node. */
enum { WORK_BRICKS = 4, SPANS_PER_NODE = 8 };

struct GfNearSum_ {
  GfGrid              grid;
  const GfKernelData *kernel;
  GfSpanRules         rules;
  int                 counts[3]; /* of spans. A 2-D grid has one along z, of one point. */
  GfSpan             *spans[3];
  GfSpanMatrix       *matrices[3];                 /* of each span, for the current point */
  PetscScalar       **kept;                        /* the weights of each brick, or NULL */
  PetscReal           spare_bytes;                 /* for keeping more of them */
  PetscScalar        *after_x, *after_y, *after_z; /* the source on its way to a brick */
  PetscScalar        *brick, *part[2];
};

static PetscReal BytesToKeep(PetscInt count)
{
  return fmin(KEPT_BYTES_PER_POINT * (PetscReal)count, MOST_KEPT_BYTES);
}

PetscReal GfNearSumBytes(const GfBox *box, PetscInt count)
{
  const PetscReal rows = GfBoxNodes(box) / (PetscReal)box->n[0];
  const PetscReal bricks = WORK_BRICKS * pow(MOST, (PetscReal)box->dim);
  PetscReal       matrices = 0;

  for (int a = 0; a < box->dim; a++) matrices += SPANS_PER_NODE * MOST * (PetscReal)box->n[a];
  return BytesToKeep(count) + sizeof(PetscScalar) * (MOST * rows + bricks + matrices);
}

/* The largest offset along an axis at which a point meets the interpolant. */
static PetscReal Reach(GfGrid grid, int axis, PetscReal margin)
{
  return GfBoxSide(&grid->box, axis) + margin + GF_SINC_REACH * grid->h[axis];
}

static PetscErrorCode Allocate(GfNearSum s, PetscReal margin)
{
  GfGrid          grid = s->grid;
  const ptrdiff_t brick = (ptrdiff_t)pow(MOST, grid->dim);

  PetscFunctionBegin;
  for (int a = 0; a < grid->dim; a++)
    PetscCall(GfSpansCreate(&s->rules, grid->h[a], Reach(grid, a, margin), s->counts + a, s->spans + a));
  if (grid->dim == 2) {
    s->counts[2] = 1;
    PetscCall(GfAllocate(1, s->spans + 2));
    s->spans[2][0] = (GfSpan){0, 0, s->rules.gauss + 1};
  }
  for (int a = 0; a < 3; a++) PetscCall(GfAllocate(s->counts[a], s->matrices + a));
  PetscCall(GfAllocate((ptrdiff_t)s->counts[0] * s->counts[1] * s->counts[2], &s->kept));
  PetscCall(GfAllocate(MOST * GfGridRows(grid), &s->after_x));
  PetscCall(GfAllocate(grid->local[2].count * MOST * MOST, &s->after_y));
  PetscCall(GfAllocate(brick, &s->after_z));
  PetscCall(GfAllocate(brick, &s->brick));
  for (int i = 0; i < 2; i++) PetscCall(GfAllocate(brick, s->part + i));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfNearSumCreate(GfGrid grid, const GfKernelData *kernel, PetscReal margin, PetscInt count,
                               GfNearSum *sum)
{
  PetscReal reach[3] = {0, 0, 0};
  bool      usable = false;

  GF_SCOPED(GfNearSumDestroy) GfNearSum s = NULL;

  PetscFunctionBegin;
  for (int a = 0; a < grid->dim; a++) reach[a] = Reach(grid, a, margin);
  *sum = NULL;
  PetscCall(GfAllocate(1, &s));
  s->grid = grid;
  s->kernel = kernel;
  s->spare_bytes = BytesToKeep(count);
  PetscCall(GfSpanRulesFit(grid, kernel, GfNorm(reach), &s->rules, &usable));
  if (!usable) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Allocate(s, margin));
  GfHandOver(s, sum);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfNearSumDestroy(GfNearSum *sum)
{
  GfNearSum s = *sum;

  PetscFunctionBegin;
  if (!s) PetscFunctionReturn(PETSC_SUCCESS);
  for (int b = 0; s->kept && b < s->counts[0] * s->counts[1] * s->counts[2]; b++) GfFree(s->kept[b]);
  for (int a = 0; a < 3; a++) {
    for (int i = 0; s->matrices[a] && i < s->counts[a]; i++) GfFree(s->matrices[a][i].entries);
    GfFree(s->matrices[a]);
    GfFree(s->spans[a]);
  }
  void *const others[] = {s->kept, s->after_x, s->after_y, s->after_z, s->brick, s->part[0], s->part[1], s};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(others); i++) GfFree(others[i]);
  *sum = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* out[point][row] = sum_node matrix[point][node] in[row][node], where a row of `in` has `length` nodes. */
static void Contract(const GfSpanMatrix *matrix, ptrdiff_t rows, ptrdiff_t length, const PetscScalar *in,
                     PetscScalar *out)
{
  const PetscScalar one = 1;
  const PetscScalar zero = 0;
  const int         nodes = (int)matrix->nodes.count;

  cblas_zgemm(CblasRowMajor, CblasNoTrans, CblasTrans, matrix->points, (int)rows, nodes, &one, matrix->entries, nodes,
              in + matrix->nodes.first, (int)length, &zero, out, (int)rows);
}

/* Its transpose: out[row][node] += sum_point in[point][row] matrix[point][node]. */
static void AddExpanded(const GfSpanMatrix *matrix, ptrdiff_t rows, ptrdiff_t length, const PetscScalar *in,
                        PetscScalar *out)
{
  const PetscScalar one = 1;
  const int         nodes = (int)matrix->nodes.count;

  cblas_zgemm(CblasRowMajor, CblasTrans, CblasNoTrans, (int)rows, nodes, matrix->points, &one, in, (int)rows,
              matrix->entries, nodes, &one, out + matrix->nodes.first, (int)length);
}

static ptrdiff_t PointsIn(const GfSpan brick[3])
{
  return (ptrdiff_t)brick[0].gauss->count * brick[1].gauss->count * brick[2].gauss->count;
}

/* The kernel times the weights of the Gauss rule, as [z][y][x]. */
static void SampleKernel(GfNearSum s, const GfSpan brick[3], PetscScalar *weights)
{
  PetscReal volume = 1;

  for (int a = 0; a < s->grid->dim; a++) volume *= brick[a].length;
  for (int k = 0; k < brick[2].gauss->count; k++)
    for (int j = 0; j < brick[1].gauss->count; j++)
      for (int i = 0; i < brick[0].gauss->count; i++) {
        const PetscReal z[3] = {GfSpanPoint(brick, i), GfSpanPoint(brick + 1, j), GfSpanPoint(brick + 2, k)};
        const PetscReal weight = brick[0].gauss->weight[i] * brick[1].gauss->weight[j] * brick[2].gauss->weight[k];

        *weights++ = volume * weight * GfKernelAt(s->kernel, z);
      }
}

/* Adds factor int g L_i L_j L_k over a part of the brick, with the brick's Lagrange polynomials. */
static void AddPart(GfNearSum s, const GfSpan brick[3], const GfSpan part[3], PetscReal factor, PetscScalar *weights)
{
  PetscScalar  entries[MOST * MOST];
  PetscReal    basis[MOST];
  PetscScalar *in = s->part[0];
  PetscScalar *out = s->part[1];
  ptrdiff_t    size = PointsIn(part);

  SampleKernel(s, part, in);
  for (int a = 0; a < s->grid->dim; a++) {
    const int          from = part[a].gauss->count;
    const GfSpanMatrix matrix = {brick[a].gauss->count, {0, from}, entries};
    PetscScalar *const spent = in;

    for (int i = 0; i < from; i++) {
      GfSpanBasis(brick + a, GfSpanPoint(part + a, i), basis);
      for (int q = 0; q < matrix.points; q++) entries[q * from + i] = basis[q];
    }
    Contract(&matrix, size / from, from, in, out);
    size = size / from * matrix.points;
    in = out;
    out = spent;
  }
  for (ptrdiff_t i = 0; i < size; i++) weights[i] += factor * in[i];
}

static int LongestAxis(const GfSpan part[3])
{
  const int longer = part[1].length > part[0].length ? 1 : 0;

  return part[2].length > part[longer].length ? 2 : longer;
}

static bool IsClearOfSingularity(const GfSpan part[3])
{
  return part[LongestAxis(part)].length <= GfNorm((PetscReal[3]){part[0].from, part[1].from, part[2].from});
}

/* Halves the longest side of `rest`, which starts at 0, and adds the far half. */
static void AddFarHalf(GfNearSum s, const GfSpan brick[3], GfSpan rest[3], PetscReal factor, PetscScalar *weights)
{
  const int axis = LongestAxis(rest);
  const int whole = brick[axis].gauss->count;

  rest[axis].length /= 2;
  const int for_source = (int)(whole * rest[axis].length / brick[axis].length);
  rest[axis].gauss = s->rules.gauss + PetscMin(whole, PART_POINTS + for_source);

  GfSpan half[3] = {rest[0], rest[1], rest[2]};
  half[axis].from = rest[axis].length;
  AddPart(s, brick, half, factor, weights);
}

/* So near its singularity the kernel is a power, and the shells of a halving corner form a geometric series. */
static void AddCorner(GfNearSum s, const GfSpan brick[3], GfSpan corner[3], PetscScalar *weights)
{
  const int       dim = s->grid->dim;
  const PetscReal outer[3] = {corner[0].length, corner[1].length, corner[2].length};
  const PetscReal inner[3] = {outer[0] / 2, outer[1] / 2, outer[2] / 2};
  const PetscReal growth = cabs(GfKernelAt(s->kernel, inner)) / cabs(GfKernelAt(s->kernel, outer));
  const PetscReal ratio = ldexp(growth, -dim);
  const PetscReal series = ratio < 1 ? 1 / (1 - ratio) : 1;

  for (int a = 0; a < dim; a++) AddFarHalf(s, brick, corner, series, weights);
}

/* The weights of a brick that is longer than its distance from the singularity. They start as zeros. */
static void IntegrateKernel(GfNearSum s, const GfSpan brick[3], PetscScalar *weights)
{
  const PetscReal shortest = fmin(brick[0].length, fmin(brick[1].length, brick[s->grid->dim - 1].length));
  GfSpan          rest[3] = {brick[0], brick[1], brick[2]};

  while (!IsClearOfSingularity(rest) && rest[LongestAxis(rest)].length > SMALLEST_PART * shortest)
    AddFarHalf(s, brick, rest, 1, weights);
  if (IsClearOfSingularity(rest)) AddPart(s, brick, rest, 1, weights);
  else AddCorner(s, brick, rest, weights);
}

/* The weights of the brick of the spans i, j and k. They last until the next call. */
static PetscErrorCode GetBrick(GfNearSum s, int i, int j, int k, const PetscScalar **weights)
{
  const GfSpan  brick[3] = {s->spans[0][i], s->spans[1][j], s->spans[2][k]};
  const bool    clear = IsClearOfSingularity(brick);
  PetscScalar **kept = s->kept + i + (ptrdiff_t)s->counts[0] * (j + s->counts[1] * k);

  PetscFunctionBegin;
  if (!*kept && (!clear || s->spare_bytes > 0)) {
    PetscCall(GfAllocate(PointsIn(brick), kept));
    s->spare_bytes -= sizeof(PetscScalar) * (PetscReal)PointsIn(brick);
    if (clear) SampleKernel(s, brick, *kept);
    else IntegrateKernel(s, brick, *kept);
  }
  if (!*kept) SampleKernel(s, brick, s->brick);
  *weights = *kept ? *kept : s->brick;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MoveToPoint(GfNearSum s, const PetscReal x[3])
{
  PetscFunctionBegin;
  for (int a = 0; a < s->grid->dim; a++) {
    const int parity = s->kernel->derivative == 1 << a ? -1 : 1;

    for (int i = 0; i < s->counts[a]; i++) {
      GfFree(s->matrices[a][i].entries);
      PetscCall(GfSpanMatrixCreate(&s->rules, s->spans[a] + i, s->grid, a, x[a], parity, s->matrices[a] + i));
    }
  }
  if (s->grid->dim == 2 && !s->matrices[2]->entries) {
    *s->matrices[2] = (GfSpanMatrix){1, {0, 1}, NULL};
    PetscCall(GfAllocate(1, &s->matrices[2]->entries));
    s->matrices[2]->entries[0] = 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the bricks of the spans i and j, given `after_y`. */
static PetscErrorCode AddColumn(GfNearSum s, int i, int j, PetscScalar *value)
{
  const ptrdiff_t rows = (ptrdiff_t)s->matrices[0][i].points * s->matrices[1][j].points;

  PetscFunctionBegin;
  for (int k = 0; k < s->counts[2]; k++) {
    const GfSpanMatrix *along_z = s->matrices[2] + k;
    const PetscScalar  *weights = NULL;
    PetscScalar         sum = 0;

    if (!along_z->entries) continue;
    PetscCall(GetBrick(s, i, j, k, &weights));
    Contract(along_z, rows, s->grid->local[2].count, s->after_y, s->after_z);
    cblas_zdotu_sub((int)rows * along_z->points, weights, 1, s->after_z, 1, &sum);
    *value += sum;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each contraction turns the fastest axis into the slowest, so three restore the order [z][y][x]. */
PetscErrorCode GfNearSumEvaluate(GfNearSum s, const PetscScalar *source, const PetscReal x[3], PetscScalar *value)
{
  const GfRange *local = s->grid->local;

  PetscFunctionBegin;
  *value = 0;
  if (s->grid->local_size == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MoveToPoint(s, x));
  for (int i = 0; i < s->counts[0]; i++) {
    const GfSpanMatrix *along_x = s->matrices[0] + i;

    if (!along_x->entries) continue;
    Contract(along_x, GfGridRows(s->grid), local[0].count, source, s->after_x);
    for (int j = 0; j < s->counts[1]; j++) {
      const GfSpanMatrix *along_y = s->matrices[1] + j;

      if (!along_y->entries) continue;
      Contract(along_y, along_x->points * local[2].count, local[1].count, s->after_x, s->after_y);
      PetscCall(AddColumn(s, i, j, value));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The transpose of AddColumn: sets `after_y`. */
static PetscErrorCode ExpandColumn(GfNearSum s, int i, int j)
{
  const ptrdiff_t rows = (ptrdiff_t)s->matrices[0][i].points * s->matrices[1][j].points;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(s->after_y, rows * s->grid->local[2].count));
  for (int k = 0; k < s->counts[2]; k++) {
    const PetscScalar *weights = NULL;

    if (!s->matrices[2][k].entries) continue;
    PetscCall(GetBrick(s, i, j, k, &weights));
    AddExpanded(s->matrices[2] + k, rows, s->grid->local[2].count, weights, s->after_y);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfNearSumGetWeights(GfNearSum s, const PetscReal x[3], PetscScalar *weights)
{
  const GfRange *local = s->grid->local;

  PetscFunctionBegin;
  if (s->grid->local_size == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MoveToPoint(s, x));
  PetscCall(PetscArrayzero(weights, s->grid->local_size));
  for (int i = 0; i < s->counts[0]; i++) {
    const GfSpanMatrix *along_x = s->matrices[0] + i;

    if (!along_x->entries) continue;
    PetscCall(PetscArrayzero(s->after_x, along_x->points * GfGridRows(s->grid)));
    for (int j = 0; j < s->counts[1]; j++) {
      const GfSpanMatrix *along_y = s->matrices[1] + j;

      if (!along_y->entries) continue;
      PetscCall(ExpandColumn(s, i, j));
      AddExpanded(along_y, along_x->points * local[2].count, local[1].count, s->after_y, s->after_x);
    }
    AddExpanded(along_x, GfGridRows(s->grid), local[0].count, s->after_x, weights);
  }
  for (PetscInt i = 0; i < s->grid->local_size; i++) weights[i] /= s->grid->cell;
  PetscFunctionReturn(PETSC_SUCCESS);
}
