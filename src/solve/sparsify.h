/* The sparsifying preconditioner. */
#ifndef GF_SPARSIFY_H
#define GF_SPARSIFY_H

#include "solve/factor.h"

PetscErrorCode PCCreate_Sparsify(PC pc);

/* Why its factorisation failed, if it did. Leaves `failure` alone for another type of preconditioner. */
PetscErrorCode GfSparsifyGetFailure(PC pc, GfFactorFailure *failure);

#endif
