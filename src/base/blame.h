/* Saying whose fault an error is. The code that finds a fault knows what is wrong, and its caller knows which input it
   came from. */
#ifndef GF_BLAME_H
#define GF_BLAME_H

#include "base/base.h"

enum { GF_MESSAGE_SIZE = 2048 };

/* The first error since GfCatchBegin. */
typedef struct {
  PetscErrorCode code;
  int            ranks; /* that have it */
  const char    *function;
  char           message[GF_MESSAGE_SIZE];
} GfCaught;

/* Until PetscPopErrorHandler(), errors are recorded and not printed. */
PetscErrorCode GfCatchBegin(GfCaught *caught);

/* Ends the catch. Raises a `code` other than success again as bad input, "subject: message; remedy". The subject may be
   NULL or empty, and the remedy NULL. A lack of memory is no fault of the input, and stays as it is. */
PetscErrorCode GfCatchBlame(MPI_Comm comm, const GfCaught *caught, PetscErrorCode code, const char *subject,
                            const char *remedy);

/* A call whose errors are the fault of one input. */
#define GfCallBlaming(comm, subject, remedy, ...)                                                                      \
  do {                                                                                                                 \
    GfCaught caught_;                                                                                                  \
    PetscCall(GfCatchBegin(&caught_));                                                                                 \
    const PetscErrorCode code_ = __VA_ARGS__;                                                                          \
    PetscCall(GfCatchBlame(comm, &caught_, code_, subject, remedy));                                                   \
    if (code_) return code_;                                                                                           \
  } while (0)

#define GfCallFor(comm, subject, ...) GfCallBlaming(comm, subject, NULL, __VA_ARGS__)

#endif
