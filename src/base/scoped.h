/* Variables that are released when their scope ends. PetscCall() returns at the first error, and a process that goes on
   after a refusal, as Python does, would otherwise leak them. Each must start as NULL or hold a value. */
#ifndef GF_SCOPED_H
#define GF_SCOPED_H

#include "base/base.h"
#include <greenfield.h>

#define GF_SCOPED(release) __attribute__((cleanup(release)))

/* For a pointer of any type from PetscMalloc, and from GfAllocate. */
#define GF_SCOPED_MALLOC     GF_SCOPED(GfEndMalloc)
#define GF_SCOPED_ALLOCATION GF_SCOPED(GfEndAllocation)

static inline void GfEndMalloc(void *variable)
{
  (void)PetscFree(*(void **)variable);
}

static inline void GfEndAllocation(void *variable)
{
  GfFree(*(void **)variable);
}

/* Gives the value of a scoped variable to another owner. */
#define GfHandOver(variable, destination)                                                                              \
  do {                                                                                                                 \
    *(destination) = (variable);                                                                                       \
    (variable) = NULL;                                                                                                 \
  } while (0)

#endif
