/* A distributed array that is transformed one axis at a time. Axis 0 runs fastest, and one axis is split evenly
   between the ranks. A real tensor takes only maps that keep real lines real, and sends two lines through at once. */
#ifndef GF_TENSOR_H
#define GF_TENSOR_H

#include "grid/grid.h"
#include "grid/linemap.h"

typedef struct {
  MPI_Comm   comm;
  int        dim, split;
  int        width; /* 1 for real values, 2 for complex ones */
  ptrdiff_t  n[3];
  GfRange    local[3];
  PetscReal *data;
  bool       borrowed;
} GfTensor;

/* Fills the line along `axis` that starts at the global `index`. */
typedef void GfLineFn(void *context, int axis, const ptrdiff_t index[3], ptrdiff_t length, PetscScalar *line);

/* A view of the local array of a grid vector. */
GfTensor GfTensorBorrow(GfGrid grid, const PetscScalar *array);

/* Builds the tensor that `source` describes, with every axis but `split` already mapped, a few slices at a time: the
   unmapped array never exists. The caller sets comm, dim, split and width. */
PetscErrorCode GfTensorGenerate(GfTensor *tensor, GfLineMap maps[], GfLineFn *source, void *context);

/* Splits another axis instead. */
PetscErrorCode GfTensorSplit(GfTensor *tensor, int axis);

/* Maps an axis that is not split, into `destination` if that is not NULL. */
PetscErrorCode GfTensorMap(GfTensor *tensor, int axis, GfLineMap map, PetscReal *destination);

ptrdiff_t GfTensorLocalSize(const GfTensor *tensor);
void      GfTensorRelease(GfTensor *tensor);

#endif
