/* On a large grid, twogrid is so near the inverse that plain defect correction,
     sigma += M^-1 (m (u_inc + u_sc) - sigma),
   gains about as much in a step as GMRES does. It needs no vector of its own, and no last product for the field. */
#ifndef GF_DEFECT_H
#define GF_DEFECT_H

#include <petscksp.h>
#include <stdbool.h>

/* GfKrylovSolve for the right-hand side m u_inc, which `scattered` holds. Where they pay, the KSP's first iterations
   are such steps. If it needs no others, `scattered` ends as the density's field, and `has_field` says so. */
PetscErrorCode GfDefectSolve(KSP ksp, Vec incident, Vec density, Vec scattered, bool *has_field);

#endif
