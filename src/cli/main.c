/* The greenfield program: starts MPI and PETSc, gathers the options, and runs a command. */
#include "cli/launch.h"
#include "cli/petscrc.h"
#include "cli/report.h"
#include "cli/terminal.h"

#include <ctype.h>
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

typedef struct {
  int       count;
  char    **words;
  GfOptions options;
  bool      help, version;
} CommandLine;

static PetscErrorCode Gather(void *context)
{
  CommandLine *line = context;
  GfOptions   *options = &line->options;
  const bool   has_command = line->count > 1 && isalnum((unsigned char)*line->words[1]);
  const int    first = has_command ? 2 : 1;

  PetscFunctionBegin;
  PetscCall(GfOptionsCreate(MPI_COMM_WORLD, has_command ? line->words[1] : NULL, options));
  PetscCall(GfOptionsAddArguments(options, line->count - first, line->words + first));
  PetscCall(GfOptionsAddPetscrc(options));
  PetscCall(GfOptionSwitch(options, "-help", &line->help));
  PetscCall(GfOptionSwitch(options, "-version", &line->version));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc reads some options, such as -log_view, only as it starts. So it starts once without options, to gather and
   check them, and again with them. */
static PetscErrorCode StartPetsc(CommandLine *line)
{
  GfOutcome outcome;

  PetscCall(InitializePetsc(line->words[0]));
  GfCatchSignals();
  GfAttempt(MPI_COMM_WORLD, Gather, NULL, line, &outcome);
  if (outcome.code) GfExitAfterFailure(&outcome);
  PetscCall(PetscFinalize());
  PetscCall(GfOptionsExport(&line->options));
  PetscCall(InitializePetsc(line->words[0]));
  GfCatchSignals();
  return PETSC_SUCCESS;
}

static PetscErrorCode Run(CommandLine *line, double start, GfExit *status)
{
  const GfHost host = GfTerminalHost(start);
  GfOutcome    outcome = {.status = GF_EXIT_DONE};

  PetscCall(StartPetsc(line));
  if (line->version && GfRank(MPI_COMM_WORLD) == 0) PrintVersion();
  if (line->help && GfRank(MPI_COMM_WORLD) == 0) GfCatalogPrintHelp(line->options.command);
  if (!line->help && !line->version) GfCommandRun(&line->options, &host, &outcome);
  if (outcome.code) GfExitAfterFailure(&outcome);
  *status = outcome.status;
  GfOptionsRelease(&line->options);
  fftw_cleanup();
  PetscCall(PetscFinalize());
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  const double start = GfClock();
  GfExit       status = GF_EXIT_DONE;

  GfCatchSignals();
  if (!GfLaunchCanStart()) return GF_EXIT_BAD_INPUT;
  if (MPI_Init(&argc, &argv) != MPI_SUCCESS) return GF_EXIT_OTHER;
  if (!GfLaunchIsWhole(argc, argv)) {
    (void)MPI_Finalize();
    return GF_EXIT_BAD_INPUT;
  }
  UseOneThread();
  CommandLine line = {.count = argc, .words = argv};
  if (Run(&line, start, &status)) return GF_EXIT_OTHER;
  (void)fflush(stdout);
  (void)MPI_Finalize();
  return (int)status;
}
