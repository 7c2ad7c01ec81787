/* What every public header needs.

   A collective function is called by every rank of its object's communicator, those with an empty slab too, and takes
   the same arguments on each. Its first parameter is that object, unless its comment lists it. Arrays and vectors stay
   the caller's, and "out" marks what a function fills in. A Destroy accepts a NULL handle and clears the handle.

   Bad input is raised on every rank as PETSC_ERR_USER_INPUT, a vector of another layout as PETSC_ERR_ARG_SIZ, and a
   NULL pointer as PETSC_ERR_ARG_NULL. */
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

/* The library's version, such as "1.0.0", in a string that the library owns. Not collective. */
GF_EXTERN const char *GfVersion(void);

#endif
