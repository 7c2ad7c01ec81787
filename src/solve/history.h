/* Makes an inexact solver a linear map. It keeps an orthonormal basis of the right-hand sides seen, with the answer
   given for each. A new right-hand side gets the same combination of those answers, and only its remainder needs a
   solve. So GMRES, which needs a fixed preconditioner, converges as FGMRES would with the same loose solves. */
#ifndef GF_HISTORY_H
#define GF_HISTORY_H

#include "base/base.h"
#include <petscvec.h>

enum { GF_HISTORY_SIZE = 64 };

typedef struct {
  PetscInt count;
  Vec      basis[GF_HISTORY_SIZE], answers[GF_HISTORY_SIZE];
} GfHistory;

/* Leaves in `rhs` the part that is new, of size `remainder`, and sets `answer` to that for the rest. */
PetscErrorCode GfHistoryProject(const GfHistory *history, Vec rhs, Vec answer, PetscReal *remainder);

/* Remembers the answer for a remainder of the given size. There must be room. */
PetscErrorCode GfHistoryAdd(GfHistory *history, Vec remainder, PetscReal size, Vec answer);
PetscErrorCode GfHistoryDestroy(GfHistory *history);

#endif
