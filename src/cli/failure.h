/* How the program ends when something goes wrong: one message from one rank, and an exit status. */
#ifndef GF_FAILURE_H
#define GF_FAILURE_H

#include "io/io.h"

typedef enum {
  GF_EXIT_DONE = 0,
  GF_EXIT_OTHER = 1,
  GF_EXIT_BAD_INPUT = 2,
  GF_EXIT_NOT_CONVERGED = 3,
  GF_EXIT_CHECKPOINTED = 75
} GfExit;

/* Replaces PETSc's trace and abort by a record of the first error. Call it after MPI_Init. */
PetscErrorCode GfFailureCapture(void);

/* While a subject is set, any error is bad input, and its message starts with the subject. NULL clears it. */
void GfFailureBlame(const char *subject);

/* Ends the message of an error with a remedy, until the subject next changes. */
void GfFailureAdvise(const char *remedy);

/* A call whose errors are the fault of an option. */
#define GfCallFor(subject, ...)                                                                                        \
  do {                                                                                                                 \
    GfFailureBlame(subject);                                                                                           \
    PetscCall(__VA_ARGS__);                                                                                            \
    GfFailureBlame(NULL);                                                                                              \
  } while (0)

/* Prints the recorded error and exits. The other ranks end too, whether or not they saw an error. */
_Noreturn void GfFailureExit(PetscErrorCode code);

#endif
