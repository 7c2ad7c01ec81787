#include "python/process.h"

#include "python/bridge.h"
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The processes that started each, or 0. A forked child must not end them. */
static pid_t mpi_starter, petsc_starter;

static char session_folder[GF_PATH_SIZE];

/* The list of variables, or NULL. The C library frees no text of a variable, so those need no copy. */
static char **CopyEnvironment(void)
{
  size_t count = 0;

  while (environ && environ[count]) count++;
  char **copy = calloc(count + 1, sizeof *copy);
  if (copy && count) memcpy(copy, environ, count * sizeof *copy);
  return copy;
}

static bool WasLaunched(void)
{
  return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK") || getenv("PMI_FD");
}

/* Lone processes would all use one folder, and each remove it at its end. */
static void MakeSessionFolder(void)
{
  const char *parent = getenv("OMPI_MCA_orte_tmpdir_base");

  if (!parent) parent = getenv("TMPDIR");
  (void)snprintf(session_folder, sizeof session_folder, "%s/greenfield-XXXXXX", parent ? parent : P_tmpdir);
  if (mkdtemp(session_folder)) (void)setenv("OMPI_MCA_orte_tmpdir_base", session_folder, 1);
  else *session_folder = '\0';
}

/* A process on its own needs no daemon, network or signal handlers. In a SLURM step without a process manager, Open MPI
   would abort. */
static void PrepareSingleton(void)
{
  static const char *const settings[][2] = {{"OMPI_MCA_ess_singleton_isolated", "1"},
                                            {"OMPI_MCA_pml", "ob1"},
                                            {"OMPI_MCA_btl", "self"},
                                            {"OMPI_MCA_opal_signal", ""}};
  static const char *const hidden[] = {"SLURM_NODELIST", "SLURM_JOBID", "SLURM_JOB_ID", "SLURM_STEP_ID",
                                       "SLURM_STEPID"};

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(settings); i++) (void)setenv(settings[i][0], settings[i][1], 1);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(hidden); i++) (void)unsetenv(hidden[i]);
  MakeSessionFolder();
}

static bool StartMpi(void)
{
  int provided;

  if (!WasLaunched()) PrepareSingleton();
  if (MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided) != MPI_SUCCESS) return false;
  mpi_starter = getpid();
  return true;
}

/* With no options, since each call has its own; and alone, since other ranks may never call. */
static bool StartPetsc(void)
{
  static char  name[] = "greenfield", skip[] = "-skip_petscrc", no_handler[] = "-no_signal_handler";
  static char *words[] = {name, skip, no_handler, NULL}; /* PETSc keeps them */
  char       **argv = words;
  int          argc = PETSC_STATIC_ARRAY_LENGTH(words) - 1;

  (void)unsetenv("PETSC_OPTIONS");
  (void)unsetenv("PETSC_OPTIONS_YAML");
  PETSC_COMM_WORLD = MPI_COMM_SELF;
  if (PetscInitialize(&argc, &argv, NULL, NULL)) return false;
  petsc_starter = getpid();
  return true;
}

bool GfProcessHasMpi(void)
{
  int started;
  int ended;

  (void)MPI_Initialized(&started);
  (void)MPI_Finalized(&ended);
  return started && !ended;
}

const char *GfProcessStart(void)
{
  int ended;

  (void)MPI_Finalized(&ended);
  if (ended) return "MPI has been finalized, and cannot start again";
  if (PetscInitializeCalled) return NULL;

  char **const saved = CopyEnvironment();
  const bool   has_mpi = GfProcessHasMpi() || StartMpi();
  const bool   has_petsc = has_mpi && StartPetsc();

  /* MPI_Init adds variables under which a child's mpirun or MPI_Init would fail. */
  if (saved) environ = saved;
  if (!has_mpi) return "MPI could not start";
  return has_petsc ? NULL : "PETSc could not start";
}

void GfPyStop(void)
{
  if (petsc_starter == getpid() && GfProcessHasMpi()) (void)PetscFinalize();
  if (mpi_starter == getpid() && GfProcessHasMpi()) (void)MPI_Finalize();
  if (mpi_starter == getpid() && *session_folder) (void)rmdir(session_folder);
  petsc_starter = mpi_starter = 0;
}

static const struct {
  const char *get, *set;
} THREAD_COUNTS[] = {{"omp_get_max_threads", "omp_set_num_threads"},
                     {"openblas_get_num_threads", "openblas_set_num_threads"}};

/* Returns the count before, or 0 if there is no such library. */
static int SetThreads(size_t library, int count)
{
  int (*get)(void) = (int (*)(void))dlsym(RTLD_DEFAULT, THREAD_COUNTS[library].get);
  void (*set)(int) = (void (*)(int))dlsym(RTLD_DEFAULT, THREAD_COUNTS[library].set);

  if (!get || !set) return 0;
  const int before = get();
  if (before != count) set(count);
  return before;
}

void GfProcessEnter(GfProcessSettings *before)
{
  static locale_t plain;

  if (!plain) plain = newlocale(LC_ALL_MASK, "C", NULL);
  *before = (GfProcessSettings){.locale = uselocale(plain)};
  if (getenv("OMP_NUM_THREADS") || getenv("OPENBLAS_NUM_THREADS")) return;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(THREAD_COUNTS); i++) before->threads[i] = SetThreads(i, 1);
}

void GfProcessLeave(GfProcessSettings *before)
{
  if (before->locale) (void)uselocale(before->locale);
  for (size_t i = PETSC_STATIC_ARRAY_LENGTH(THREAD_COUNTS); i-- > 0;)
    if (before->threads[i]) (void)SetThreads(i, before->threads[i]);
  *before = (GfProcessSettings){.locale = NULL};
}
