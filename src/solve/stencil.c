#include "solve/stencil.h"

#include "kernel/kernel.h"
#include <gsl/gsl_linalg.h>
#include <petscblaslapack.h>

/* The interior stencils are even in each axis, so their symbols are sums over the subsets S of the axes of
   c_S prod_{a in S} q_a, with q_a = (2 - 2 cos(xi_a h_a)) / (h_a k)^2 for a scale k. A G = B asks that
   alpha(xi) = (|xi|^2 - kappa^2) beta(xi). That is fitted at the frequencies that waves in the medium have, where
   its residual is their dispersion error, and lightly at all others. */
typedef struct {
  GfGrid      grid;
  PetscReal   kappa, scale;
  size_t      rows;
  gsl_matrix *matrix;
  gsl_vector *rhs;
} Fit;

enum { RADII = 7, ANGLES = 8, SPREAD = 8 };

/* The unknowns are alpha's coefficients, then beta's but the first, which is 1. */
static void AddFrequency(Fit *fit, const PetscReal xi[3], PetscReal weight)
{
  const size_t    terms = (size_t)1 << fit->grid->dim;
  const PetscReal symbol = (GfNorm(xi) * GfNorm(xi) - fit->kappa * fit->kappa) / (fit->scale * fit->scale);

  for (size_t subset = 0; subset < terms; subset++) {
    PetscReal basis = weight;

    for (int a = 0; a < fit->grid->dim; a++)
      if (subset >> a & 1) basis *= PetscSqr(2 * sin(0.5 * xi[a] * fit->grid->h[a]) / (fit->grid->h[a] * fit->scale));
    gsl_matrix_set(fit->matrix, fit->rows, subset, basis);
    if (subset) gsl_matrix_set(fit->matrix, fit->rows, terms + subset - 1, -symbol * basis);
  }
  gsl_vector_set(fit->rhs, fit->rows++, weight * symbol);
}

static void AddShell(Fit *fit, PetscReal radius, PetscReal weight)
{
  const int rings = fit->grid->dim == 3 ? ANGLES : 1;

  for (int ring = 0; ring < rings; ring++)
    for (int step = 0; step < ANGLES; step++) {
      const PetscReal z = rings > 1 ? (ring + 0.5) / rings : 0, across = sqrt(1 - z * z),
                      angle = 0.5 * PETSC_PI * (step + 0.5) / ANGLES;

      AddFrequency(fit, (PetscReal[3]){radius * across * cos(angle), radius * across * sin(angle), radius * z}, weight);
    }
}

static void AddWholeBand(Fit *fit, PetscReal weight)
{
  const int dim = fit->grid->dim;

  for (int point = 0; point < PetscPowInt(SPREAD, dim); point++) {
    PetscReal xi[3] = {0, 0, 0};

    for (int a = 0, rest = point; a < dim; a++, rest /= SPREAD)
      xi[a] = PETSC_PI * (rest % SPREAD + 0.5) / (SPREAD * fit->grid->h[a]);
    AddFrequency(fit, xi, weight / (1 + PetscSqr(GfNorm(xi) / fit->scale)));
  }
}

/* The stencil whose symbol is sum c_S prod q_a, times `factor`. */
static void Expand(const Fit *fit, const PetscReal coefficients[], PetscReal factor, int size, PetscScalar stencil[])
{
  for (int t = 0; t < size; t++)
    for (int subset = 0; subset < 1 << fit->grid->dim; subset++) {
      PetscReal term = factor * coefficients[subset];

      for (int a = 0; a < fit->grid->dim; a++)
        term *= subset >> a & 1 ? (GfStencilOffset(t, a) ? -1 : 2) / PetscSqr(fit->grid->h[a] * fit->scale)
                                : !GfStencilOffset(t, a);
      stencil[t] += term;
    }
}

static void FitInterior(GfGrid grid, PetscReal kappa, const GfMedium *medium, GfStencils *stencils)
{
  const size_t terms = (size_t)1 << grid->dim, unknowns = 2 * terms - 1;
  const size_t rows = (RADII + 1) * (size_t)PetscPowInt(ANGLES, grid->dim - 1) + (size_t)PetscPowInt(SPREAD, grid->dim);
  const PetscReal low = 0.95 * kappa * medium->least_index, high = 1.05 * kappa * medium->greatest_index;
  Fit             fit = {
                  grid, kappa, 1 / GfBoxLargestSpacing(&grid->box), 0, gsl_matrix_alloc(rows, unknowns), gsl_vector_alloc(rows)};
  gsl_vector     *reflectors = gsl_vector_alloc(unknowns), *residual = gsl_vector_alloc(rows);
  PetscReal       solution[16] = {0}, beta[8] = {1};
  gsl_vector_view view = gsl_vector_view_array(solution, unknowns);

  AddShell(&fit, kappa, 3);
  for (int i = 0; i < RADII; i++) AddShell(&fit, low + (high - low) * i / (RADII - 1), 1);
  AddWholeBand(&fit, 1e-3 * PetscPowRealInt(fmin(high / fit.scale, 1), 4) + 1e-9);
  gsl_linalg_QR_decomp(fit.matrix, reflectors);
  gsl_linalg_QR_lssolve(fit.matrix, reflectors, fit.rhs, &view.vector, residual);
  for (size_t subset = 1; subset < terms; subset++) beta[subset] = solution[terms + subset - 1];
  Expand(&fit, solution, 1, stencils->size, stencils->alpha[0]);
  Expand(&fit, beta, 1 / PetscSqr(fit.scale), stencils->size, stencils->beta);
  gsl_matrix_free(fit.matrix);
  gsl_vector_free(fit.rhs);
  gsl_vector_free(reflectors);
  gsl_vector_free(residual);
}

/* The unit vector that the matrix[rows][columns], stored by columns, shrinks most. */
static PetscErrorCode LeastSingularVector(PetscBLASInt rows, PetscBLASInt columns, PetscScalar *matrix,
                                          PetscScalar vector[])
{
  PetscScalar  right[GF_STENCIL_MAX * GF_STENCIL_MAX], *work;
  PetscReal    values[GF_STENCIL_MAX], real_work[5 * GF_STENCIL_MAX];
  PetscBLASInt size = rows + 200 * columns, one = 1, info;

  PetscFunctionBegin;
  PetscCall(GfAllocate(size, &work));
  LAPACKgesvd_("N", "A", &rows, &columns, matrix, &rows, values, NULL, &one, right, &columns, work, &size, real_work,
               &info);
  GfFree(work);
  PetscCheck(info == 0, PETSC_COMM_SELF, PETSC_ERR_LIB, "the SVD for a stencil failed with code %d", (int)info);
  for (int c = 0; c < columns; c++) vector[c] = conj(right[columns - 1 + c * columns]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Source distances in nodes: every one at first, then ever sparser out to the size of the grid. */
static PetscReal SourceDistance(int step, int steps, PetscReal extent)
{
  const PetscReal growth = pow(fmax(extent / steps, 1), PetscSqr((PetscReal)step / steps));

  return step * growth;
}

/* On an edge the stencil is clipped, and cancels the point samples of the field of every source that lies inward.
   Samples of the kernel serve better than the weights, whose ringing a small stencil cannot cancel. */
static PetscErrorCode FitEdge(GfGrid grid, PetscReal kappa, int edge, int size, PetscScalar alpha[])
{
  const GfKernelData kernel = {.dim = grid->dim, .type = GF_KERNEL_HELMHOLTZ, .parameter = kappa};
  const int          steps = grid->dim == 2 ? 24 : 6, width = 2 * steps + 1, rows = (int)PetscPowInt(width, grid->dim);
  PetscScalar       *matrix, least[GF_STENCIL_MAX];
  int                entries[GF_STENCIL_MAX], columns = 0;

  PetscFunctionBegin;
  for (int t = 0; t < size; t++) {
    bool inside = true;

    for (int a = 0; a < grid->dim; a++) inside = inside && !(edge >> a & 1 && GfStencilOffset(t, a) < 0);
    if (inside) entries[columns++] = t;
  }
  PetscCall(GfAllocate((size_t)rows * columns, &matrix));
  for (int row = 0; row < rows; row++) {
    PetscReal source[3] = {0, 0, 0}, offset[3] = {0, 0, 0};

    for (int a = 0, rest = row; a < grid->dim; a++, rest /= width) {
      const int       step = rest % width;
      const PetscReal extent = (PetscReal)grid->box.n[a];

      source[a] = grid->h[a] * (edge >> a & 1
                                    ? GF_STENCIL_MARGIN + SourceDistance(step, width, extent)
                                    : PetscSign(step - steps) * SourceDistance(abs(step - steps), steps, 0.5 * extent));
    }
    for (int c = 0; c < columns; c++) {
      for (int a = 0; a < grid->dim; a++) offset[a] = source[a] - grid->h[a] * GfStencilOffset(entries[c], a);
      matrix[(ptrdiff_t)c * rows + row] = sqrt(GfNorm(source)) * GfKernelProfile(&kernel, GfNorm(offset), NULL);
    }
  }
  PetscCall(LeastSingularVector(rows, columns, matrix, least));
  GfFree(matrix);
  for (int c = 0; c < columns; c++) alpha[entries[c]] = least[c];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfStencilsCreate(GfGrid grid, PetscReal kappa, const GfMedium *medium, GfStencils *stencils)
{
  PetscFunctionBegin;
  *stencils = (GfStencils){.size = (int)PetscPowInt(3, grid->dim)};
  FitInterior(grid, kappa, medium, stencils);
  for (int edge = 1; edge < 1 << grid->dim; edge++)
    PetscCall(FitEdge(grid, kappa, edge, stencils->size, stencils->alpha[edge]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
