/* A thin layer or narrow peak may miss every node, so only the formula can show it. It is evaluated on lines along each
   axis, at the nodes and at one point in each cell, and that point is compared with the polynomial through 8 nodes. */
#include "model/resolution.h"

#include "base/scoped.h"

enum { STENCIL = 8, BEFORE = STENCIL / 2 - 1 };

/* Evaluations in all: about one a node, within these limits. */
enum { LEAST_POINTS = 1 << 15, MOST_POINTS = 1 << 19 };

/* Each line takes another place in the cell, and steps of the golden ratio spread those evenly. */
static const PetscReal GOLDEN = 0.6180339887498949;

typedef struct {
  const GfField *field;
  GfShape        shape;
  const GfBox   *box;
  bool           cells;
  PetscReal      min[3], max[3]; /* of the part of the box that matters */
  PetscReal     *points;
  PetscScalar   *values;
} Prober;

enum { MISMATCH, SIZE, COUNT, SUMS };

static void LagrangeWeights(PetscReal t, PetscReal weights[STENCIL])
{
  for (int i = 0; i < STENCIL; i++) {
    weights[i] = 1;
    for (int k = 0; k < STENCIL; k++)
      if (k != i) weights[i] *= (t + BEFORE - k) / (i - k);
  }
}

static bool Matters(const Prober *p, const PetscReal x[3])
{
  PetscReal ends[2];

  if (!p->shape || p->shape->kind == GF_POLYGON) return true;
  return GfSolidChord(p->shape, x[1], x[2], ends) && x[0] > ends[0] && x[0] < ends[1];
}

static GfRange NodesAlong(const Prober *p, int axis)
{
  const PetscReal h = GfBoxSide(p->box, axis) / (PetscReal)p->box->n[axis];
  const ptrdiff_t first = (ptrdiff_t)floor((p->min[axis] - p->box->min[axis]) / h) - BEFORE;
  const ptrdiff_t end = (ptrdiff_t)ceil((p->max[axis] - p->box->min[axis]) / h) + BEFORE + 1;

  return GfIntersect((GfRange){first, end - first}, (GfRange){0, p->box->n[axis]});
}

/* The line along `axis` through `start`, probed at the fraction t of each cell. */
static void ProbeLine(const Prober *p, int axis, const PetscReal start[3], PetscReal t, PetscReal sums[SUMS])
{
  const PetscReal    h = GfBoxSide(p->box, axis) / (PetscReal)p->box->n[axis];
  const GfRange      nodes = NodesAlong(p, axis);
  const PetscScalar *at_nodes = p->values;
  const PetscScalar *between = p->values + nodes.count;
  PetscReal          weights[STENCIL];

  for (ptrdiff_t i = 0; i < 2 * nodes.count; i++) {
    const PetscReal cells = (PetscReal)(nodes.first + i % nodes.count) + (i < nodes.count ? 0 : t);

    for (int a = 0; a < 3; a++) p->points[3 * i + a] = a == axis ? p->box->min[axis] + cells * h : start[a];
  }
  GfFieldEvaluate(p->field, 2 * nodes.count, p->points, p->values);
  LagrangeWeights(t, weights);
  for (ptrdiff_t i = BEFORE; i + STENCIL - BEFORE <= nodes.count; i++) {
    const PetscScalar nearest = at_nodes[i + (t > 0.5)];
    PetscScalar       suggested = 0;

    for (int k = 0; k < STENCIL; k++) suggested += weights[k] * at_nodes[i - BEFORE + k];
    PetscReal mismatch = cabs(between[i] - suggested);
    if (!isfinite(mismatch) || !Matters(p, p->points + 3 * (nodes.count + i))) continue;
    if (p->cells) mismatch = fmin(mismatch, cabs(between[i] - nearest));
    sums[MISMATCH] += mismatch;
    sums[SIZE] += 0.5 * (cabs(between[i]) + cabs(nearest));
    sums[COUNT]++;
  }
}

/* An odd number of lines along each other axis, so that one passes through the centre, where peaks are often put. */
static void ProbeAxis(const Prober *p, int axis, GfRange turns, PetscReal sums[SUMS])
{
  const int       dim = (int)p->box->dim;
  const PetscReal budget = PetscClipInterval(GfBoxNodes(p->box), LEAST_POINTS, MOST_POINTS) / dim;
  const PetscReal wanted = budget / (2 * (PetscReal)NodesAlong(p, axis).count);
  const ptrdiff_t across = (ptrdiff_t)pow(wanted, 1.0 / (dim - 1)) | 1;
  const ptrdiff_t lines = dim == 2 ? across : across * across;
  const ptrdiff_t central = lines / 2;

  if (wanted < 0.5) return;
  for (ptrdiff_t line = turns.first; line < lines; line += turns.count) {
    const PetscReal place = 0.5 + GOLDEN * (PetscReal)(line - central);
    PetscReal       start[3] = {0, 0, 0};
    ptrdiff_t       rest = line;

    for (int a = 0; a < PetscMin(dim, 3); a++) {
      if (a == axis) continue;
      start[a] = p->min[a] + (p->max[a] - p->min[a]) * ((PetscReal)(rest % across) + 0.5) / (PetscReal)across;
      rest /= across;
    }
    ProbeLine(p, axis, start, place - floor(place), sums);
  }
}

PetscErrorCode GfProbeBetweenNodes(MPI_Comm comm, const GfField *field, GfShape shape, const GfBox *box, bool cells,
                                   GfProbe *probe)
{
  const GfRange   turns = {GfRank(comm), GfRanks(comm)};
  const ptrdiff_t longest = PetscMin(PetscMax(box->n[0], PetscMax(box->n[1], box->n[2])), MOST_POINTS);
  PetscReal       sums[3][SUMS] = {{0}};

  GF_SCOPED_ALLOCATION PetscReal   *points = NULL;
  GF_SCOPED_ALLOCATION PetscScalar *values = NULL;

  PetscFunctionBegin;
  PetscCall(GfAllocate(2 * longest * 3, &points));
  PetscCall(GfAllocate(2 * longest, &values));
  Prober p = {field, shape, box, cells, .points = points, .values = values};
  for (int a = 0; a < 3; a++) {
    p.min[a] = shape ? shape->min[a] : box->min[a];
    p.max[a] = shape ? shape->max[a] : box->max[a];
  }
  for (int a = 0; a < PetscMin(box->dim, 3); a++) ProbeAxis(&p, a, turns, sums[a]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 3 * SUMS, MPIU_REAL, MPI_SUM, comm));

  /* Lines that run along a layer see its size but no mismatch, so each axis is judged alone. */
  *probe = (GfProbe){0, 0};
  for (int a = 0; a < 3; a++) {
    if (sums[a][SIZE] == 0) continue;
    probe->mean = fmax(probe->mean, sums[a][SIZE] / sums[a][COUNT]);
    probe->mismatch = fmax(probe->mismatch, sums[a][MISMATCH] / sums[a][SIZE]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
