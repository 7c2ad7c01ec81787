/* Users' arrays in files. A format's reader says what the file holds; the order of the axes, the coordinates and the
   meaning of the numbers are then worked out for all formats alike. Each rank reads its own slab. */
#ifndef GF_ARRAY_H
#define GF_ARRAY_H

#include "io/array_info.h"

/* Cuts PATH[:DATASET] at the colon after which the path exists. Returns the dataset, or NULL. */
const char *GfArraySplitName(const char *name, char path[GF_PATH_SIZE]);

/* Collective. Finds the array and checks its type and size. `box` has what is known of the grid, with 0 for an unknown
   dimension or size. `x_first` is for arrays indexed [x][y][z] that do not name their dimensions. */
PetscErrorCode GfArrayOpen(MPI_Comm comm, const char *name, const GfBox *box, bool x_first, GfArray *array);

/* Collective. Creates this rank's slab of `grid`, whose nodes are some of those of `box`, the array's own grid. Missing
   values become NaN. The caller frees it with PetscFree. */
PetscErrorCode GfArrayRead(MPI_Comm comm, const GfArray *array, const GfBox *box, GfGrid grid, PetscScalar **values);

#endif
