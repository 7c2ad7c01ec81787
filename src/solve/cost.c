/* The constants are fitted to runs on one machine; docs/clusters.md says how well the model holds. Only ratios of the
   times matter. To fit one again, run `greenfield scatter -log_view` on one rank as its comment says, and fit the
   formula by least squares; -info prints what the model expects. */
#include "solve/cost.h"

#include "solve/stencil.h"

/* Vectors of the operator: contrast, incident, density, scattered, symbol, and two for the product. Then what each
   Krylov method adds, besides GMRES's basis, and what twogrid's history usually comes to. */
enum { OPERATOR_VECTORS = 7, GMRES_VECTORS = 3, BCGS_VECTORS = 6, HISTORY_VECTORS = 12 };

enum { SHORT_RESTART = 30, MOST_SPARSIFY_RESTART = 100, MOST_PLAIN_RESTART = 400 };

/* The usual count with -pc_type sparsify, which hardly depends on the problem. */
enum { SPARSIFY_ITERATIONS = 7 };

/* The products of BiCGStab for each iteration of full GMRES: compare -ksp_type bcgs and gmres with -pc_type none. */
enum { BCGS_PRODUCTS = 3 };

/* Full GMRES with no preconditioner takes, for a phase shift p,
     least + root sqrt(p) + linear p + trapped (p min(|m|, 1))^trapping_power
   iterations: strong contrasts trap waves, and each costs one. Fit to -pc_type none with a restart that is never
   reached, over wavenumbers and contrasts. */
static const struct {
  PetscReal least, root, linear, trapped;
} PLAIN_ITERATIONS = {.least = 4, .root = 4, .linear = 1.5, .trapped = 0.6};

/* KSPGMRESOrthog's seconds in an iteration, for each node and each vector of the restart. */
static const PetscReal ORTHOGONALIZATION_SECONDS = 1.5e-9;

/* MatSolve's seconds for each byte of the factors. */
static const PetscReal SUBSTITUTION_SECONDS = 2e-10;

/* What differs between 2-D and 3-D, for each node. Nested dissection with a largest separator of S nodes takes
     bytes + fill_bytes F   and   seconds + work_seconds W,
   where F = log2 S and W = S in 2-D, and F = S^(1/2) and W = S^(3/2) in 3-D. Fit those to the peak memory and the
   PCSetUp of -pc_type sparsify over grid sizes, and product_seconds to GfConvolve. */
typedef struct {
  PetscReal trapping_power;
  PetscReal product_seconds;
  PetscReal bytes, fill_bytes;
  PetscReal seconds, work_seconds;
} Fit;

static const Fit PLANE = {.trapping_power = 1.4,
                          .product_seconds = 5e-8,
                          .bytes = 550,
                          .fill_bytes = 260,
                          .seconds = 6e-6,
                          .work_seconds = 4e-9};
static const Fit SPACE = {.trapping_power = 1.9,
                          .product_seconds = 7e-8,
                          .bytes = 2000,
                          .fill_bytes = 480,
                          .seconds = 2e-5,
                          .work_seconds = 5e-9};

static const Fit *FitOf(const GfProblem *p)
{
  return p->box.dim == 2 ? &PLANE : &SPACE;
}

PetscReal GfCostNodes(const GfProblem *p, const PetscInt n[3])
{
  PetscReal nodes = 1;

  for (int a = 0; a < p->box.dim; a++) nodes *= (PetscReal)n[a];
  return nodes;
}

static PetscReal VectorBytes(const GfProblem *p, const PetscInt n[3])
{
  return sizeof(PetscScalar) * GfCostNodes(p, n);
}

static PetscReal ProductSeconds(const GfProblem *p, const PetscInt n[3])
{
  return FitOf(p)->product_seconds * GfCostNodes(p, n);
}

PetscReal GfCostPhaseShift(const GfProblem *p)
{
  const GfMedium *m = &p->medium;

  if (!(m->largest > 0)) return 0;
  const PetscReal side = pow(m->integral / m->largest, 1.0 / (PetscReal)p->box.dim);
  return 0.5 * p->kappa * m->largest * side;
}

/* Ranks hold whole layers, and the fullest one sets the limit. */
static PetscReal EffectiveRanks(const GfProblem *p)
{
  const PetscReal layers = (PetscReal)p->box.n[p->box.dim - 1];

  return layers / ceil(layers / p->ranks);
}

static PetscReal OperatorBytes(const GfProblem *p, const PetscInt n[3])
{
  return OPERATOR_VECTORS * VectorBytes(p, n);
}

PetscReal GfCostSpareMemory(const GfProblem *p)
{
  return (p->memory - GF_PROCESS_BYTES) * EffectiveRanks(p) - OperatorBytes(p, p->box.n);
}

PetscReal GfCostBytesPerRank(const GfProblem *p, const GfLevel *level)
{
  return GF_PROCESS_BYTES + (OperatorBytes(p, p->box.n) + level->memory) / EffectiveRanks(p);
}

static PetscReal PlainIterations(const GfProblem *p)
{
  const PetscReal phase = GfCostPhaseShift(p);
  const PetscReal weak = PLAIN_ITERATIONS.least + PLAIN_ITERATIONS.root * sqrt(phase) + PLAIN_ITERATIONS.linear * phase;
  const PetscReal trapping = phase * fmin(p->medium.largest, 1);

  return weak + PLAIN_ITERATIONS.trapped * pow(trapping, FitOf(p)->trapping_power);
}

static PetscReal LongestRestart(PetscReal memory, PetscReal vector_bytes)
{
  return floor(memory / vector_bytes) - GMRES_VECTORS;
}

/* Where the restart would be too short to be of use, short recurrences take GMRES's place. */
GfLevel GfCostPlain(const GfProblem *p, const PetscInt n[3], PetscReal memory)
{
  const PetscReal vector = VectorBytes(p, n);
  const PetscReal iterations = PlainIterations(p);
  const PetscReal restart = fmin(LongestRestart(memory, vector), MOST_PLAIN_RESTART);

  if (restart < fmin(iterations, SHORT_RESTART))
    return (GfLevel){.ksp_type = KSPBCGS,
                     .pc_type = PCNONE,
                     .restart = SHORT_RESTART,
                     .memory = BCGS_VECTORS * vector,
                     .seconds = BCGS_PRODUCTS * iterations * ProductSeconds(p, n)};

  const PetscReal kept = fmin(iterations, restart);
  const PetscReal restarted_iterations = iterations * iterations / kept;
  const PetscReal orthogonalization = ORTHOGONALIZATION_SECONDS * kept * GfCostNodes(p, n);
  return (GfLevel){.ksp_type = KSPGMRES,
                   .pc_type = PCNONE,
                   .restart = (PetscInt)restart,
                   .iterations = iterations,
                   .memory = (kept + GMRES_VECTORS) * vector,
                   .seconds = restarted_iterations * (ProductSeconds(p, n) + orthogonalization)};
}

typedef struct {
  PetscReal bytes, seconds;
} Factors;

/* The sparse grid covers the medium and a margin. */
static Factors SparseFactors(const GfProblem *p, const PetscInt n[3])
{
  const Fit *fit = FitOf(p);
  PetscReal  nodes = 1;
  PetscReal  longest = 1;

  for (int a = 0; a < p->box.dim; a++) {
    const PetscReal share = fmin(p->medium.extent[a] / GfBoxSide(&p->box, a), 1);
    const PetscReal count = (PetscReal)n[a] * share + 2 * GF_STENCIL_MARGIN;

    nodes *= count;
    longest = fmax(longest, count);
  }
  const PetscReal separator = nodes / longest;
  const PetscReal fill = p->box.dim == 2 ? log2(separator) : sqrt(separator);
  const PetscReal work = p->box.dim == 2 ? separator : pow(separator, 1.5);
  return (Factors){.bytes = nodes * (fit->bytes + fit->fill_bytes * fill),
                   .seconds = nodes * (fit->seconds + fit->work_seconds * work)};
}

GfLevel GfCostSparsify(const GfProblem *p, const PetscInt n[3], PetscReal memory)
{
  const PetscReal vector = VectorBytes(p, n);
  const Factors   factors = SparseFactors(p, n);
  const PetscReal restart = LongestRestart(memory - factors.bytes, vector);
  const PetscReal iteration_seconds = ProductSeconds(p, n) + SUBSTITUTION_SECONDS * factors.bytes;

  return (GfLevel){.ksp_type = KSPGMRES,
                   .pc_type = GF_PC_SPARSIFY,
                   .restart = (PetscInt)PetscClipInterval(restart, SPARSIFY_ITERATIONS, MOST_SPARSIFY_RESTART),
                   .iterations = SPARSIFY_ITERATIONS,
                   .memory = factors.bytes + (SPARSIFY_ITERATIONS + GMRES_VECTORS) * vector,
                   .seconds = factors.seconds + SPARSIFY_ITERATIONS * iteration_seconds};
}

PetscReal GfCostTwoGridMemory(const GfProblem *p, const PetscInt n[3])
{
  const PetscReal fine = (GF_TWOGRID_ITERATIONS + GMRES_VECTORS) * VectorBytes(p, p->box.n);
  const PetscReal coarse = (OPERATOR_VECTORS + HISTORY_VECTORS) * VectorBytes(p, n);

  return fine + coarse;
}

GfLevel GfCostTwoGrid(const GfProblem *p, const PetscInt n[3], const GfLevel *coarse)
{
  const PetscReal memory = GfCostTwoGridMemory(p, n) + coarse->memory;
  const PetscReal spare_vectors = floor((GfCostSpareMemory(p) - memory) / VectorBytes(p, p->box.n));
  const PetscReal restart = GF_TWOGRID_ITERATIONS + spare_vectors;

  return (GfLevel){.ksp_type = KSPGMRES,
                   .pc_type = GF_PC_TWOGRID,
                   .restart = (PetscInt)PetscClipInterval(restart, GF_TWOGRID_ITERATIONS, SHORT_RESTART),
                   .iterations = GF_TWOGRID_ITERATIONS,
                   .memory = memory};
}
