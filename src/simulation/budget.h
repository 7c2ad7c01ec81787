/* The memory that a run may use, and what a grid takes of it. */
#ifndef GF_BUDGET_H
#define GF_BUDGET_H

#include "base/advice.h"
#include "base/blame.h"
#include "base/shared.h"
#include <greenfield/convolution.h>
#include <greenfield/solver.h>

typedef struct {
  PetscInt          ranks;
  PetscReal         memory;        /* bytes a rank */
  PetscReal         point_bytes;   /* over all ranks, for sources and receivers */
  int               whole_vectors; /* that the output takes of the whole grid, if the solve is on a smaller core */
  bool              whole_solve;   /* an option speaks of the whole box, so the solve must be on that */
  GfConvolutionForm form;
  GfPrecision       precision;
} GfBudget;

/* The precision that the solver may use. The extended form gains nothing from single. */
static inline GfPrecision GfBudgetPrecision(const GfBudget *budget)
{
  const bool in_vain = budget->form == GF_CONVOLUTION_EXTENDED && budget->precision == GF_PRECISION_DEFAULT;

  return in_vain ? GF_PRECISION_DOUBLE : budget->precision;
}

/* The bytes of one complex vector on the fullest rank. */
PetscReal GfBudgetVectorBytes(const GfBudget *budget, const GfBox *box);

/* What the extended convolution needs on a rank beyond the pruned one. */
PetscReal GfBudgetFormBytes(const GfBudget *budget, const GfBox *box);

/* Says why a grid that needs these bytes a rank cannot be had: for want of memory or of indices. Empty if it can. */
void GfBudgetObject(const GfBudget *budget, const GfBox *box, PetscReal bytes, char objection[GF_MESSAGE_SIZE]);

#endif
