#include "cli/petscrc.h"

#include "base/scoped.h"
#include "cli/options.h"

static PetscErrorCode ReadFiles(MPI_Comm comm, PetscOptions database)
{
  char              in_home[PETSC_MAX_PATH_LEN];
  const char *const paths[] = {in_home, ".petscrc", "petscrc"};

  PetscFunctionBegin;
  PetscCall(PetscGetHomeDirectory(in_home, sizeof in_home));
  if (*in_home) PetscCall(PetscStrlcat(in_home, "/.petscrc", sizeof in_home));
  PetscCallMPI(MPI_Bcast(in_home, sizeof in_home, MPI_CHAR, 0, comm));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(paths); i++)
    if (*paths[i])
      GfCallBlaming(comm, paths[i], "mend the file, or give -skip_petscrc",
                    PetscOptionsInsertFile(comm, database, paths[i], PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadVariable(MPI_Comm comm, PetscOptions database)
{
  GF_SCOPED_MALLOC char *text = NULL;

  PetscFunctionBegin;
  PetscCall(GfShareVariable(comm, "PETSC_OPTIONS_YAML", &text));
  if (*text) GfCallFor(comm, "PETSC_OPTIONS_YAML", PetscOptionsInsertStringYAML(database, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfOptionsAddPetscrc(GfOptions *o)
{
  bool     skip = false;
  PetscInt count;
  char   **names, **values;

  GF_SCOPED(PetscOptionsDestroy) PetscOptions database = NULL;

  PetscFunctionBegin;
  PetscCall(GfOptionSwitch(o, "-skip_petscrc", &skip));
  PetscCall(PetscOptionsCreate(&database));
  if (!skip) PetscCall(ReadFiles(o->comm, database));
  PetscCall(ReadVariable(o->comm, database));
  PetscCall(PetscOptionsLeftGet(database, &count, &names, &values));
  for (PetscInt i = 0; i < count; i++) PetscCall(GfOptionsAddInherited(o, names[i], values[i]));
  PetscCall(PetscOptionsLeftRestore(database, &count, &names, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
