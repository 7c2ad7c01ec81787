/* The radius is cut into panels short enough for the highest frequency, each with the paper's Clenshaw-Curtis rule
   (nodes at the zeros of a Chebyshev polynomial). The first has rho = rho_1 tau^p, which smooths the singularity.
   Panels are halved until halving changes nothing. What lies below a tiny floor is integrated as a power law. */
#include "kernel/quadrature.h"

#include "base/scoped.h"

enum { DEFAULT_NODES = 64, LEAST_PANELS = 8, MAX_DEPTH = 56, MAX_SPLITS = 20000, FIRST_CAPACITY = 1024 };
static const PetscReal DEFAULT_TOLERANCE = 1e-14;

/* The phase of the highest frequency over a panel, for each of its nodes. It affects only the time: with more, panels
   fail their test and are halved. */
static const PetscReal RADIANS_PER_NODE = 1.05;

/* p is chosen so that rho^d |g| vanishes like this power of tau, unless p would exceed its limit. */
enum { SMOOTHED_ORDER = 8, MAX_AUTOMATIC_POWER = 32 };

/* The floors that are tried, as fractions of the radius. */
static const PetscReal FLOORS[] = {1e-20, 1e-40, 1e-70, 1e-90, 1e-140};

/* An exponent is measured to rounding error, and one below the least counts as 0. */
static const PetscReal EXPONENT_ROUNDING = 1e-15;
static const PetscReal LEAST_EXPONENT = 1e-9;

/* A node with less than this share of the integral of |g| is left out. */
static const PetscReal NEGLIGIBLE_NODE = 1e-22;

/* In a panel narrower than this fraction of its end, the nodes would round together. */
static const PetscReal LEAST_PANEL_WIDTH = 1e-14;

typedef struct {
  MPI_Comm            comm;
  const GfKernelData *kernel;
  GfRule             *rule;
  PetscReal           radius, s_max, tolerance;
  bool                windowed;
  int                 nodes, splits;
  PetscReal          *points, *weights; /* on [0, 1] */
  PetscReal           scale;            /* the integral of |g| */
} Builder;

/* rho = length tau^power, for tau from `start` to `end`. */
typedef struct {
  PetscReal start, end, length;
  int       power;
} Panel;

typedef struct {
  PetscReal   rho, weight;
  PetscReal   magnitude; /* its share of the integral of |g| */
  PetscScalar values[GF_MAX_ANGLES];
} Node;

/* A panel's integrals less those of its halves: for each mode, at s = 0 and at s_max. */
typedef struct {
  PetscScalar modes[GF_MAX_ANGLES][2];
  PetscReal   magnitude; /* of all the terms */
} Change;

static void ReleaseBuilder(Builder *b)
{
  (void)PetscFree2(b->points, b->weights);
  (void)GfRuleDestroy(&b->rule);
}

static PetscErrorCode CreateClenshawCurtis(Builder *b)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc2(b->nodes, &b->points, b->nodes, &b->weights));
  for (int j = 0; j < b->nodes; j++) {
    const PetscReal angle = PETSC_PI * (j + 0.5) / b->nodes;
    PetscReal       sum = 1;

    for (int k = 2; k < b->nodes; k += 2) sum -= 2 * cos(k * angle) / (k * k - 1);
    b->points[j] = PetscSqr(sin(0.5 * angle));
    b->weights[j] = sum / b->nodes;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* |S| rho^d g_l(rho) of each mode: the integrand for d rho / rho. Returns the sum of their sizes. */
static PetscReal Integrand(const Builder *b, PetscReal rho, PetscScalar values[])
{
  const int       dim = b->kernel->dim;
  const PetscReal window = b->windowed ? GfWindow(rho, b->radius) : 1;
  const PetscReal shell = GfSphereArea(dim) * window * (dim == 2 ? rho : rho * rho);
  PetscReal       size = 0;

  GfAngularValues(&b->rule->angular, rho, values);
  for (int m = 0; m < b->rule->angular.count; m++) {
    /* In this order, since rho^d alone may underflow. */
    values[m] = values[m] * rho * shell;
    size += fabs(creal(values[m])) + fabs(cimag(values[m]));
  }
  return size;
}

static PetscReal RadiusAt(Panel panel, PetscReal tau)
{
  return panel.length * PetscPowRealInt(tau, panel.power);
}

/* Node j of a panel. Its weight holds d rho / rho = power d tau / tau. */
static PetscErrorCode SampleNode(const Builder *b, Panel panel, int j, Node *node)
{
  const PetscReal width = panel.end - panel.start;
  const PetscReal tau = panel.start + width * b->points[j];

  PetscFunctionBegin;
  node->rho = RadiusAt(panel, tau);
  node->weight = width * b->weights[j] * panel.power / tau;
  node->magnitude = node->weight * Integrand(b, node->rho, node->values);
  GfCheckInput(isfinite(node->magnitude), b->comm,
               "the kernel is not finite at distance %g; it must be, from 0 out to %g", node->rho, b->radius);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddNode(GfRule *rule, PetscReal rho, PetscReal weight, const PetscScalar values[])
{
  const int modes = rule->angular.count;

  PetscFunctionBegin;
  if (rule->count == rule->capacity) {
    rule->capacity = 2 * rule->capacity + FIRST_CAPACITY;
    PetscCall(PetscRealloc((size_t)rule->capacity * sizeof(PetscReal), &rule->rho));
    PetscCall(PetscRealloc((size_t)rule->capacity * modes * sizeof(PetscScalar), &rule->weights));
  }
  for (int m = 0; m < modes; m++) rule->weights[rule->count * modes + m] = weight * values[m];
  rule->rho[rule->count++] = rho;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddToChange(const Builder *b, const Node *node, PetscReal weight, Change *change)
{
  const PetscScalar wave = GfPhase(b->s_max * node->rho);

  change->magnitude += node->magnitude;
  for (int m = 0; m < b->rule->angular.count; m++) {
    change->modes[m][0] += weight * node->values[m];
    change->modes[m][1] += weight * GfTimes(node->values[m], wave);
  }
}

static bool IsNegligible(const Builder *b, Panel panel, const Change *change)
{
  /* Rounding of the nodes shifts the phase. */
  const PetscReal phase = b->s_max * RadiusAt(panel, panel.end);
  const PetscReal noise = PETSC_MACHINE_EPSILON * change->magnitude * (2 + panel.power * phase);
  PetscReal       error = 0;

  for (int m = 0; m < b->rule->angular.count; m++)
    for (int s = 0; s < 2; s++) error = fmax(error, cabs(change->modes[m][s]));
  return error <= b->tolerance * b->scale + noise;
}

/* Adds the panel to the rule if its halves confirm it. */
static PetscErrorCode TryPanel(const Builder *b, Panel panel, const Panel halves[2], bool *accepted)
{
  const ptrdiff_t before = b->rule->count;
  Change          change;
  Node            node;

  PetscFunctionBegin;
  change.magnitude = 0;
  PetscCall(PetscArrayzero(change.modes, b->rule->angular.count));
  for (int j = 0; j < b->nodes; j++) {
    PetscCall(SampleNode(b, panel, j, &node));
    AddToChange(b, &node, node.weight, &change);
    if (node.magnitude > NEGLIGIBLE_NODE * b->scale) PetscCall(AddNode(b->rule, node.rho, node.weight, node.values));
  }
  for (int h = 0; h < 2; h++)
    for (int j = 0; j < b->nodes; j++) {
      PetscCall(SampleNode(b, halves[h], j, &node));
      AddToChange(b, &node, -node.weight, &change);
    }
  *accepted = IsNegligible(b, panel, &change);
  if (!*accepted) b->rule->count = before;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddPanel(Builder *b, Panel panel, int depth)
{
  const PetscReal middle = 0.5 * (panel.start + panel.end);
  const bool      has_room = middle - panel.start > LEAST_PANEL_WIDTH * panel.end;
  Panel           halves[2] = {panel, panel};
  bool            accepted = false;

  PetscFunctionBegin;
  halves[0].end = middle;
  halves[1].start = middle;
  PetscCall(TryPanel(b, panel, halves, &accepted));
  if (accepted) PetscFunctionReturn(PETSC_SUCCESS);
  b->splits++;
  GfCheckInput(has_room && depth < MAX_DEPTH && b->splits < MAX_SPLITS, b->comm,
               "the quadrature does not converge near distance %.3g, where the kernel is singular, oscillates without "
               "end or loses digits; mend it there, or loosen the tolerance",
               RadiusAt(panel, panel.end));
  for (int h = 0; h < 2; h++) PetscCall(AddPanel(b, halves[h], depth + 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* e in rho^d |g| ~ rho^e, over the decade from rho up. */
static PetscReal LocalExponent(const Builder *b, PetscReal rho)
{
  PetscScalar     values[GF_MAX_ANGLES];
  const PetscReal inner = Integrand(b, rho, values);

  if (inner == 0) return b->kernel->dim;
  return log10(Integrand(b, 10 * rho, values) / inner);
}

static PetscErrorCode CheckIntegrable(const Builder *b, PetscReal floor, PetscReal exponent)
{
  const int       dim = b->kernel->dim;
  PetscScalar     values[GF_MAX_ANGLES];
  const PetscReal size = Integrand(b, floor, values);

  PetscFunctionBegin;
  GfCheckInput(
      isfinite(size), b->comm,
      "the kernel is not finite near the origin, or not integrable there; it must be finite at every distance above 0");
  GfCheckInput(exponent > LEAST_EXPONENT, b->comm,
               "the kernel grows like r^%.3g at the origin, so it is not integrable; in %d-D the power must exceed -%d",
               exponent - dim, dim, dim);
  GfCheckInput(!b->kernel->derivative || exponent > 1 + LEAST_EXPONENT, b->comm,
               "the kernel's derivative grows like r^%.3g at the origin, so it is not integrable; in %d-D the power "
               "must exceed -%d",
               exponent - dim - 1, dim, dim);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds a floor below which the kernel is a power law to the tolerance, and adds that part as one node. Its error is
   judged by how far the exponent drifts over three decades. */
static PetscErrorCode AddTail(const Builder *b, PetscReal *floor)
{
  PetscScalar values[GF_MAX_ANGLES];

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(FLOORS); i++) {
    const PetscReal rho = FLOORS[i] * b->radius;
    const PetscReal exponent = LocalExponent(b, rho);
    const PetscReal drift = fabs(LocalExponent(b, 1e3 * rho) - exponent);
    const PetscReal tail = Integrand(b, rho, values) / exponent;
    const PetscReal error = tail * (drift - EXPONENT_ROUNDING) / exponent;

    *floor = rho;
    if (tail == 0) PetscFunctionReturn(PETSC_SUCCESS);
    if (exponent > 0 && error <= b->tolerance * (b->scale + tail)) {
      PetscCall(AddNode(b->rule, 0, 1 / exponent, values));
      PetscFunctionReturn(PETSC_SUCCESS);
    }
  }
  SETERRQ(b->comm, PETSC_ERR_USER_INPUT,
          "the quadrature does not converge at the origin: the kernel is barely integrable there, and follows no power "
          "of r");
}

/* The panels before any is halved. They are equally long, but for the floor under the first. */
typedef struct {
  ptrdiff_t count;
  PetscReal floor;
  int       power; /* of the first */
} Partition;

static Panel PanelOf(const Builder *b, Partition partition, ptrdiff_t i)
{
  const PetscReal length = b->radius / (PetscReal)partition.count;

  if (i > 0) return (Panel){(PetscReal)i, (PetscReal)i + 1, length, 1};
  const PetscReal start = pow(partition.floor / length, 1.0 / partition.power);
  return (Panel){start, 1, length, partition.power};
}

static PetscErrorCode MeasureScale(Builder *b, Partition partition)
{
  Node node;

  PetscFunctionBegin;
  for (ptrdiff_t i = 0; i < partition.count; i++) {
    const Panel panel = PanelOf(b, partition, i);

    for (int j = 0; j < b->nodes; j++) {
      PetscCall(SampleNode(b, panel, j, &node));
      b->scale += node.magnitude;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int SmoothingPower(const GfKernelData *kernel, PetscReal exponent)
{
  if (kernel->power) return kernel->power;
  return (int)fmin(ceil(SMOOTHED_ORDER / exponent), MAX_AUTOMATIC_POWER);
}

static PetscErrorCode Build(Builder *b)
{
  const PetscReal wave_panels = b->s_max * b->radius / (RADIANS_PER_NODE * b->nodes);
  Partition       partition = {.count = LEAST_PANELS + (ptrdiff_t)wave_panels, .floor = FLOORS[0] * b->radius};
  const PetscReal exponent = LocalExponent(b, partition.floor);

  PetscFunctionBegin;
  PetscCall(CheckIntegrable(b, partition.floor, exponent));
  partition.power = SmoothingPower(b->kernel, exponent);
  PetscCall(MeasureScale(b, partition));
  PetscCall(AddTail(b, &partition.floor));
  for (ptrdiff_t i = 0; i < partition.count; i++) PetscCall(AddPanel(b, PanelOf(b, partition, i), 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfRuleCreate(MPI_Comm comm, const GfKernelData *kernel, PetscReal radius, bool windowed, PetscReal s_max,
                            GfRule **rule)
{
  GF_SCOPED(ReleaseBuilder)
  Builder b = {.comm = comm,
               .kernel = kernel,
               .radius = radius,
               .s_max = s_max,
               .windowed = windowed,
               .tolerance = kernel->tolerance > 0 ? kernel->tolerance : DEFAULT_TOLERANCE,
               .nodes = kernel->nodes ? kernel->nodes : DEFAULT_NODES};

  PetscFunctionBegin;
  PetscCall(PetscNew(&b.rule));
  PetscCall(GfAngularAnalyze(comm, kernel, radius, b.tolerance, &b.rule->angular));
  PetscCall(CreateClenshawCurtis(&b));
  PetscCall(Build(&b));
  GfHandOver(b.rule, rule);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfRuleDestroy(GfRule **rule)
{
  PetscFunctionBegin;
  if (!*rule) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree((*rule)->rho));
  PetscCall(PetscFree((*rule)->weights));
  PetscCall(PetscFree(*rule));
  PetscFunctionReturn(PETSC_SUCCESS);
}
