/* Prints moments for tests/cli/test_moments.py. Usage: moments DIM TYPE PARAMETER METHOD RADIUS S... */
#include "kernel/moments.h"

#include <stdlib.h>

int main(int argc, char **argv)
{
  PetscReal s_max = 0;
  GfMoments moments;
  GfKernel  kernel;

  PetscCall(PetscInitializeNoArguments());
  for (int i = 6; i < argc; i++) s_max = fmax(s_max, strtod(argv[i], NULL));
  PetscCall(GfKernelCreate(PETSC_COMM_WORLD, (PetscInt)strtol(argv[1], NULL, 10),
                           (GfKernelType)strtol(argv[2], NULL, 10), strtod(argv[3], NULL), &kernel));
  PetscCall(GfMomentsCreate(PETSC_COMM_WORLD, kernel, (GfMomentsMethod)strtol(argv[4], NULL, 10), strtod(argv[5], NULL),
                            s_max, &moments));
  for (int i = 6; i < argc; i++) {
    const PetscScalar moment = GfMomentsAt(moments, (PetscReal[3]){strtod(argv[i], NULL), 0, 0});

    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%.17e %.17e\n", creal(moment), cimag(moment)));
  }
  PetscCall(GfMomentsDestroy(&moments));
  PetscCall(GfKernelDestroy(&kernel));
  PetscCall(PetscFinalize());
  return 0;
}
