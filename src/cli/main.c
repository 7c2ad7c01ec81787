/* The greenfield program: starts MPI and PETSc, gathers the options, and runs a command. */
#include "cli/commands.h"
#include "cli/launch.h"
#include "cli/sweep.h"

#include <dlfcn.h>
#include <fftw3.h>
#include <gsl/gsl_version.h>
#include <hdf5.h>
#include <png.h>
#include <stdlib.h>
#include <string.h>

static void PrintVersion(void)
{
  char     mpi[MPI_MAX_LIBRARY_VERSION_STRING];
  unsigned hdf5[3];
  int      length;

  (void)MPI_Get_library_version(mpi, &length);
  H5get_libversion(hdf5, hdf5 + 1, hdf5 + 2);
  printf("greenfield %s\n", GfVersion());
  printf("PETSc %d.%d.%d, complex, %d-bit indices\n", PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR,
         8 * (int)sizeof(PetscInt));
  printf("%.*s\nFFTW %s\nHDF5 %u.%u.%u\n", (int)strcspn(mpi, ",\n"), mpi, fftw_version, hdf5[0], hdf5[1], hdf5[2]);
  printf("GSL %s\nmuparser %s\nlibpng %s\n", GSL_VERSION, GF_MUPARSER_VERSION, png_get_libpng_ver(NULL));
}

/* Ranks are the parallelism, unless the user sets a thread count. Threads in SuperLU_DIST would also corrupt a serial
   OpenBLAS, which is not thread-safe. */
static void UseOneThread(void)
{
  static const char *const setters[] = {"omp_set_num_threads", "openblas_set_num_threads"};

  if (getenv("OMP_NUM_THREADS") || getenv("OPENBLAS_NUM_THREADS")) return;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(setters); i++) {
    void (*set)(int) = (void (*)(int))dlsym(RTLD_DEFAULT, setters[i]);

    if (set) set(1);
  }
}

/* Starts PETSc with only the options that were set beforehand. Its files and variables would override them. */
static PetscErrorCode InitializePetsc(char *program)
{
  static const char *const variables[] = {"PETSC_OPTIONS", "PETSC_OPTIONS_YAML"};
  static char              skip[] = "-skip_petscrc";
  static char             *words[] = {NULL, skip, NULL}; /* PETSc keeps them */
  char                    *saved[PETSC_STATIC_ARRAY_LENGTH(variables)];
  char                   **argv = words;
  int                      argc = 2;

  words[0] = program;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(variables); i++) {
    const char *value = getenv(variables[i]);

    saved[i] = value ? strdup(value) : NULL;
    (void)unsetenv(variables[i]);
  }
  const PetscErrorCode code = PetscInitialize(&argc, &argv, NULL, NULL);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(variables); i++) {
    if (saved[i]) (void)setenv(variables[i], saved[i], 1);
    free(saved[i]);
  }
  return code;
}

/* PETSc reads some options, such as -log_view, only as it starts. So it starts once without options, to gather and
   check them, and again with them. */
static PetscErrorCode Gather(int argc, char **argv, GfOptions *options)
{
  PetscCall(InitializePetsc(argv[0]));
  PetscCall(GfFailureCapture());
  PetscCall(GfOptionsGather(PETSC_COMM_WORLD, argc, argv, options));
  PetscCall(PetscPopErrorHandler());
  PetscCall(PetscFinalize());
  return PETSC_SUCCESS;
}

static PetscErrorCode StartPetsc(char **argv, GfOptions *options)
{
  for (const GfArgument *a = options->items; a < options->items + options->count; a++)
    if (GfArgumentIsForPetsc(a)) PetscCall(PetscOptionsSetValue(NULL, a->name, a->value));
  PetscCall(InitializePetsc(argv[0]));
  PetscCall(GfFailureCapture());
  GfCatchStopSignal();
  return PETSC_SUCCESS;
}

static PetscErrorCode Run(int argc, char **argv, double start, GfExit *status)
{
  bool      help = false, version = false;
  GfOptions options;

  PetscCall(Gather(argc, argv, &options));
  PetscCall(StartPetsc(argv, &options));
  PetscCall(GfOptionSwitch(&options, "-help", &help));
  PetscCall(GfOptionSwitch(&options, "-version", &version));
  if (help || version) {
    if (GfRank(options.comm) == 0 && version) PrintVersion();
    if (GfRank(options.comm) == 0 && help) GfCatalogPrintHelp(options.command);
  } else {
    GfRequire(options.command, options.comm,
              "name a command first: 'greenfield scatter ...' or 'greenfield convolve ...'; -help says more");
    if (options.command == GF_FOR_CONVOLVE) PetscCall(GfCommandConvolve(&options, start));
    else PetscCall(GfCommandScatter(&options, start, status));
  }
  GfOptionsRelease(&options);
  fftw_cleanup();
  PetscCall(PetscPopErrorHandler());
  PetscCall(PetscFinalize());
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  const double start = GfClock();
  GfExit       status = GF_EXIT_DONE;

  GfCatchStopSignal();
  if (!GfLaunchIsGood(argc, argv, 0)) return GF_EXIT_BAD_INPUT;
  if (MPI_Init(&argc, &argv) != MPI_SUCCESS) return GF_EXIT_OTHER;
  if (!GfLaunchIsGood(argc, argv, GfRanks(MPI_COMM_WORLD))) {
    (void)MPI_Finalize();
    return GF_EXIT_BAD_INPUT;
  }
  UseOneThread();
  const PetscErrorCode code = Run(argc, argv, start, &status);
  if (code) GfFailureExit(code);
  (void)fflush(stdout);
  (void)MPI_Finalize();
  return (int)status;
}
