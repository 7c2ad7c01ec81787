/* Let Laplacian U = g, with U radial. By the divergence theorem the integral of g over a brick is the sum over its
   faces of d int U'(r) / r, where d is the face's height over the origin along its outward normal. That of a derivative
   is the difference of int g over two faces.

   In 2-D a face is an edge. In 3-D the theorem is used again within the face: with P' = r p,
     int_face p(r) = sum over its edges of e int (P(r) - P(|d|)) / (e^2 + t^2) dt,
   where e is the edge's height over the foot of the origin in the face. P is U for the kernel, and int r g dr for its
   derivative. Gauss panels, graded towards the origin, integrate along the edges. */
#include "kernel/edges.h"

#include <gsl/gsl_integration.h>
#include <gsl/gsl_math.h>

enum { GAUSS_POINTS = 12, BESSEL_TERMS = 9 };

/* Radians, or e-foldings, that a panel integrates to rounding error. */
static const PetscReal PANEL_PHASE = 10;

/* After so many e-foldings a term is below rounding error, and below the least double. */
static const PetscReal NEGLIGIBLE_DECAY = 40;
static const PetscReal UNDERFLOW_DECAY = 750;

/* From this |lambda r| on, exp(-z) - 1 + z loses less than two digits. */
static const PetscReal SERIES_LIMIT = 0.05;

/* The part of an edge through the origin that the panels leave out. */
static const PetscReal LEAST_FRACTION = 1e-17;

typedef struct {
  const GfKernelData                  *kernel;
  const gsl_integration_glfixed_table *rule;
  PetscScalar                          decay;    /* lambda in Laplacian g = lambda^2 g; 0 for powers and logarithms */
  PetscReal                            distance; /* of the brick */
  bool                                 outside;  /* by 1 / |lambda| or more, so that U = g / lambda^2 will do */
  PetscReal                            depth;    /* |d| in 3-D, and 0 in 2-D */
  bool                                 aside;    /* the face is so far from the foot that P(|d|) can be left out */
  PetscScalar                          at_foot;  /* InnerPotential at the depth */
  PetscReal                            height;   /* |e| in 3-D, and |d| in 2-D */
} Edge;

static PetscReal Gap(const PetscReal ends[2])
{
  return fmax(0, fmax(ends[0], -ends[1]));
}

static PetscScalar ExpMinusOne(PetscScalar z)
{
  if (cimag(z) == 0) return expm1(creal(z));
  const PetscScalar half_turn = GfPhase(0.5 * cimag(z));

  /* The exponent is real or imaginary. */
  return GfTimes(GfComplex(0, 2 * cimag(half_turn)), half_turn);
}

/* U'(r) / r = int_0^1 t g(r t) dt for g = K0(lambda r) / (2 pi), by the series of K0, for |lambda r| up to 1. */
static PetscScalar BesselFluxSeries(PetscScalar z)
{
  const PetscReal quarter_square = 0.25 * creal(z * z);
  PetscScalar     logarithm = -M_EULER - clog(0.5 * z);
  PetscScalar     sum = 0;
  PetscReal       term = 1;

  for (int k = 1; k <= BESSEL_TERMS; k++) {
    sum += term * (logarithm + 0.5 / k) / (2 * k);
    term *= quarter_square / (k * k);
    logarithm += 1.0 / k;
  }
  return sum / (2 * PETSC_PI);
}

/* U'(r) / r in 2-D. */
static PetscScalar Flux2D(const Edge *edge, PetscReal r)
{
  const GfKernelData *kernel = edge->kernel;
  PetscScalar         slope;

  if (kernel->type == GF_KERNEL_POWER) return pow(r, kernel->parameter) / (kernel->parameter + 2);
  if (kernel->type == GF_KERNEL_LOG) return 0.5 * log(r) - 0.25;
  if (kernel->type == GF_KERNEL_LAPLACE) return (0.25 - 0.5 * log(r)) / (2 * PETSC_PI);
  if (!edge->outside && kernel->parameter * r < 1) return BesselFluxSeries(edge->decay * r);
  (void)GfKernelProfile(kernel, r, &slope);
  if (!edge->outside) slope += 1 / (2 * PETSC_PI * r);
  return slope / (r * creal(edge->decay * edge->decay));
}

/* U = (exp(-z) - 1 + z) / (4 pi lambda^2 r) with z = lambda r, which has no pole. On a face beyond |z| = 1 it is mostly
   the constant from the last term, which is left out there. */
static PetscScalar InnerPotential(const Edge *edge, PetscReal r)
{
  const PetscScalar z = edge->decay * r;
  const PetscScalar constant = edge->kernel->parameter * edge->depth < 1 ? z : 0;
  PetscScalar       term = 0.5;
  PetscScalar       sum = 0.5;

  if (edge->kernel->parameter * r >= SERIES_LIMIT)
    return (ExpMinusOne(-z) + constant) * (r / (4 * PETSC_PI * creal(GfTimes(z, z))));
  for (int k = 3; GfAbsSquared(term) > PetscSqr(PETSC_MACHINE_EPSILON); k++) {
    term = GfTimes(term, z * (-1.0 / k));
    sum += term;
  }
  return sum * (r / (4 * PETSC_PI));
}

/* P(r) - P(depth) for Yukawa and Helmholtz; `excess` is r - depth. */
static PetscScalar WaveRise(const Edge *edge, PetscReal r, PetscReal excess)
{
  const PetscScalar decay = edge->decay;
  const PetscReal   depth = edge->depth;
  const PetscReal   scale = 1 / (4 * PETSC_PI * creal(decay * decay));

  if (edge->kernel->derivative) {
    const PetscScalar change = edge->aside ? cexp(-decay * r) : cexp(-decay * depth) * ExpMinusOne(-decay * excess);

    return -scale * decay * change;
  }
  if (edge->outside && edge->aside) return scale / r * cexp(-decay * r);
  if (edge->outside) return scale / r * cexp(-decay * depth) * (ExpMinusOne(-decay * excess) - excess / depth);
  return InnerPotential(edge, r) - edge->at_foot;
}

/* The integral of s^(power - 1) from depth to r. */
static PetscReal PowerRise(PetscReal power, PetscReal depth, PetscReal r, PetscReal excess)
{
  const PetscReal logarithm = log1p(excess / depth);

  if (power == 0) return logarithm;
  return -pow(r, power) * expm1(-power * logarithm) / power;
}

/* P(r) - P(depth) in 3-D, where r^2 = depth^2 + spread. */
static PetscScalar Rise(const Edge *edge, PetscReal spread)
{
  const GfKernelData *kernel = edge->kernel;
  const PetscReal     depth = edge->depth;
  const PetscReal     r = sqrt(depth * depth + spread);
  const PetscReal     excess = spread / (r + depth);

  if (kernel->type == GF_KERNEL_LAPLACE) return excess / (kernel->derivative ? 4 * PETSC_PI : 8 * PETSC_PI);
  if (kernel->type == GF_KERNEL_POWER) {
    const PetscReal rise = PowerRise(kernel->parameter + 2, depth, r, excess);

    return kernel->derivative ? rise : rise / (kernel->parameter + 3);
  }
  if (kernel->type == GF_KERNEL_LOG) {
    const PetscReal inner = depth > 0 ? depth * depth * log1p(excess / depth) : 0;
    const PetscReal rise = spread * log(r) + inner; /* of r^2 log r */

    return kernel->derivative ? rise / 2 - spread / 4 : rise / 6 - 5 * spread / 36;
  }
  return WaveRise(edge, r, excess);
}

static PetscScalar Integrand(const Edge *edge, PetscReal t)
{
  const PetscReal spread = edge->height * edge->height + t * t;

  if (edge->kernel->dim == 3) return Rise(edge, spread) / spread;
  return edge->kernel->derivative ? GfKernelProfile(edge->kernel, sqrt(spread), NULL) : Flux2D(edge, sqrt(spread));
}

/* A panel from t on is no longer than its distance from the singularity, nor than the kernel's own scale allows. */
static PetscReal PanelLength(const Edge *edge, PetscReal t)
{
  const GfKernelData *kernel = edge->kernel;
  const PetscReal     length = fmax(t, edge->height);
  const PetscReal     r = GfNorm((PetscReal[3]){t, edge->height, edge->depth});

  if (kernel->type == GF_KERNEL_POWER) return fmin(length, PANEL_PHASE * r / fabs(kernel->parameter));
  if (kernel->parameter == 0 || creal(edge->decay) * (r - edge->distance) > NEGLIGIBLE_DECAY) return length;
  return fmin(length, PANEL_PHASE / kernel->parameter);
}

/* For 0 <= start. */
static PetscScalar IntegrateOutwards(const Edge *edge, PetscReal start, PetscReal end)
{
  const GfKernelData *kernel = edge->kernel;
  PetscScalar         sum = 0;

  if (start == 0 && edge->height == 0 && end > 0) {
    if (kernel->type == GF_KERNEL_POWER) return pow(end, kernel->parameter + 1) / (kernel->parameter + 1);
    start = LEAST_FRACTION * fmin(end, 1 / kernel->parameter);
  }
  while (start < end) {
    const PetscReal reach = fmax(start + PanelLength(edge, start), nextafter(start, end));
    const PetscReal next = fmin(end, reach);
    const PetscReal half = 0.5 * (next - start);
    const PetscReal middle = start + half;

    for (int i = 0; i < GAUSS_POINTS / 2; i++) {
      const PetscReal   offset = half * edge->rule->x[i];
      const PetscScalar pair = Integrand(edge, middle - offset) + Integrand(edge, middle + offset);

      sum += half * edge->rule->w[i] * pair;
    }
    start = next;
  }
  return sum;
}

/* The integrand is even. */
static PetscScalar IntegrateEdge(Edge edge, PetscReal height, const PetscReal ends[2])
{
  edge.height = fabs(height);
  return IntegrateOutwards(&edge, fmax(ends[0], 0), ends[1]) + IntegrateOutwards(&edge, fmax(-ends[1], 0), -ends[0]);
}

/* Over the face that lies at `position` along the axis. */
static PetscScalar IntegrateFace(Edge edge, const GfBrick *brick, int axis, PetscReal position)
{
  if (edge.kernel->dim == 2) return IntegrateEdge(edge, position, brick->ends[1 - axis]);
  const PetscReal *sides[2] = {brick->ends[(axis + 1) % 3], brick->ends[(axis + 2) % 3]};
  const PetscReal  nearest = GfNorm((PetscReal[3]){position, Gap(sides[0]), Gap(sides[1])});
  const bool       foot_outside = Gap(sides[0]) > 0 || Gap(sides[1]) > 0;
  PetscScalar      sum = 0;

  edge.depth = fabs(position);
  if (edge.decay != 0) edge.at_foot = InnerPotential(&edge, edge.depth);
  edge.aside = foot_outside && cabs(edge.decay) * (nearest - edge.depth) >= 1;
  for (int a = 0; a < 2; a++)
    for (int end = 0; end < 2; end++) {
      const PetscReal height = end ? sides[a][end] : -sides[a][end];

      if (height != 0) sum += height * IntegrateEdge(edge, height, sides[1 - a]);
    }
  return sum;
}

static PetscScalar IntegrateFaces(Edge edge, const GfBrick *brick)
{
  PetscScalar sum = 0;

  if (edge.kernel->derivative) {
    const int axis = GfDerivativeAxis(edge.kernel);

    return IntegrateFace(edge, brick, axis, brick->ends[axis][1]) -
           IntegrateFace(edge, brick, axis, brick->ends[axis][0]);
  }
  for (int axis = 0; axis < edge.kernel->dim; axis++)
    for (int end = 0; end < 2; end++) {
      const PetscReal position = brick->ends[axis][end];

      if (position != 0) sum += (end ? position : -position) * IntegrateFace(edge, brick, axis, position);
    }
  return sum;
}

PetscScalar GfIntegrateByEdges(const GfKernelData *kernel, const GfBrick *brick)
{
  Edge edge = {.kernel = kernel, .decay = GfKernelDecay(kernel)};

  edge.distance = GfNorm((PetscReal[3]){Gap(brick->ends[0]), Gap(brick->ends[1]), Gap(brick->ends[2])});
  edge.outside = cabs(edge.decay) * edge.distance >= 1;
  if (creal(edge.decay) * edge.distance > UNDERFLOW_DECAY) return 0;

  gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(GAUSS_POINTS);
  edge.rule = rule;
  const PetscScalar integral = IntegrateFaces(edge, brick);
  gsl_integration_glfixed_table_free(rule);
  return integral;
}
