/* The convolution at a point for a source that is constant in each cell: sum_j h^d m(x - y_j) f_j, where m is the
   kernel's mean over a cell. It is exact at any distance. */
#ifndef GF_CELLSUM_H
#define GF_CELLSUM_H

#include "grid/proxy.h"
#include "kernel/kernel.h"

/* The sum over cells centred on the proxies. `means` is NULL, or gets m at each of them. */
PetscScalar GfCellSum(GfGrid grid, const GfKernelData *kernel, const GfProxies *proxies, const PetscReal x[3],
                      PetscScalar means[]);

/* m(x - y) at the nodes y. */
PetscErrorCode GfCellSampleMeans(GfGrid grid, const GfKernelData *kernel, const PetscReal x[3], Vec means);

#endif
