/* Counts the live blocks from PetscMalloc, and so PETSc's objects, and from GfAllocate, which the linker wraps. Under
   AddressSanitizer, LeakSanitizer looks for all others. PETSc's -malloc_debug would blind it, with its list of blocks.
 */
#ifndef GF_LEAKS_H
#define GF_LEAKS_H

#include <petscsys.h>
#include <stdbool.h>

/* PetscInitialize, with counting. What MPI and PETSc keep from their start is no leak. */
PetscErrorCode InitializeCounting(int *argc, char ***argv);

/* What this rank holds now. */
long   LiveBlocks(void);
size_t LiveBytes(void);

/* Whether `run` leaves memory behind on any rank; if so, this prints where it was allocated. PETSc fills some tables on
   first use, so a run that leaves blocks is repeated, and only the second counts. Collective. */
bool Leaks(void (*run)(void *), void *context);

#endif
