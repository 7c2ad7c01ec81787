/* -Laplacian u = f in free space for a moving charge, solved in a time loop on a sub-communicator. Each half of the
   ranks follows its own charge. The operator is made once. */
#include <greenfield.h>

static const PetscReal SHARPNESS = 250;

/* The source whose potential is exp(-SHARPNESS r^2), for r from the centre. */
static PetscScalar Charge(const PetscReal x[3], void *context)
{
  const PetscReal *center = context, squared = PetscSqr(x[0] - center[0]) + PetscSqr(x[1] - center[1]);

  return 4 * SHARPNESS * (1 - SHARPNESS * squared) * exp(-SHARPNESS * squared);
}

static PetscErrorCode Follow(MPI_Comm comm, PetscReal height)
{
  const GfBox box = {.dim = 2, .n = {100, 100}, .min = {0, 0}, .max = {1, 1}};
  GfGrid      grid;
  GfKernel    kernel;
  Mat         convolution;
  Vec         f, u;

  PetscFunctionBeginUser;
  PetscCall(GfGridCreate(comm, &box, &grid));
  PetscCall(GfKernelCreate(comm, 2, GF_KERNEL_LAPLACE, 0, &kernel));
  PetscCall(GfConvolutionCreate(grid, kernel, GF_CONVOLUTION_PRUNED, &convolution));
  PetscCall(MatCreateVecs(convolution, &f, &u));
  for (int step = 0; step < 5; step++) {
    PetscReal center[] = {0.4 + 0.05 * step, height}, peak;

    PetscCall(GfGridSample(grid, Charge, center, NULL, f));
    PetscCall(MatMult(convolution, f, u));
    PetscCall(VecNorm(u, NORM_INFINITY, &peak));
    PetscCall(PetscPrintf(comm, "step %d: peak potential %.12f\n", step, peak));
  }
  PetscCall(VecDestroy(&f));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&convolution));
  PetscCall(GfKernelDestroy(&kernel));
  PetscCall(GfGridDestroy(&grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  MPI_Comm half;
  int      rank;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_split(PETSC_COMM_WORLD, rank % 2, rank, &half));
  PetscCall(Follow(half, rank % 2 ? 0.45 : 0.55));
  PetscCallMPI(MPI_Comm_free(&half));
  PetscCall(PetscFinalize());
  return 0;
}
