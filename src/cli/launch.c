#include "cli/launch.h"

#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static long Number(const char *variable)
{
  const char *text = getenv(variable);

  return text ? strtol(text, NULL, 10) : 0;
}

/* Open MPI aborts in MPI_Init under an srun that gives it no process manager, so that must be seen beforehand. */
static bool InitWouldAbort(void)
{
#ifdef OPEN_MPI
  return getenv("SLURM_STEP_ID") && !getenv("PMIX_RANK") && !getenv("PMI_RANK") && !getenv("PMI_FD") &&
         !getenv("PMI_CONTROL_PORT");
#else
  return false;
#endif
}

static long Tasks(void)
{
  return Number(getenv("SLURM_STEP_NUM_TASKS") ? "SLURM_STEP_NUM_TASKS" : "SLURM_NTASKS");
}

static void Complain(void)
{
  /* srun may end the first task as soon as another exits. */
  if (Number("SLURM_PROCID") > 0) sleep(1);
  else
    (void)fprintf(stderr,
                  "greenfield: error: SLURM has %ld tasks, but MPI sees only one; start with srun --mpi=pmix (srun "
                  "--mpi=list shows the choices) or with mpirun, or for one rank with mpirun -n 1\n",
                  Tasks());
}

/* mpirun chooses its own size. MPI_Init may set the same variables, so they are read before it. */
static bool under_mpirun;

bool GfLaunchCanStart(void)
{
  under_mpirun = getenv("OMPI_COMM_WORLD_SIZE") || getenv("HYDI_CONTROL_FD") || getenv("MPI_LOCALNRANKS");
  if (under_mpirun || Tasks() <= 1 || !InitWouldAbort()) return true;
  Complain();
  return false;
}

static bool DoesNoWork(int argc, char **argv)
{
  for (int i = 1; i < argc; i++)
    if (!strcmp(argv[i], "-dry_run") || !strcmp(argv[i], "-help") || !strcmp(argv[i], "-version")) return true;
  return false;
}

bool GfLaunchIsWhole(int argc, char **argv)
{
  int ranks = 1;

  (void)MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  if (under_mpirun || Tasks() <= 1 || ranks > 1 || DoesNoWork(argc, argv)) return true;
  Complain();
  return false;
}
