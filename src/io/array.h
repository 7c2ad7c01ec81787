/* Users' arrays in HDF5 files, which include MATLAB v7.3 and netCDF-4. Each rank reads its own slab. */
#ifndef GF_ARRAY_H
#define GF_ARRAY_H

#include "io/io.h"
#include <hdf5.h>

enum { GF_DATASET_NAME_SIZE = 512, GF_ARRAY_MAX_RANK = 8 };

typedef enum {
  GF_ARRAY_REAL,
  GF_ARRAY_COMPOUND,  /* members such as {r, i} or {real, imag} */
  GF_ARRAY_LAST_AXIS, /* PETSc's last axis of 2 */
  GF_ARRAY_PAIR       /* Meep's two datasets */
} GfArrayForm;

typedef struct {
  char        path[GF_PATH_SIZE];
  char        names[2][GF_DATASET_NAME_SIZE]; /* the dataset; and that of the imaginary part in a pair */
  GfArrayForm form;
  char        members[2][16]; /* of a compound: real, imaginary */
  int         rank;
  hsize_t     dims[GF_ARRAY_MAX_RANK];

  /* The axes longer than 1, in the order x, y, z: their positions among the dims. */
  int axis_count, axes[GF_ARRAY_MAX_RANK];

  /* netCDF's packing and its marks for missing values. NaN for a mark that is not there. */
  double scale, offset, missing[2];
  bool   has_gaps; /* some chunks were never written */

  char warning[512]; /* about how it is read; empty if there is none */
} GfArray;

/* Cuts PATH[:DATASET] at the colon after which the path exists. Returns the dataset, or NULL. */
const char *GfArraySplitName(const char *name, char path[GF_PATH_SIZE]);

/* Finds the array and checks its type and size. `box` has what is known of the grid, with 0 for an unknown dimension
   or size. `x_first` is for arrays indexed [x][y][z]. */
PetscErrorCode GfArrayOpen(MPI_Comm comm, const char *name, const GfBox *box, bool x_first, GfArray *array);

/* Creates this rank's slab of `grid`, whose nodes are some of those of `box`, the array's own grid. Missing values
   become NaN. The caller frees it with PetscFree. */
PetscErrorCode GfArrayRead(MPI_Comm comm, const GfArray *array, const GfBox *box, GfGrid grid, PetscScalar **values);

/* Opens any HDF5 file on this rank alone, without locks or HDF5's own messages. */
hid_t GfOpenForReading(const char *path);

/* A numeric attribute with one value, or `otherwise`. */
double GfNumericAttribute(hid_t object, const char *name, double otherwise);

#endif
