#include "cli/petscrc.h"

#include "cli/options.h"

static PetscErrorCode ReadFiles(MPI_Comm comm, PetscOptions database)
{
  char              in_home[PETSC_MAX_PATH_LEN];
  const char *const paths[] = {in_home, ".petscrc", "petscrc"};

  PetscFunctionBegin;
  PetscCall(PetscGetHomeDirectory(in_home, sizeof in_home));
  if (*in_home) PetscCall(PetscStrlcat(in_home, "/.petscrc", sizeof in_home));
  PetscCallMPI(MPI_Bcast(in_home, sizeof in_home, MPI_CHAR, 0, comm));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(paths); i++) {
    GfFailureBlame(paths[i]);
    GfFailureAdvise("mend the file, or give -skip_petscrc");
    if (*paths[i]) PetscCall(PetscOptionsInsertFile(comm, database, paths[i], PETSC_FALSE));
  }
  GfFailureBlame(NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadVariable(MPI_Comm comm, PetscOptions database)
{
  char *text;

  PetscFunctionBegin;
  PetscCall(GfShareVariable(comm, "PETSC_OPTIONS_YAML", &text));
  if (*text) GfCallFor("PETSC_OPTIONS_YAML", PetscOptionsInsertStringYAML(database, text));
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfOptionsAddPetscrc(GfOptions *o)
{
  bool         skip = false;
  PetscOptions database;
  PetscInt     count;
  char       **names, **values;

  PetscFunctionBegin;
  PetscCall(GfOptionSwitch(o, "-skip_petscrc", &skip));
  PetscCall(PetscOptionsCreate(&database));
  if (!skip) PetscCall(ReadFiles(o->comm, database));
  PetscCall(ReadVariable(o->comm, database));
  PetscCall(PetscOptionsLeftGet(database, &count, &names, &values));
  for (PetscInt i = 0; i < count; i++) PetscCall(GfOptionsAddInherited(o, names[i], values[i]));
  PetscCall(PetscOptionsLeftRestore(database, &count, &names, &values));
  PetscCall(PetscOptionsDestroy(&database));
  PetscFunctionReturn(PETSC_SUCCESS);
}
