/* Scattering by a medium of contrast m = 1 - permittivity, with time going as exp(-i omega t).

   The unknown is the density sigma = m u. It solves the Lippmann-Schwinger equation
     (I + kappa^2 m G) sigma = m u_inc,
   where G is the convolution with the Helmholtz kernel, and gives the scattered field -kappa^2 G sigma. */
#ifndef GREENFIELD_SCATTER_H
#define GREENFIELD_SCATTER_H

#include <greenfield/convolution.h>

/* Creates the operator I + kappa^2 m G as a MatShell, with transpose and Hermitian transpose. Collective.
     grid        the matrix keeps a reference
     wavenumber  kappa > 0, of the background
     contrast    m, a vector of the grid; the matrix keeps a reference, and it must not change afterwards
     form        of G
     scatter     out: free it with MatDestroy */
GF_EXTERN PetscErrorCode GfScatterCreate(GfGrid grid, PetscReal wavenumber, Vec contrast, GfConvolutionForm form,
                                         Mat *scatter);

/* incident = exp(i kappa d.x). Collective.
     direction  [dim], of any length but 0; d is the unit vector along it
     incident   out: a vector of the grid */
GF_EXTERN PetscErrorCode GfScatterPlaneWave(Mat scatter, const PetscReal direction[], Vec incident);

/* scattered = -kappa^2 G density. Collective.
     density    a vector of the grid
     scattered  out: another one */
GF_EXTERN PetscErrorCode GfScatterField(Mat scatter, Vec density, Vec scattered);

/* The far field p, with u_sc ~ exp(i kappa r) r^((1 - dim) / 2) p about the origin of the coordinates. Collective.
     density     a vector of the grid
     count       of directions, which may be 0
     directions  [count][dim], unit vectors; every rank passes all
     pattern     out: all [count] values of p on every rank, empty ones too */
GF_EXTERN PetscErrorCode GfScatterFarField(Mat scatter, Vec density, PetscInt count, const PetscReal directions[],
                                           PetscScalar pattern[]);

typedef struct {
  PetscReal scattering; /* the integral of |p|^2 over all directions */
  PetscReal absorption; /* kappa times the integral of Im(permittivity) |u|^2 */
  PetscReal extinction; /* from the forward far field; the sum of the others, by the optical theorem */
} GfCrossSections;

/* The cross sections for a plane wave of amplitude 1. Collective.
     direction  [dim], as given to GfScatterPlaneWave
     density    the solution for that wave
     total      the incident field plus the scattered one
     sections   out: on every rank */
GF_EXTERN PetscErrorCode GfScatterCrossSections(Mat scatter, const PetscReal direction[], Vec density, Vec total,
                                                GfCrossSections *sections);

#endif
