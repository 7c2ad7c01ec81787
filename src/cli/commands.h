/* The commands, in one table. The program and Python both come in here. */
#ifndef GF_COMMANDS_H
#define GF_COMMANDS_H

#include "base/blame.h"
#include "cli/options.h"

typedef enum {
  GF_EXIT_DONE = 0,
  GF_EXIT_OTHER = 1,
  GF_EXIT_BAD_INPUT = 2,
  GF_EXIT_NOT_CONVERGED = 3,
  GF_EXIT_STOPPED = 75
} GfExit;

/* How a piece of work ended. */
typedef struct {
  GfExit         status;
  PetscErrorCode code;                     /* of a failure, or success */
  bool           together;                 /* all ranks have failed, and tidied up; if not, the others must be ended */
  char           message[GF_MESSAGE_SIZE]; /* of a failure */
} GfOutcome;

typedef PetscErrorCode GfWorkFn(void *context);

/* Runs `work`, which prints no error. Then runs `tidy`, if that is not NULL, unless other ranks are still at work. */
void GfAttempt(MPI_Comm comm, GfWorkFn *work, GfWorkFn *tidy, void *context, GfOutcome *outcome);

/* Runs the command of the options. Those for PETSc must be in its database already. */
void GfCommandRun(GfOptions *options, const GfHost *host, GfOutcome *outcome);

#endif
