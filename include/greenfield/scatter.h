/* Scattering by a medium of contrast m = 1 - permittivity, with time going as exp(-i omega t).

   The unknown is the density sigma = m u. It solves the Lippmann-Schwinger equation
     (I + kappa^2 m G) sigma = m u_inc,
   where G is the convolution with the Helmholtz kernel, and gives the scattered field -kappa^2 G sigma. */
#ifndef GREENFIELD_SCATTER_H
#define GREENFIELD_SCATTER_H

#include <greenfield/convolution.h>

/* The operator I + kappa^2 m G as a MatShell, with transpose and Hermitian transpose. The caller frees it with
   MatDestroy(). It keeps a reference to the contrast, which must not change afterwards. */
GF_EXTERN PetscErrorCode GfScatterCreate(GfGrid grid, PetscReal wavenumber, Vec contrast, GfConvolutionForm form,
                                         Mat *scatter);

/* incident = exp(i kappa d.x), where d is the unit vector along `direction`. */
GF_EXTERN PetscErrorCode GfScatterPlaneWave(Mat scatter, const PetscReal direction[], Vec incident);

/* scattered = -kappa^2 G density. */
GF_EXTERN PetscErrorCode GfScatterField(Mat scatter, Vec density, Vec scattered);

/* The far field p, with u_sc ~ exp(i kappa r) r^((1 - dim) / 2) p about the origin of the coordinates, in the unit
   directions[count][dim]. Every rank gets all of pattern[count]. */
GF_EXTERN PetscErrorCode GfScatterFarField(Mat scatter, Vec density, PetscInt count, const PetscReal directions[],
                                           PetscScalar pattern[]);

typedef struct {
  PetscReal scattering; /* the integral of |p|^2 over all directions */
  PetscReal absorption; /* kappa times the integral of Im(permittivity) |u|^2 */
  PetscReal extinction; /* from the forward far field; the sum of the others, by the optical theorem */
} GfCrossSections;

/* The cross sections for the plane wave along `direction`, from the density and the total field that it gave. */
GF_EXTERN PetscErrorCode GfScatterCrossSections(Mat scatter, const PetscReal direction[], Vec density, Vec total,
                                                GfCrossSections *sections);

#endif
