/* The argument of a PETSc type's setfromoptions, which PETSc 3.23 made a pointer. */
#ifndef GF_OPTION_ITEMS_H
#define GF_OPTION_ITEMS_H

#include <petscsys.h>

#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *GfOptionItems;
#else
typedef PetscOptionItems GfOptionItems;
#endif

#endif
