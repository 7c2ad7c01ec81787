/* What every public header needs.

   Unless its comment says otherwise, a function is collective on its object's communicator, takes the same arguments
   on every rank, and is called by ranks with an empty slab too. Bad input is raised on every rank as
   PETSC_ERR_USER_INPUT. A Destroy accepts a NULL handle and clears the handle. */
#ifndef GREENFIELD_BASE_H
#define GREENFIELD_BASE_H

#include <petscsys.h>

#if !defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "greenfield needs a PETSc with complex, double-precision scalars"
#endif

#if PETSC_VERSION_LT(3, 19, 0) && !defined(PETSC_SUCCESS)
#define PETSC_SUCCESS 0
#endif

#ifdef __cplusplus
#define GF_EXTERN extern "C" __attribute__((visibility("default")))
#else
#define GF_EXTERN extern __attribute__((visibility("default")))
#endif

/* The library's version, such as "1.0.0". Not collective. */
GF_EXTERN const char *GfVersion(void);

#endif
