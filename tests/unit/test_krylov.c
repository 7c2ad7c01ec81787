/* Every Krylov method that PETSc lists either solves, stops and resumes, or is refused before the solve. */
#include "harness.h"

#include "solve/krylov.h"
#include <string.h>

static const PetscReal KAPPA = 6;

typedef struct {
  GfGrid grid;
  Mat    scatter;
  Vec    incident, density, scattered, exact;
} Problem;

static void SolveDirectly(Problem *p, Vec rhs)
{
  Mat dense;
  KSP ksp;
  PC  pc;

  OK(MatComputeOperator(p->scatter, MATAIJ, &dense));
  OK(KSPCreate(PETSC_COMM_WORLD, &ksp));
  OK(KSPSetOperators(ksp, dense, dense));
  OK(KSPSetType(ksp, KSPPREONLY));
  OK(KSPGetPC(ksp, &pc));
  OK(PCSetType(pc, PCREDUNDANT));
  OK(KSPSolve(ksp, rhs, p->exact));
  OK(KSPDestroy(&ksp));
  OK(MatDestroy(&dense));
}

/* A bump so weak that even the methods for Hermitian matrices converge. */
static Problem MakeProblem(void)
{
  Problem  p = {.grid = MakeGrid((GfBox){2, {14, 14}, {-0.5, -0.5}, {0.5, 0.5}})};
  PetscInt first, end;
  Vec      contrast;

  OK(GfGridCreateVec(p.grid, &contrast));
  OK(VecGetOwnershipRange(contrast, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    const PetscReal r = hypot(GfGridNode(p.grid, 0, i % 14), GfGridNode(p.grid, 1, i / 14));

    OK(VecSetValue(contrast, i, -0.1 * exp(-40 * r * r), INSERT_VALUES));
  }
  OK(VecAssemblyBegin(contrast));
  OK(VecAssemblyEnd(contrast));
  OK(GfScatterCreate(p.grid, KAPPA, contrast, GF_CONVOLUTION_PRUNED, &p.scatter));
  OK(VecDuplicate(contrast, &p.incident));
  OK(VecDuplicate(contrast, &p.density));
  OK(VecDuplicate(contrast, &p.scattered));
  OK(VecDuplicate(contrast, &p.exact));
  OK(GfScatterPlaneWave(p.scatter, (PetscReal[]){1, 0}, p.incident));
  OK(VecPointwiseMult(p.scattered, contrast, p.incident));
  SolveDirectly(&p, p.scattered);
  OK(VecDestroy(&contrast));
  return p;
}

static PetscErrorCode StopAt(KSP ksp, PetscInt iteration, void *last, bool *stop)
{
  (void)ksp;
  *stop = iteration >= *(PetscInt *)last;
  return PETSC_SUCCESS;
}

static bool IsAmong(const char *type, const char *list)
{
  char word[64];

  (void)snprintf(word, sizeof word, " %s ", type);
  return strstr(list, word);
}

/* These must solve the problem. Those for Hermitian matrices may or may not, and are held only to telling the truth. */
static const char GENERAL[] = " gmres fgmres lgmres pgmres gcr bcgs bcgsl fbcgs fbcgsr pipebcgs qmrcgs cgs tfqmr tcqmr "
                              "lcd cgls richardson chebyshev ";
static const char TRANSPOSING[] = " bicg lsqr ";
static const char SOMETIMES[] = " cg cr fcg groppcg pipecg pipecg2 pipecr pipeprcg minres symmlq preonly ";

typedef struct {
  KSPType type;
  PCType  pc_type;
  PCSide  side;
} Choice;

static bool MustSolve(Choice c)
{
  if (c.side != PC_SIDE_DEFAULT) return false;
  return IsAmong(c.type, GENERAL) || (IsAmong(c.type, TRANSPOSING) && !strcmp(c.pc_type, PCNONE));
}

static PetscErrorCode Configure(const Problem *p, Choice c, KSP ksp)
{
  PetscFunctionBegin;
  PetscCall(GfScatterConfigureKSP(p->scatter, c.pc_type, 1e9, ksp, NULL));
  PetscCall(GfKrylovSetType(ksp, c.type, 30));
  if (c.side != PC_SIDE_DEFAULT) PetscCall(KSPSetPCSide(ksp, c.side));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, MustSolve(c) ? 60 : 12));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(GfKrylovCheck(ksp));
  PetscCall(KSPSetUp(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NULL if it is refused. */
static KSP MakeKSP(const Problem *p, Choice c)
{
  KSP ksp;

  OK(KSPCreate(PETSC_COMM_WORLD, &ksp));
  OK(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  if (Configure(p, c, ksp)) OK(KSPDestroy(&ksp));
  OK(PetscPopErrorHandler());
  return ksp;
}

static GfSolveResult Solve(Problem *p, KSP ksp, PetscBool resume)
{
  GfSolveResult result;

  OK(KSPSetInitialGuessNonzero(ksp, resume));
  OK(GfScatterSolve(ksp, p->incident, p->density, p->scattered, &result));
  if (result.converged) ASSERT_BELOW(RelativeError(p->density, p->exact), 1e-7);
  return result;
}

static void CheckStopAndResume(Problem *p, KSP ksp, Choice c, PetscInt last)
{
  bool stopped = false;

  OK(GfKrylovSetStop(ksp, StopAt, &last));
  const GfSolveResult part = Solve(p, ksp, PETSC_FALSE);
  OK(GfKrylovWasStopped(ksp, &stopped));
  assert_true(stopped || (last > 0 && !MustSolve(c)) || (last > 0 && part.converged) || part.iterations == 1);
  if (stopped) assert_in_range(part.iterations, 0, last + 1);
  if (last > 0 && MustSolve(c)) ASSERT_BELOW(part.residual, 0.8);
  OK(GfKrylovSetStop(ksp, NULL, NULL));
  const GfSolveResult rest = Solve(p, ksp, PETSC_TRUE);
  if (MustSolve(c)) assert_true(rest.converged && !rest.recoveries);
}

static void CheckOuter(Problem *p, Choice c)
{
  KSP  ksp = MakeKSP(p, c);
  bool can_stop = false;

  if (c.side == PC_SIDE_DEFAULT && (MustSolve(c) || IsAmong(c.type, SOMETIMES))) assert_non_null(ksp);
  if (!ksp) return;
  const GfSolveResult whole = Solve(p, ksp, PETSC_FALSE);
  OK(GfKrylovCanStop(ksp, &can_stop));
  if (MustSolve(c)) assert_true(can_stop);
  if (can_stop && IsAmong(c.type, GENERAL)) assert_true(whole.converged || !strcmp(c.type, KSPCHEBYSHEV));
  if (MustSolve(c)) assert_true(whole.converged && !whole.recoveries);
  for (PetscInt last = 0; can_stop && last < 3; last++) CheckStopAndResume(p, ksp, c, last);
  OK(KSPDestroy(&ksp));
}

static void CheckInner(Problem *p, Choice c)
{
  if (!strcmp(c.pc_type, GF_PC_TWOGRID)) return;
  OK(PetscOptionsSetValue(NULL, "-twogrid_ksp_type", c.type));
  OK(PetscOptionsSetValue(NULL, "-twogrid_pc_type", c.pc_type));
  OK(PetscOptionsSetValue(NULL, "-twogrid_ksp_max_it", MustSolve(c) ? "100" : "10"));
  if (c.side != PC_SIDE_DEFAULT) OK(PetscOptionsSetValue(NULL, "-twogrid_ksp_pc_side", PCSides[c.side]));
  KSP ksp = MakeKSP(p, (Choice){KSPGMRES, GF_PC_TWOGRID, PC_SIDE_DEFAULT});
  if (MustSolve(c)) assert_non_null(ksp);
  if (ksp) {
    const GfSolveResult result = Solve(p, ksp, PETSC_FALSE);

    if (MustSolve(c)) assert_true(result.converged && !result.recoveries && result.iterations <= 2);
  }
  OK(KSPDestroy(&ksp));
  OK(PetscOptionsClear(NULL));
}

/* What the methods do does not depend on the ranks, so several ranks try only a few of them. */
static void ForEveryChoice(void (*check)(Problem *, Choice))
{
  static const PCType pc_types[] = {PCNONE, GF_PC_SPARSIFY, GF_PC_TWOGRID};
  Problem             p = MakeProblem();
  const char        **types;
  int                 count;

  OK(PetscFunctionListGet(KSPList, &types, &count));
  assert_true(count > 30);
  for (int t = 0; t < count && types[t]; t++) {
    if (p.grid->ranks > 1 && !IsAmong(types[t], " bcgsl pgmres ")) continue;
    if (GfKrylovMayHang(types[t])) continue;
    const int sides = p.grid->ranks > 1 ? PC_LEFT : PC_SIDE_MAX;

    printf("%s\n", types[t]);
    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(pc_types); i++)
      for (int side = PC_SIDE_DEFAULT; side < sides; side++) check(&p, (Choice){types[t], pc_types[i], (PCSide)side});
  }
  OK(PetscFree(types));
  OK(VecDestroy(&p.incident));
  OK(VecDestroy(&p.density));
  OK(VecDestroy(&p.scattered));
  OK(VecDestroy(&p.exact));
  OK(MatDestroy(&p.scatter));
  OK(GfGridDestroy(&p.grid));
}

TEST(every_method_solves_stops_and_resumes_or_is_refused)
{
  ForEveryChoice(CheckOuter);
}

TEST(every_method_serves_the_coarse_grid_or_is_refused)
{
  ForEveryChoice(CheckInner);
}

RUN_TESTS(cmocka_unit_test(every_method_solves_stops_and_resumes_or_is_refused),
          cmocka_unit_test(every_method_serves_the_coarse_grid_or_is_refused))
