/* A first guess from twogrid's coarse grid. */
#ifndef GF_GUESS_H
#define GF_GUESS_H

#include <petscksp.h>
#include <stdbool.h>

/* Sets the density to a first guess, if the preconditioner is twogrid and that would save iterations. */
PetscErrorCode GfTwoGridGuess(KSP ksp, Vec incident, Vec density, Vec work, bool *guessed);

#endif
