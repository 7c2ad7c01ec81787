/* The call that is open. */
#ifndef GF_PYTHON_CALL_H
#define GF_PYTHON_CALL_H

#include "cli/commands.h"
#include "python/bridge.h"

typedef struct {
  MPI_Comm     comm; /* a duplicate of the user's */
  GfHost       host;
  GfOptions    options;
  bool         has_options;
  PetscOptions database; /* PETSc's current one while the call lasts, or NULL */
} GfPyCall;

extern GfPyCall gf_py_call;

/* GfAttempt. A failure leaves its message for GfPyMessage; one that the other ranks cannot know of ends them all. */
GfPyStatus GfPyAttempt(MPI_Comm comm, GfWorkFn *work, GfWorkFn *tidy, void *context);

/* Completes the options, and gives PETSc its own. */
PetscErrorCode GfPyExportOptions(void);

#endif
