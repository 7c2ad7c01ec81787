#include "base/blame.h"

#include <string.h>

static PetscErrorCode Record(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                             PetscErrorType type, const char *message, void *context)
{
  GfCaught *caught = context;

  (void)line, (void)file, (void)type;
  if (caught->code) return code;
  if (!message || strlen(message) < 2) (void)PetscErrorMessage(code, &message, NULL);
  if (comm != MPI_COMM_NULL) (void)MPI_Comm_size(comm, &caught->ranks);
  caught->code = code;
  caught->function = function;
  (void)snprintf(caught->message, sizeof caught->message, "%s", message ? message : "unknown error");
  return code;
}

PetscErrorCode GfCatchBegin(GfCaught *caught)
{
  caught->code = PETSC_SUCCESS;
  caught->ranks = 1;
  caught->function = "";
  *caught->message = '\0';
  return PetscPushErrorHandler(Record, caught);
}

PetscErrorCode GfCatchBlame(MPI_Comm comm, const GfCaught *caught, PetscErrorCode code, const char *subject,
                            const char *remedy)
{
  PetscFunctionBegin;
  PetscCall(PetscPopErrorHandler());
  if (!code) PetscFunctionReturn(PETSC_SUCCESS);
  if (caught->ranks == 1) comm = PETSC_COMM_SELF;
  if (code == PETSC_ERR_MEM) SETERRQ(comm, code, "%s", caught->message);
  const bool named = subject && *subject;
  SETERRQ(comm, PETSC_ERR_USER_INPUT, "%s%s%s%s%s", named ? subject : "", named ? ": " : "", caught->message,
          remedy ? "; " : "", remedy ? remedy : "");
}
