/* Helpers for PETSc's log. */
#ifndef GF_EVENT_H
#define GF_EVENT_H

#include "base/scoped.h"

/* Declares an event for GfEventBegin that ends with its scope, so that a refusal does not leave it open. */
#define GF_SCOPED_EVENT(event) GF_SCOPED(GfEndEvent) PetscLogEvent event = -1

static inline void GfEndEvent(const PetscLogEvent *event)
{
  if (*event >= 0) (void)PetscLogEventEnd(*event, 0, 0, 0, 0);
}

/* For a count of real operations, which PetscLogFlops would take as complex ones. */
static inline PetscErrorCode GfLogRealFlops(PetscLogDouble flops)
{
  return PetscLogFlops(flops / PETSC_FLOPS_PER_OP);
}

#endif
