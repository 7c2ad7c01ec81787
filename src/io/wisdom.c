#include "io/wisdom.h"

#include "io/draft.h"
#include "io/text.h"
#include <dlfcn.h>
#include <fcntl.h>
#include <fftw3.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

enum { MAX_BYTES = 64 << 20, LOCK_TRIES = 100, MICROSECONDS_BETWEEN_TRIES = 10000 };

static const char OPENING[] = "(fftw";
static const char NEXT_OPENING[] = "\n(fftw-";

/* Wisdom is signed with the list of FFTW's solvers, to which the extended convolution adds those of FFTW-MPI. Adding
   them in every run gives all files one signature. It is the library that links FFTW-MPI, so the call is looked up. */
static void AddMpiSolvers(void)
{
  void *const symbol = dlsym(RTLD_DEFAULT, "fftw_mpi_init");
  void (*initialize)(void);

  memcpy(&initialize, &symbol, sizeof initialize);
  if (initialize) initialize();
}

/* A file holds the wisdom of double precision, and then that of single. FFTW reads no further than its own. */
static bool ImportSingle(const char *text)
{
  const char *single = strstr(text, NEXT_OPENING);

  return !single || fftwf_import_wisdom_from_string(single + 1);
}

/* Solvers cannot be taken away again, so the signature without FFTW-MPI is tried first. */
static bool Import(const char *text)
{
  const bool imported = fftw_import_wisdom_from_string(text);

  AddMpiSolvers();
  return imported || fftw_import_wisdom_from_string(text);
}

PetscErrorCode GfWisdomLoad(MPI_Comm comm, const char *path, bool *usable)
{
  bool  exists = access(path, F_OK) == 0;
  char *text;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Bcast(&exists, 1, MPI_C_BOOL, 0, comm));
  if (!exists) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GfTextRead(comm, path, MAX_BYTES, &text));
  const bool is_wisdom = !strncmp(text, OPENING, PetscMin(strlen(text), strlen(OPENING)));
  if (is_wisdom) *usable = !*text || (Import(text) && ImportSingle(text));
  PetscCall(PetscFree(text));
  GfRequire(is_wisdom, comm, "'%s' is not a file of FFTW wisdom, and would be overwritten; name another", path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Returns a descriptor whose closing unlocks, or -1. Where there are no locks it soon gives up. */
static int LockFolderOf(const char *path)
{
  char copy[GF_PATH_SIZE];

  (void)snprintf(copy, sizeof copy, "%s", path);
  const int folder = open(dirname(copy), O_RDONLY);
  for (int tries = 0; folder >= 0 && tries < LOCK_TRIES; tries++) {
    const bool locked = flock(folder, LOCK_EX | LOCK_NB) == 0;

    if (locked) break;
    usleep(MICROSECONDS_BETWEEN_TRIES);
  }
  return folder;
}

/* Takes in what other jobs have saved meanwhile. */
static void Merge(const char *path)
{
  FILE  *file = fopen(path, "r");
  char  *text = NULL;
  size_t capacity = 0;

  if (!file) return;
  const ssize_t length = getdelim(&text, &capacity, '\0', file);
  if (length > 0) {
    (void)Import(text);
    (void)ImportSingle(text);
  }
  free(text);
  (void)fclose(file);
}

static bool Export(const char *path)
{
  FILE *file = fopen(path, "w");

  if (!file) return false;
  fftw_export_wisdom_to_file(file);
  fftwf_export_wisdom_to_file(file);
  const bool written = !ferror(file);
  const bool closed = fclose(file) == 0;
  return written && closed;
}

/* The rename keeps the file whole for readers. The lock, where there are locks, keeps two writers' plans too. */
bool GfWisdomSave(const char *path, GfFault *fault)
{
  GfDraft draft;

  if (!GfDraftBegin(path, 0, &draft, fault)) return false;
  const int lock = LockFolderOf(draft.path);

  Merge(draft.path);
  AddMpiSolvers();
  bool saved = Export(draft.temporary);
  if (saved) saved = GfDraftCommit(&draft, fault);
  else GfFail(fault, "cannot write '%s'; check the disk's space and your quota", path);
  GfDraftDiscard(&draft);
  if (lock >= 0) close(lock);
  return saved;
}
