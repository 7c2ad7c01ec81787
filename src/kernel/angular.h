/* A kernel as a sum of angular modes g_l(rho) cos(l theta) and g_l(rho) sin(l theta). A radial one has one mode. */
#ifndef GF_ANGULAR_H
#define GF_ANGULAR_H

#include "kernel/kernel.h"

enum { GF_MAX_ANGLES = 1024 };

typedef struct {
  int  order;
  bool sine;
} GfMode;

typedef struct {
  const GfKernelData *kernel;
  int                 angles; /* samples on a circle */
  int                 count;
  GfMode              modes[GF_MAX_ANGLES]; /* those that matter, by rising order */
  PetscScalar         directions[GF_MAX_ANGLES];
} GfAngular;

/* Finds the modes that matter within the radius. Refuses a kernel that has too many. */
PetscErrorCode GfAngularAnalyze(MPI_Comm comm, const GfKernelData *kernel, PetscReal radius, PetscReal tolerance,
                                GfAngular *angular);

/* g_l(rho) of each mode. */
void GfAngularValues(const GfAngular *angular, PetscReal rho, PetscScalar values[]);

#endif
