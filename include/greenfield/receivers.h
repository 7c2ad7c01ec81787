/* Where a simulation's scattered field is measured. Each kind takes
     comm       of the simulation; it must outlive the receivers
     dim        2 or 3
     count      1 or more
     receivers  the result, which the caller destroys */
#ifndef GREENFIELD_RECEIVERS_H
#define GREENFIELD_RECEIVERS_H

#include <greenfield/base.h>

typedef struct GfReceivers_ *GfReceivers;

/* The field at points[count][dim], inside or outside the box. They are copied. */
GF_EXTERN PetscErrorCode GfReceiversCreatePoints(MPI_Comm comm, PetscInt dim, PetscInt count, const PetscReal points[],
                                                 GfReceivers *receivers);

/* The far field of GfScatterFarField in directions[count][dim], of any length but 0. They are copied. */
GF_EXTERN PetscErrorCode GfReceiversCreateFarField(MPI_Comm comm, PetscInt dim, PetscInt count,
                                                   const PetscReal directions[], GfReceivers *receivers);

/* Frees them. */
GF_EXTERN PetscErrorCode GfReceiversDestroy(GfReceivers *receivers);

#endif
