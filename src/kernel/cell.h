/* The mean of a built-in kernel, or of its derivative, over a rectangular cell:
     m(x) = (1 / |C|) int_C g(x - y) dy.
   A distant cell gets the Taylor series of cell.c, and a near one the edge integrals of edges.c. */
#ifndef GF_KERNEL_CELL_H
#define GF_KERNEL_CELL_H

#include "grid/grid.h"
#include "kernel/kernel.h"

typedef struct {
  const GfKernelData *kernel;
  PetscReal           half[3];     /* half of each side; 0 from the dimension on */
  PetscReal           rounding[3]; /* a point this near to the plane of a face lies in it */
} GfCell;

/* Refuses a kernel that varies so fast over a cell that its integrals would take too long. */
PetscErrorCode GfCellCheck(GfGrid grid, const GfKernelData *kernel);

/* A cell of the grid. It borrows the kernel. */
GfCell GfCellOfGrid(GfGrid grid, const GfKernelData *kernel);

/* means[i] = m(x) for the cell whose centre is at centers[i] on the axis. */
void GfCellMeans(const GfCell *cell, const PetscReal x[3], int axis, ptrdiff_t count, const PetscReal centers[],
                 PetscScalar means[]);

#endif
