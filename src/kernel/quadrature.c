/* The radius is cut into panels short enough for the highest frequency, each with the paper's Clenshaw-Curtis rule
   (nodes at the zeros of a Chebyshev polynomial). The first has rho = rho_1 tau^p, which smooths the singularity.
   Panels are halved until halving changes nothing. What lies below a tiny floor is integrated as a power law. */
#include "kernel/quadrature.h"

#include "base/scoped.h"

enum { DEFAULT_NODES = 64, MAX_DEPTH = 56, MAX_SPLITS = 20000 };
static const PetscReal DEFAULT_TOLERANCE = 1e-14;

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
  PetscReal       size = 0;

  GfAngularValues(&b->rule->angular, rho, values);
  for (int m = 0; m < b->rule->angular.count; m++) {
    values[m] = values[m] * rho * (GfSphereArea(dim) * window * (dim == 2 ? rho : rho * rho));
    size += fabs(creal(values[m])) + fabs(cimag(values[m]));
  }
  return size;
}

static PetscErrorCode AddNode(GfRule *rule, PetscReal rho, PetscReal weight, const PetscScalar values[])
{
  const int modes = rule->angular.count;

  PetscFunctionBegin;
  if (rule->count == rule->capacity) {
    rule->capacity = 2 * rule->capacity + 1024;
    PetscCall(PetscRealloc((size_t)rule->capacity * sizeof(PetscReal), &rule->rho));
    PetscCall(PetscRealloc((size_t)rule->capacity * modes * sizeof(PetscScalar), &rule->weights));
  }
  for (int m = 0; m < modes; m++) rule->weights[rule->count * modes + m] = weight * values[m];
  rule->rho[rule->count++] = rho;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds sign times the panel's integrals at s = 0 and s_max to sums[mode][2], and that of |g| to `size`. With sign 1
   its nodes join the rule. */
static PetscErrorCode Integrate(const Builder *b, Panel panel, int sign, PetscScalar sums[][2], PetscReal *size)
{
  PetscScalar values[GF_MAX_ANGLES];

  PetscFunctionBegin;
  for (int j = 0; j < b->nodes; j++) {
    const PetscReal tau = panel.start + (panel.end - panel.start) * b->points[j],
                    rho = panel.length * PetscPowRealInt(tau, panel.power);
    const PetscReal weight = (panel.end - panel.start) * b->weights[j] * panel.power / tau,
                    magnitude = weight * Integrand(b, rho, values);
    const PetscScalar wave = GfPhase(b->s_max * rho);

    GfCheckInput(isfinite(magnitude), b->comm, "the kernel is not finite at distance %g; it must be, from 0 out to %g",
                 rho, b->radius);
    *size += magnitude;
    for (int m = 0; sums && m < b->rule->angular.count; m++) {
      sums[m][0] += sign * weight * values[m];
      sums[m][1] += sign * weight * GfTimes(values[m], wave);
    }
    if (sign == 1 && magnitude > 1e-22 * b->scale) PetscCall(AddNode(b->rule, rho, weight, values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the panel to the rule if its halves confirm it. */
static PetscErrorCode TryPanel(const Builder *b, Panel panel, const Panel halves[2], bool *accepted)
{
  const ptrdiff_t before = b->rule->count;
  PetscScalar     change[GF_MAX_ANGLES][2];
  PetscReal       size = 0, error = 0;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(change, b->rule->angular.count));
  PetscCall(Integrate(b, panel, 1, change, &size));
  for (int h = 0; h < 2; h++) PetscCall(Integrate(b, halves[h], -1, change, &size));
  for (int m = 0; m < b->rule->angular.count; m++) error = fmax(error, fmax(cabs(change[m][0]), cabs(change[m][1])));

  /* Rounding of the nodes shifts the phase. */
  const PetscReal noise = PETSC_MACHINE_EPSILON * size *
                          (2 + panel.power * b->s_max * panel.length * PetscPowRealInt(panel.end, panel.power));
  *accepted = error <= b->tolerance * b->scale + noise;
  if (!*accepted) b->rule->count = before;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddPanel(Builder *b, Panel panel, int depth)
{
  Panel halves[2] = {panel, panel};
  bool  accepted = false;

  PetscFunctionBegin;
  halves[0].end = halves[1].start = 0.5 * (panel.start + panel.end);
  PetscCall(TryPanel(b, panel, halves, &accepted));
  if (accepted) PetscFunctionReturn(PETSC_SUCCESS);
  GfCheckInput(depth < MAX_DEPTH && ++b->splits < MAX_SPLITS && halves[0].end - panel.start > 1e-14 * panel.end,
               b->comm,
               "the quadrature does not converge near distance %.3g, where the kernel is singular, oscillates without "
               "end or loses digits; mend it there, or loosen the tolerance",
               panel.length * PetscPowRealInt(panel.end, panel.power));
  for (int h = 0; h < 2; h++) PetscCall(AddPanel(b, halves[h], depth + 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* e in rho^d |g| ~ rho^e. */
static PetscReal LocalExponent(const Builder *b, PetscReal rho)
{
  PetscScalar     values[GF_MAX_ANGLES];
  const PetscReal inner = Integrand(b, rho, values);

  return inner == 0 ? b->kernel->dim : log10(Integrand(b, 10 * rho, values) / inner);
}

static PetscErrorCode CheckIntegrable(const Builder *b, PetscReal exponent)
{
  const int   dim = b->kernel->dim;
  PetscScalar values[GF_MAX_ANGLES];

  PetscFunctionBegin;
  GfCheckInput(
      isfinite(Integrand(b, 1e-20 * b->radius, values)), b->comm,
      "the kernel is not finite near the origin, or not integrable there; it must be finite at every distance above 0");
  GfCheckInput(exponent > 1e-9, b->comm,
               "the kernel grows like r^%.3g at the origin, so it is not integrable; in %d-D the power must exceed -%d",
               exponent - dim, dim, dim);
  GfCheckInput(!b->kernel->derivative || exponent > 1 + 1e-9, b->comm,
               "the kernel's derivative grows like r^%.3g at the origin, so it is not integrable; in %d-D the power "
               "must exceed -%d",
               exponent - dim - 1, dim, dim);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds a floor below which the kernel is a power law to the tolerance, and adds that part as one node. */
static PetscErrorCode AddTail(const Builder *b, PetscReal *floor)
{
  static const PetscReal depths[] = {1e-20, 1e-40, 1e-70, 1e-90, 1e-140};
  PetscScalar            values[GF_MAX_ANGLES];

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(depths); i++) {
    *floor = depths[i] * b->radius;
    const PetscReal exponent = LocalExponent(b, *floor), drift = fabs(LocalExponent(b, 1e3 * *floor) - exponent);
    const PetscReal tail = Integrand(b, *floor, values) / exponent;

    if (tail == 0) PetscFunctionReturn(PETSC_SUCCESS);
    if (!(exponent > 0 && tail * (drift - 1e-15) / exponent <= b->tolerance * (b->scale + tail))) continue;
    PetscCall(AddNode(b->rule, 0, 1 / exponent, values));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  SETERRQ(b->comm, PETSC_ERR_USER_INPUT,
          "the quadrature does not converge at the origin: the kernel is barely integrable there, and follows no power "
          "of r");
}

static PetscErrorCode Build(Builder *b)
{
  const ptrdiff_t count = 8 + (ptrdiff_t)(b->s_max * b->radius / (1.05 * b->nodes));
  const PetscReal exponent = LocalExponent(b, 1e-20 * b->radius), length = b->radius / (PetscReal)count;
  PetscReal       floor = 1e-20 * b->radius;

  PetscFunctionBegin;
  PetscCall(CheckIntegrable(b, exponent));
  const int power = b->kernel->power ? b->kernel->power : (int)fmin(ceil(8 / exponent), 32);
  for (int pass = 0; pass < 2; pass++) {
    if (pass) PetscCall(AddTail(b, &floor));
    for (ptrdiff_t i = 0; i < count; i++) {
      const Panel panel = i ? (Panel){(PetscReal)i, (PetscReal)i + 1, length, 1}
                            : (Panel){pow(floor / length, 1.0 / power), 1, length, power};

      if (pass) PetscCall(AddPanel(b, panel, 0));
      else PetscCall(Integrate(b, panel, 0, NULL, &b->scale));
    }
  }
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
