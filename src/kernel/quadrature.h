/* A rule for the radial integrals |S| int_0^a g_l(rho) L(s rho) rho^(d-1) d rho, good for every s up to a limit. */
#ifndef GF_QUADRATURE_H
#define GF_QUADRATURE_H

#include "kernel/angular.h"

typedef struct {
  GfAngular    angular;
  ptrdiff_t    count, capacity;
  PetscReal   *rho;
  PetscScalar *weights; /* [node][mode], with all of the integrand but L */
} GfRule;

/* With `windowed`, g is taken times the localizing window of this radius. Every rank builds the same rule. Refuses a
   kernel that is not integrable, or not integrated to its tolerance. */
PetscErrorCode GfRuleCreate(MPI_Comm comm, const GfKernelData *kernel, PetscReal radius, bool windowed, PetscReal s_max,
                            GfRule **rule);
PetscErrorCode GfRuleDestroy(GfRule **rule);

#endif
