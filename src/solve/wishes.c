#include "solve/wishes.h"

#include "base/scoped.h"
#include "solve/idr.h"
#include <string.h>

static const char PREFIX[] = "ksp_";

/* The options that IDR honours, after the prefix. */
static const char *const HONOURED[] = {"rtol",
                                       "atol",
                                       "divtol",
                                       "max_it",
                                       "monitor",
                                       "monitor_short",
                                       "monitor_true_residual",
                                       "view",
                                       "view_pre",
                                       "converged_reason",
                                       "initial_guess_nonzero",
                                       "idr_s"};

static bool IsHonoured(const char *name)
{
  const size_t length = strcspn(name, " ");

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(HONOURED); i++)
    if (strlen(HONOURED[i]) == length && !strncmp(name, HONOURED[i], length)) return true;
  return false;
}

/* Looks at the options of twogrid's KSP too, and at those of its preconditioner. */
static PetscErrorCode FindOtherOption(bool *found)
{
  GF_SCOPED_MALLOC char *all = NULL;

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetAll(NULL, &all));
  PetscCall(PetscStrtolower(all));
  *found = strstr(all, "-twogrid_pc_") != NULL;
  for (const char *at = strstr(all, PREFIX); at && !*found; at = strstr(at + 1, PREFIX))
    *found = !IsHonoured(at + strlen(PREFIX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfWishesRead(GfWishes *wishes)
{
  char method[sizeof GF_KSP_IDR + 1] = "";

  PetscFunctionBegin;
  *wishes = (GfWishes){.idr = false};
  PetscCall(PetscOptionsGetString(NULL, NULL, "-ksp_type", method, sizeof method, NULL));
  wishes->idr = !strcmp(method, GF_KSP_IDR);
  if (!wishes->idr) PetscCall(FindOtherOption(&wishes->other_method));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-ksp_max_it", &wishes->max_it, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-ksp_rtol", &wishes->rtol, NULL));
  if (!wishes->other_method) PetscCall(PetscOptionsGetInt(NULL, NULL, "-ksp_idr_s", &wishes->shadows, NULL));
  if (wishes->shadows) wishes->idr = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}
