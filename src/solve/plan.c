/* The constants are fitted to runs on one machine; docs/clusters.md gives the model and how well it holds. */
#include "solve/plan.h"

#include "grid/resample.h"
#include <string.h>

static const PetscReal LEAST_RESOLUTION = 3; /* below it a 3-point stencil cannot follow the wave */

/* Vectors: contrast, incident, density, scattered, symbol, and two for the product; then what each Krylov method adds.
 */
enum { OPERATOR_VECTORS = 7, GMRES_VECTORS = 3, BCGS_VECTORS = 6 };
enum { TWOGRID_ITERATIONS = 4, SPARSIFY_ITERATIONS = 7, LEAST_RESTART = 30, MOST_RESTART = 400, HISTORY_VECTORS = 12 };

static PetscReal Nodes(const GfBox *box, const PetscInt n[3])
{
  return (PetscReal)n[0] * (PetscReal)n[1] * (box->dim == 3 ? (PetscReal)n[2] : 1);
}

static PetscReal VectorBytes(const GfBox *box, const PetscInt n[3])
{
  return sizeof(PetscScalar) * Nodes(box, n);
}

static PetscReal Resolution(const GfProblem *p, const PetscInt n[3])
{
  GfBox box = p->box;

  memcpy(box.n, n, sizeof box.n);
  return 2 * PETSC_PI / (p->kappa * p->medium.greatest_index * GfBoxLargestSpacing(&box));
}

/* The phase that a wave gains across the medium, taken as a cube of its largest contrast. */
static PetscReal PhaseShift(const GfProblem *p)
{
  const GfMedium *m = &p->medium;

  return m->largest > 0 ? 0.5 * p->kappa * m->largest * pow(m->integral / m->largest, 1.0 / (PetscReal)p->box.dim) : 0;
}

/* Of full GMRES with no preconditioner. Strong contrasts trap waves, and each trapped wave costs an iteration. */
static PetscReal PlainIterations(const GfProblem *p)
{
  const PetscReal phase = PhaseShift(p);

  return 4 + 4 * sqrt(phase) + 1.5 * phase +
         0.6 * pow(phase * fmin(p->medium.largest, 1), 1.4 + 0.5 * (PetscReal)(p->box.dim - 2));
}

static PetscReal ProductSeconds(const GfBox *box, const PetscInt n[3])
{
  return (box->dim == 2 ? 5e-8 : 7e-8) * Nodes(box, n);
}

/* GMRES with as long a restart as fits; where that is too short to be of use, short recurrences. */
static GfLevel PlainLevel(const GfProblem *p, const PetscInt n[3], PetscReal memory)
{
  const PetscReal vector = VectorBytes(&p->box, n), iterations = PlainIterations(p);
  const PetscReal restart = fmin(floor(memory / vector) - GMRES_VECTORS, MOST_RESTART),
                  kept = fmin(iterations, restart);

  if (restart < fmin(iterations, LEAST_RESTART))
    return (GfLevel){
        KSPBCGS, PCNONE, LEAST_RESTART, 0, BCGS_VECTORS * vector, 3 * iterations * ProductSeconds(&p->box, n)};
  return (GfLevel){KSPGMRES,
                   PCNONE,
                   (PetscInt)restart,
                   iterations,
                   (kept + GMRES_VECTORS) * vector,
                   iterations * iterations / kept * (ProductSeconds(&p->box, n) + 1.5e-9 * kept * Nodes(&p->box, n))};
}

/* Nested dissection of N nodes whose largest separator has S. */
static GfLevel SparsifyLevel(const GfProblem *p, const PetscInt n[3], PetscReal memory)
{
  const PetscReal vector = VectorBytes(&p->box, n);
  PetscReal       nodes = 1, longest = 1;

  for (int a = 0; a < p->box.dim; a++) {
    const PetscReal count = (PetscReal)n[a] * fmin(p->medium.extent[a] / GfBoxSide(&p->box, a), 1) + 6;

    nodes *= count;
    longest = fmax(longest, count);
  }
  const PetscReal separator = nodes / longest;
  const PetscReal factors = nodes * (p->box.dim == 2 ? 550 + 260 * log2(separator) : 2000 + 480 * sqrt(separator));
  const PetscReal seconds = nodes * (p->box.dim == 2 ? 6e-6 + 4e-9 * separator : 2e-5 + 5e-9 * pow(separator, 1.5));
  const PetscReal restart =
      PetscClipInterval(floor((memory - factors) / vector) - GMRES_VECTORS, SPARSIFY_ITERATIONS, 100);
  return (GfLevel){KSPGMRES,
                   GF_PC_SPARSIFY,
                   (PetscInt)restart,
                   SPARSIFY_ITERATIONS,
                   factors + (SPARSIFY_ITERATIONS + GMRES_VECTORS) * vector,
                   seconds + SPARSIFY_ITERATIONS * (ProductSeconds(&p->box, n) + 2e-10 * factors)};
}

/* Ranks hold whole layers, and the fullest one sets the limit. */
static PetscReal EffectiveRanks(const GfProblem *p)
{
  const PetscReal layers = (PetscReal)p->box.n[p->box.dim - 1];

  return layers / ceil(layers / p->ranks);
}

/* What all ranks have beyond the operator and its vectors. */
static PetscReal SpareMemory(const GfProblem *p)
{
  return (p->memory - GF_PROCESS_BYTES) * EffectiveRanks(p) - OPERATOR_VECTORS * VectorBytes(&p->box, p->box.n);
}

/* The faster of the two solvers of one grid. Returns false if that is sparsify but cannot be had. */
static bool ChooseLevel(const GfProblem *p, const PetscInt n[3], bool coarse, PetscReal memory, GfLevel *level)
{
  const GfLevel plain = PlainLevel(p, n, memory), sparse = SparsifyLevel(p, n, memory);
  const bool    pays =
      PhaseShift(p) > 1 && (p->box.dim == 2 || sparse.seconds < (coarse ? TWOGRID_ITERATIONS : 1) * plain.seconds);
  const bool possible = sparse.memory <= memory && Resolution(p, n) >= LEAST_RESOLUTION;

  *level = pays && possible ? sparse : plain;
  return possible || !pays;
}

/* Nodes along a side of a 2-D coarse grid whose factors cost about as much as an iteration on the fine one, or too
   little to notice. */
static PetscReal CheapCoarseSide(const GfBox *box)
{
  const PetscReal side = sqrt(Nodes(box, box->n));

  return fmin(side / 4, PetscClipInterval(side / 10, 340, 500));
}

void GfPlanCoarseGrid(const GfProblem *p, PetscReal resolution, PetscInt n[3])
{
  const PetscReal wavelength = 2 * PETSC_PI / (p->kappa * p->medium.greatest_index);
  const PetscReal side =
      pow(GfBoxSide(&p->box, 0) * GfBoxSide(&p->box, 1) * (p->box.dim == 3 ? GfBoxSide(&p->box, 2) : 1),
          1.0 / (PetscReal)p->box.dim);

  /* However long the wave, the medium itself needs some nodes. */
  PetscReal h = fmin(wavelength / GF_COARSE_RESOLUTION, side / (p->box.dim == 2 ? 64 : 24));

  /* Sharp edges converge faster with twice the resolution, so a small 2-D coarse grid, which costs little, gets it. */
  if (p->box.dim == 2) h = fmin(h, fmax(wavelength / (2 * GF_COARSE_RESOLUTION), side / CheapCoarseSide(&p->box)));
  if (resolution > 0) h = fmin(wavelength / resolution, side / 8);
  for (int a = 0; a < 3; a++) n[a] = a < p->box.dim ? GfResampledSize(&p->box, a, h) : 1;
}

/* Of twogrid, without the coarse solver. */
static PetscReal TwoGridMemory(const GfProblem *p, const PetscInt n[3])
{
  return (TWOGRID_ITERATIONS + GMRES_VECTORS) * VectorBytes(&p->box, p->box.n) +
         (OPERATOR_VECTORS + HISTORY_VECTORS) * VectorBytes(&p->box, n);
}

bool GfPlanCoarseSolver(const GfProblem *p, const PetscInt n[3], GfLevel *level)
{
  const PetscReal memory = SpareMemory(p) - TwoGridMemory(p, n);

  return ChooseLevel(p, n, true, memory, level) && level->memory <= memory;
}

bool GfPlanTwoGrid(const GfProblem *p, PetscInt n[3], GfLevel *level)
{
  const PetscReal resolutions[] = {0, GF_COARSE_RESOLUTION, 3.8, 3.2};

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(resolutions); i++) {
    GfPlanCoarseGrid(p, resolutions[i], n);
    if (GfPlanCoarseSolver(p, n, level)) return true;
  }
  return false;
}

static GfLevel TwoGridLevel(const GfProblem *p, GfSolverPlan *plan, bool *as_wanted)
{
  GfLevel coarse;

  *as_wanted = GfPlanTwoGrid(p, plan->coarse_n, &coarse);
  plan->coarse_pc_type = coarse.pc_type;
  const PetscReal memory = TwoGridMemory(p, plan->coarse_n) + coarse.memory;
  const PetscReal restart = TWOGRID_ITERATIONS + floor((SpareMemory(p) - memory) / VectorBytes(&p->box, p->box.n));
  return (GfLevel){
      KSPGMRES,           GF_PC_TWOGRID, (PetscInt)PetscClipInterval(restart, TWOGRID_ITERATIONS, LEAST_RESTART),
      TWOGRID_ITERATIONS, memory,        0};
}

static GfLevel DefaultLevel(const GfProblem *p, GfSolverPlan *plan)
{
  bool            twogrid_as_wanted;
  GfLevel         single;
  const bool      single_as_wanted = ChooseLevel(p, p->box.n, false, SpareMemory(p), &single);
  const GfLevel   twogrid = TwoGridLevel(p, plan, &twogrid_as_wanted);
  const PetscReal coarsening = Nodes(&p->box, p->box.n) / Nodes(&p->box, plan->coarse_n);

  if (PhaseShift(p) <= 1) return single;
  if (twogrid_as_wanted && (coarsening >= 2 || (!single_as_wanted && coarsening > 1))) return twogrid;
  if (single_as_wanted) return single;
  if (plan->points_per_wavelength < LEAST_RESOLUTION)
    plan->warning = "the grid is too coarse for the sparsifying stencil, which needs 3 points per wavelength in the "
                    "medium, so the solve may be slow; refine it";
  else
    plan->warning = "the sparse factors would not fit in memory, so the solve goes without them and may be slow; more "
                    "memory would help";
  return coarsening >= 2 && twogrid.memory <= SpareMemory(p) ? twogrid : single;
}

PetscErrorCode GfSolverPlanCreate(const GfBox *box, PetscReal wavenumber, const GfMedium *medium, PCType pc_type,
                                  PetscInt ranks, PetscReal memory_per_rank, GfSolverPlan *plan)
{
  GfLevel level;
  bool    as_wanted;

  PetscFunctionBegin;
  GfCheckPointer(medium);
  GfCheckPointer(plan);
  PetscCall(GfBoxCheck(PETSC_COMM_SELF, box));
  GfCheckInput(wavenumber > 0 && ranks > 0 && memory_per_rank > 0, PETSC_COMM_SELF,
               "the wavenumber, the ranks and the memory must be positive");
  const GfProblem p = {*box, wavenumber, *medium, (PetscReal)ranks, memory_per_rank};

  *plan = (GfSolverPlan){.points_per_wavelength = Resolution(&p, box->n)};
  if (!pc_type) level = DefaultLevel(&p, plan);
  else if (!strcmp(pc_type, GF_PC_TWOGRID)) level = TwoGridLevel(&p, plan, &as_wanted);
  else if (!strcmp(pc_type, GF_PC_SPARSIFY)) level = SparsifyLevel(&p, box->n, SpareMemory(&p));
  else level = PlainLevel(&p, box->n, SpareMemory(&p));
  plan->ksp_type = level.ksp_type;
  plan->pc_type = pc_type ? pc_type : level.pc_type;
  plan->restart = level.restart;
  plan->iterations = (PetscInt)fmin(level.iterations, 1e9);
  plan->bytes_per_rank =
      GF_PROCESS_BYTES + (OPERATOR_VECTORS * VectorBytes(box, box->n) + level.memory) / EffectiveRanks(&p);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfLevelConfigure(const GfLevel *level, KSP ksp)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(GfRegisterPreconditioners());
  PetscCall(KSPSetType(ksp, level->ksp_type));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, level->pc_type));
  /* On the right, the KSP measures the true residual. BiCGStab is planned only without a preconditioner, and only on
   the left can it give its solution part-way. */
  PetscCall(KSPSetPCSide(ksp, strcmp(level->ksp_type, KSPBCGS) ? PC_RIGHT : PC_LEFT));
  PetscCall(KSPGMRESSetRestart(ksp, level->restart));
  /* A good preconditioner gives nearly parallel vectors, which one classical pass cannot separate. */
  if (strcmp(level->pc_type, PCNONE) != 0)
    PetscCall(KSPGMRESSetOrthogonalization(ksp, KSPGMRESModifiedGramSchmidtOrthogonalization));
  else PetscCall(KSPGMRESSetCGSRefinementType(ksp, KSP_GMRES_CGS_REFINE_IFNEEDED));
  PetscFunctionReturn(PETSC_SUCCESS);
}
