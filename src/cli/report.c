#include "cli/report.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

static const char *const PHASE_NAMES[] = {"set-up", "solve", "output"};
static const char *const STAGE_NAMES[] = {"Setup", "Solve", "Output"};

double GfClock(void)
{
  struct timespec now;

  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Open MPI gives its ranks a pseudo-terminal even when its own output is a file, so ask about the launcher's. */
static bool OutputIsTerminal(void)
{
  char path[64], target[64] = "";

  if (!isatty(STDOUT_FILENO)) return false;
  if (!getenv("OMPI_COMM_WORLD_SIZE")) return true;
  (void)snprintf(path, sizeof path, "/proc/%ld/fd/1", (long)getppid());
  return readlink(path, target, sizeof target - 1) > 0 &&
         (!strncmp(target, "/dev/pts/", 9) || !strncmp(target, "/dev/tty", 8));
}

PetscErrorCode GfReportBegin(MPI_Comm comm, bool quiet, double start, GfReport *r)
{
  PetscFunctionBegin;
  *r = (GfReport){.comm = comm,
                  .quiet = quiet || GfRank(comm) != 0,
                  .terminal = OutputIsTerminal(),
                  .start = start,
                  .phase_start = start,
                  .last_progress = start};
  for (int p = 0; p < GF_PHASES; p++) PetscCall(PetscLogStageRegister(STAGE_NAMES[p], r->stages + p));
  PetscCall(PetscLogStagePush(r->stages[r->phase]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfReportPhase(GfReport *r, GfRunPhase phase)
{
  const double now = GfClock();

  PetscFunctionBegin;
  r->seconds[r->phase] += now - r->phase_start;
  r->phase_start = now;
  r->phase = phase;
  PetscCall(PetscLogStagePop());
  PetscCall(PetscLogStagePush(r->stages[phase]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ClearProgress(GfReport *r)
{
  if (r->line_open) (void)fputs("\r\033[K", stdout);
  (void)fflush(stdout);
  r->line_open = false;
}

void GfPrint(GfReport *r, bool always, const char *format, ...)
{
  va_list arguments;

  if (always ? GfRank(r->comm) != 0 : r->quiet) return;
  ClearProgress(r);
  va_start(arguments, format);
  (void)vprintf(format, arguments);
  va_end(arguments);
  (void)putchar('\n');
  (void)fflush(stdout);
}

void GfWarn(GfReport *r, const char *format, ...)
{
  char    text[2048];
  va_list arguments;

  if (GfRank(r->comm) != 0) return;
  ClearProgress(r);
  va_start(arguments, format);
  (void)vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  (void)fprintf(stderr, "greenfield: warning: %s\n", text);
}

void GfProgress(GfReport *r, const char *format, ...)
{
  const double now = GfClock();
  va_list      arguments;

  if (r->quiet || now - r->start < 1 || now - r->last_progress < (r->terminal ? 0.1 : 1)) return;
  r->last_progress = now;
  ClearProgress(r);
  printf("[%7.1f s] %s: ", now - r->start, PHASE_NAMES[r->phase]);
  va_start(arguments, format);
  (void)vprintf(format, arguments);
  va_end(arguments);
  if (!r->terminal) (void)putchar('\n');
  r->line_open = r->terminal;
  (void)fflush(stdout);
}

PetscErrorCode GfReportEnd(GfReport *r)
{
  struct rusage usage;
  double        sum, most;

  PetscFunctionBegin;
  PetscCall(GfReportPhase(r, r->phase));
  PetscCall(PetscLogStagePop());
  getrusage(RUSAGE_SELF, &usage);
  sum = most = 1024e-9 * (double)usage.ru_maxrss;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, r->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_DOUBLE, MPI_MAX, r->comm));
  GfSay(r, "time: %.2f s (set-up %.2f, solve %.2f, output %.2f)", GfClock() - r->start, r->seconds[GF_PHASE_SETUP],
        r->seconds[GF_PHASE_SOLVE], r->seconds[GF_PHASE_OUTPUT]);
  GfSay(r, "peak memory: %.3f GB in all, %.3f GB on the largest rank", sum, most);
  PetscFunctionReturn(PETSC_SUCCESS);
}
