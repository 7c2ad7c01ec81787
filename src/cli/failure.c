#include "cli/failure.h"

#include "io/draft.h"
#include <signal.h>
#include <string.h>
#include <unistd.h>

/* Seconds to wait for the other ranks to fail too. */
static const double PATIENCE = 3;

static struct {
  MPI_Comm comm; /* its own, so that nothing here matches a call in which another rank waits */
  bool     ready, recorded, blamed, shared;
  char     subject[256], remedy[400], message[2400];
} failure;

static PetscErrorCode Record(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                             PetscErrorType type, const char *message, void *context)
{
  (void)line, (void)file, (void)type, (void)context;
  if (failure.recorded) return code;
  if (!message || strlen(message) < 2) (void)PetscErrorMessage(code, &message, NULL);
  failure.recorded = true;
  failure.blamed = code == PETSC_ERR_USER_INPUT || (*failure.subject && code != PETSC_ERR_MEM);
  failure.shared = comm != MPI_COMM_NULL && GfRanks(comm) == GfRanks(MPI_COMM_WORLD);
  const char *subject = failure.blamed ? failure.subject : function;
  (void)snprintf(failure.message, sizeof failure.message, "%s%s%s%s", subject, *subject ? ": " : "",
                 message ? message : "unknown error", failure.blamed ? failure.remedy : "");
  return code;
}

static void EndOnSignal(int number)
{
  GfDraftDiscardAll(); /* NOLINT(bugprone-signal-handler,cert-sig30-c): it calls only unlink */
  (void)signal(number, SIG_DFL);
  (void)raise(number);
}

PetscErrorCode GfFailureCapture(void)
{
  PetscFunctionBegin;
  if (!failure.ready) PetscCallMPI(MPI_Comm_dup(MPI_COMM_WORLD, &failure.comm));
  failure.ready = true;
  PetscCall(PetscPushErrorHandler(Record, NULL));
  (void)signal(SIGINT, EndOnSignal);
  (void)signal(SIGTERM, EndOnSignal);
  (void)signal(SIGXFSZ, SIG_IGN);
  /* A closed pipe, as after `| head`, must not cost the result. */
  (void)signal(SIGPIPE, SIG_IGN);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void GfFailureBlame(const char *subject)
{
  (void)snprintf(failure.subject, sizeof failure.subject, "%s", subject ? subject : "");
  *failure.remedy = '\0';
}

void GfFailureAdvise(const char *remedy)
{
  const size_t used = strlen(failure.remedy);

  if (remedy) (void)snprintf(failure.remedy + used, sizeof failure.remedy - used, "; %s", remedy);
}

static bool AllRanksArrive(double patience)
{
  const double deadline = MPI_Wtime() + patience;
  MPI_Request  request;
  int          arrived = 0;

  if (!failure.ready || MPI_Ibarrier(failure.comm, &request) != MPI_SUCCESS) return false;
  while (MPI_Test(&request, &arrived, MPI_STATUS_IGNORE) == MPI_SUCCESS && !arrived && MPI_Wtime() < deadline)
    usleep(1000);
  return arrived;
}

_Noreturn void GfFailureExit(PetscErrorCode code)
{
  const int rank = GfRank(MPI_COMM_WORLD), status = failure.blamed ? GF_EXIT_BAD_INPUT : GF_EXIT_OTHER;

  if (!failure.recorded) (void)snprintf(failure.message, sizeof failure.message, "PETSc error %d", (int)code);
  GfDraftDiscardAll();
  /* Later ranks wait longer, so that the first failing rank speaks, and the launcher ends the rest. */
  const bool together = AllRanksArrive((failure.shared ? 20 : 1) * PATIENCE + 2 * log2(1 + rank));
  (void)fflush(stdout);
  if (!together || rank == 0) (void)fprintf(stderr, "greenfield: error: %s\n", failure.message);
  /* Files may be open and PETSc is part-way through a call, so only MPI's barrier is safe here. */
  if (together) (void)MPI_Barrier(failure.comm);
  _exit(status);
}
