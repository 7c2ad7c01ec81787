/* A plane wave on a smooth lens, solved with the program's own KSP. Try -ksp_monitor or -pc_type sparsify. */
#include <greenfield.h>

/* 1 - permittivity */
static PetscScalar Contrast(const PetscReal x[3], void *context)
{
  (void)context;
  return -exp(-0.5 * pow(4 * hypot(x[0] - 0.5, x[1] - 0.5), 8));
}

static PetscErrorCode CreateSolver(Mat scatter, KSP *ksp)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(GfRegisterPreconditioners());
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
  PetscCall(KSPSetOperators(*ksp, scatter, scatter));
  PetscCall(KSPSetType(*ksp, KSPFGMRES));
  PetscCall(KSPSetTolerances(*ksp, 1e-11, PETSC_DEFAULT, PETSC_DEFAULT, 50));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, GF_PC_TWOGRID));
  PetscCall(KSPSetFromOptions(*ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const GfBox     box = {.dim = 2, .n = {192, 192}, .min = {0, 0}, .max = {1, 1}};
  const PetscReal forward[] = {1, 0};
  GfSolveResult   result;
  GfGrid          grid;
  Vec             contrast, incident, density, scattered;
  PetscScalar     pattern;
  Mat             scatter;
  KSP             ksp;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(GfGridCreate(PETSC_COMM_WORLD, &box, &grid));
  PetscCall(GfGridCreateVec(grid, &contrast));
  PetscCall(GfGridSample(grid, Contrast, NULL, NULL, contrast));
  PetscCall(GfScatterCreate(grid, 40, contrast, GF_CONVOLUTION_PRUNED, &scatter));
  PetscCall(CreateSolver(scatter, &ksp));

  PetscCall(MatCreateVecs(scatter, &density, &scattered));
  PetscCall(GfGridCreateVec(grid, &incident));
  PetscCall(GfScatterPlaneWave(scatter, forward, incident));
  PetscCall(GfScatterSolve(ksp, incident, density, scattered, &result));
  PetscCall(GfScatterFarField(scatter, density, 1, forward, &pattern));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%" PetscInt_FMT " iterations; forward far field %.12f%+.12fj\n",
                        result.iterations, PetscRealPart(pattern), PetscImaginaryPart(pattern)));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&scatter));
  PetscCall(VecDestroy(&contrast));
  PetscCall(VecDestroy(&incident));
  PetscCall(VecDestroy(&density));
  PetscCall(VecDestroy(&scattered));
  PetscCall(GfGridDestroy(&grid));
  PetscCall(PetscFinalize());
  return result.converged ? 0 : 1;
}
