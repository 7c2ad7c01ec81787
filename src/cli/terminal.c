#include "cli/terminal.h"

#include "io/draft.h"
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static volatile sig_atomic_t checkpoint_signalled;

/* A terminal has one line of progress, which is rewritten. */
static bool on_terminal, line_open;

static void NoteCheckpointSignal(int number)
{
  (void)number;
  checkpoint_signalled = 1;
}

static bool WantsCheckpoint(void)
{
  return checkpoint_signalled;
}

static void EndOnSignal(int number)
{
  GfDraftDiscardAll(); /* NOLINT(bugprone-signal-handler,cert-sig30-c): it calls only unlink */
  (void)signal(number, SIG_DFL);
  (void)raise(number);
}

void GfCatchSignals(void)
{
  (void)sigaction(SIGUSR1, &(struct sigaction){.sa_handler = NoteCheckpointSignal, .sa_flags = SA_RESTART}, NULL);
  (void)signal(SIGINT, EndOnSignal);
  (void)signal(SIGTERM, EndOnSignal);
  (void)signal(SIGXFSZ, SIG_IGN);
  /* A closed pipe, as after `| head`, must not cost the result. */
  (void)signal(SIGPIPE, SIG_IGN);
}

/* Open MPI gives its ranks a pseudo-terminal even when its own output is a file, so ask about the launcher's. */
static bool OutputIsTerminal(void)
{
  char path[64];
  char target[64] = "";

  if (!isatty(STDOUT_FILENO)) return false;
  if (!getenv("OMPI_COMM_WORLD_SIZE")) return true;
  (void)snprintf(path, sizeof path, "/proc/%ld/fd/1", (long)getppid());
  if (readlink(path, target, sizeof target - 1) <= 0) return false;
  return GfStartsWith(target, "/dev/pts/") || GfStartsWith(target, "/dev/tty");
}

static void ClearProgress(void)
{
  if (line_open) (void)fputs("\r\033[K", stdout);
  (void)fflush(stdout);
  line_open = false;
}

static void Say(GfSpeech kind, const char *text)
{
  ClearProgress();
  line_open = kind == GF_SAY_PROGRESS && on_terminal;
  if (kind == GF_SAY_WARNING) (void)fprintf(stderr, "greenfield: warning: %s\n", text);
  else printf("%s%s", text, line_open ? "" : "\n");
  (void)fflush(stdout);
}

GfHost GfTerminalHost(double start)
{
  on_terminal = OutputIsTerminal();
  return (GfHost){
      .start = start, .own_process = true, .live = on_terminal, .say = Say, .wants_checkpoint = WantsCheckpoint};
}

_Noreturn void GfExitAfterFailure(const GfOutcome *outcome)
{
  GfDraftDiscardAll();
  ClearProgress();
  if (!outcome->together || GfRank(MPI_COMM_WORLD) == 0)
    (void)fprintf(stderr, "greenfield: error: %s\n", outcome->message);
  /* The launcher ends all ranks when the first exits, so none may do so before the message is out. */
  if (outcome->together) (void)MPI_Barrier(MPI_COMM_WORLD);
  _exit((int)outcome->status);
}
