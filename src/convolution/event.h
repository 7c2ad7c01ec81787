/* A log event that ends with its scope, so that a refusal does not leave it open:
     GF_SCOPED_EVENT(event);
     PetscCall(GfEventBegin("Name", &event)); */
#ifndef GF_EVENT_H
#define GF_EVENT_H

#include "base/scoped.h"

#define GF_SCOPED_EVENT(event) GF_SCOPED(GfEndEvent) PetscLogEvent event = -1

static inline void GfEndEvent(const PetscLogEvent *event)
{
  if (*event >= 0) (void)PetscLogEventEnd(*event, 0, 0, 0, 0);
}

#endif
