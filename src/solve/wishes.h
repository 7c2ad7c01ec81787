/* What PETSc's options say of the Krylov method, as far as the plan must heed it. */
#ifndef GF_WISHES_H
#define GF_WISHES_H

#include <petscsys.h>
#include <stdbool.h>

/* All zeros stand for no wishes. */
typedef struct {
  bool      idr;          /* is asked for, by its name or its option */
  bool      other_method; /* is asked for, or taken for granted as by -ksp_gmres_restart */
  PetscInt  shadows, max_it;
  PetscReal rtol;
} GfWishes;

PetscErrorCode GfWishesRead(GfWishes *wishes);

#endif
