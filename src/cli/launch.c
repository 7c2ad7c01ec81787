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

bool GfLaunchIsGood(int argc, char **argv, int ranks)
{
  static bool exempt;
  const long  tasks = getenv("SLURM_STEP_NUM_TASKS") ? Number("SLURM_STEP_NUM_TASKS") : Number("SLURM_NTASKS");

  /* mpirun chooses its own size, and these options do no work. */
  if (ranks == 0) exempt = getenv("OMPI_COMM_WORLD_SIZE") || getenv("HYDI_CONTROL_FD") || getenv("MPI_LOCALNRANKS");
  for (int i = 1; ranks && i < argc; i++)
    exempt = exempt || !strcmp(argv[i], "-dry_run") || !strcmp(argv[i], "-help") || !strcmp(argv[i], "-version");
  if (exempt || tasks <= 1 || ranks > 1 || (ranks == 0 && !InitWouldAbort())) return true;

  /* srun may end the first task as soon as another exits. */
  if (Number("SLURM_PROCID") > 0) sleep(1);
  else
    (void)fprintf(stderr,
                  "greenfield: error: SLURM has %ld tasks, but MPI sees only one; start with srun --mpi=pmix (srun "
                  "--mpi=list shows the choices) or with mpirun, or for one rank with mpirun -n 1\n",
                  tasks);
  return false;
}
