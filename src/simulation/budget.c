#include "simulation/budget.h"

#include "grid/describe.h"

#define TOO_MANY_NODES "more nodes than a 32-bit PetscInt can count, so it needs a PETSc with 64-bit indices"

static const PetscReal GIGABYTE = 1e9;

PetscReal GfBudgetVectorBytes(const GfBudget *budget, const GfBox *box)
{
  const PetscReal layers = (PetscReal)box->n[box->dim - 1];
  const PetscReal layer_bytes = sizeof(PetscScalar) * GfBoxNodes(box) / layers;

  return layer_bytes * ceil(layers / (PetscReal)budget->ranks);
}

/* A work array and a symbol, each over the whole period. */
PetscReal GfBudgetFormBytes(const GfBudget *budget, const GfBox *box)
{
  PetscReal growth = 1;

  if (budget->form != GF_CONVOLUTION_EXTENDED) return 0;
  for (int a = 0; a < box->dim; a++) growth *= GfBoxSidesInPeriod(box, a);
  return 2 * growth * GfBudgetVectorBytes(budget, box);
}

void GfBudgetObject(const GfBudget *budget, const GfBox *box, PetscReal bytes, char objection[GF_MESSAGE_SIZE])
{
  const bool  too_many = GfBoxNodes(box) >= GF_INDEX_LIMIT;
  const char *remedy = "use more machines or a smaller -n, or correct -memory_per_rank";
  char        size[GF_SIZE_TEXT];

  *objection = '\0';
  GfFormatSize(box->dim, box->n, size);
  if (bytes > budget->memory)
    (void)snprintf(objection, GF_MESSAGE_SIZE,
                   "-n %s needs %.1f GB of memory in all, %.4g GB a rank, and a rank has %.4g GB; %s", size,
                   bytes * (PetscReal)budget->ranks / GIGABYTE, bytes / GIGABYTE, budget->memory / GIGABYTE,
                   too_many ? "it also has " TOO_MANY_NODES : remedy);
  else if (too_many) (void)snprintf(objection, GF_MESSAGE_SIZE, "-n %s has " TOO_MANY_NODES, size);
}
