#include "io/wisdom.h"

#include "io/draft.h"
#include "io/text.h"
#include <fcntl.h>
#include <fftw3.h>
#include <libgen.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

PetscErrorCode GfWisdomLoad(MPI_Comm comm, const char *path, bool *usable)
{
  bool  exists = access(path, F_OK) == 0;
  char *text;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Bcast(&exists, 1, MPI_C_BOOL, 0, comm));
  if (!exists) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GfTextRead(comm, path, 64 << 20, &text));
  GfRequire(!strncmp(text, "(fftw", PetscMin(strlen(text), 5)), comm,
            "'%s' is not a file of FFTW wisdom, and would be overwritten; name another", path);
  *usable = !*text || fftw_import_wisdom_from_string(text);
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rename keeps the file whole for readers. The lock, where there are locks, keeps two writers' plans too. */
bool GfWisdomSave(const char *path, GfFault *fault)
{
  char    copy[GF_PATH_SIZE];
  GfDraft draft;

  if (!GfDraftBegin(path, 0, &draft, fault)) return false;
  const int folder = open(dirname(memcpy(copy, draft.path, sizeof copy)), O_RDONLY);
  for (int tries = 0; tries < 100 && flock(folder, LOCK_EX | LOCK_NB) != 0; tries++) usleep(10000);
  (void)fftw_import_wisdom_from_filename(draft.path);
  const bool saved = fftw_export_wisdom_to_filename(draft.temporary) ? GfDraftCommit(&draft, fault)
                                                                     : GfFail(fault, "cannot write '%s'", path);
  GfDraftDiscard(&draft);
  if (folder >= 0) close(folder);
  return saved;
}
