#include "solve/stencil.h"

#include "base/scoped.h"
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

/* The shells of frequencies in the medium, the points along each angle of one, and along each axis of the band. */
enum { RADII = 7, ANGLES = 8, SPREAD = 8 };

/* The shells reach a little beyond the medium's wavenumbers. */
static const PetscReal LOWEST_SHELL = 0.95;
static const PetscReal HIGHEST_SHELL = 1.05;

/* Weights in the fit, against 1 for a shell of the medium. The least keeps it regular for a very long wave. */
static const PetscReal BACKGROUND_WEIGHT = 3;
static const PetscReal BAND_WEIGHT = 1e-3;
static const PetscReal LEAST_BAND_WEIGHT = 1e-9;

/* An edge is fitted to sources at so many distances to each side, along each axis. */
enum { SOURCE_STEPS_2D = 24, SOURCE_STEPS_3D = 6 };

enum { SVD_WORK_PER_COLUMN = 200 };

/* q_a */
static PetscReal SecondDifferenceSymbol(const Fit *fit, int axis, PetscReal xi)
{
  const PetscReal h = fit->grid->h[axis];

  return PetscSqr(2 * sin(0.5 * xi * h) / (h * fit->scale));
}

/* The stencil whose symbol is q_a. */
static PetscReal SecondDifference(const Fit *fit, int axis, int offset)
{
  return (offset ? -1 : 2) / PetscSqr(fit->grid->h[axis] * fit->scale);
}

static bool HasAxis(int axes, int axis)
{
  return axes >> axis & 1;
}

/* The unknowns are alpha's coefficients, then beta's but the first, which is 1. */
static void AddFrequency(Fit *fit, const PetscReal xi[3], PetscReal weight)
{
  const size_t    terms = (size_t)1 << fit->grid->dim;
  const PetscReal symbol = (GfNorm(xi) * GfNorm(xi) - fit->kappa * fit->kappa) / (fit->scale * fit->scale);

  for (size_t subset = 0; subset < terms; subset++) {
    PetscReal basis = weight;

    for (int a = 0; a < fit->grid->dim; a++)
      if (HasAxis((int)subset, a)) basis *= SecondDifferenceSymbol(fit, a, xi[a]);
    gsl_matrix_set(fit->matrix, fit->rows, subset, basis);
    if (subset) gsl_matrix_set(fit->matrix, fit->rows, terms + subset - 1, -symbol * basis);
  }
  gsl_vector_set(fit->rhs, fit->rows, weight * symbol);
  fit->rows++;
}

static void AddShell(Fit *fit, PetscReal radius, PetscReal weight)
{
  const int rings = fit->grid->dim == 3 ? ANGLES : 1;

  for (int ring = 0; ring < rings; ring++)
    for (int step = 0; step < ANGLES; step++) {
      const PetscReal z = rings > 1 ? (ring + 0.5) / rings : 0;
      const PetscReal across = radius * sqrt(1 - z * z);
      const PetscReal angle = 0.5 * PETSC_PI * (step + 0.5) / ANGLES;
      const PetscReal xi[3] = {across * cos(angle), across * sin(angle), radius * z};

      AddFrequency(fit, xi, weight);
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

      for (int a = 0; a < fit->grid->dim; a++) {
        const int offset = GfStencilOffset(t, a);

        if (HasAxis(subset, a)) term *= SecondDifference(fit, a, offset);
        else if (offset) term = 0;
      }
      stencil[t] += term;
    }
}

static void AddFrequencies(Fit *fit, const GfMedium *medium)
{
  const PetscReal low = LOWEST_SHELL * fit->kappa * medium->least_index;
  const PetscReal high = HIGHEST_SHELL * fit->kappa * medium->greatest_index;
  const PetscReal phase_in_cell = fmin(high / fit->scale, 1);

  AddShell(fit, fit->kappa, BACKGROUND_WEIGHT);
  for (int i = 0; i < RADII; i++) AddShell(fit, low + (high - low) * i / (RADII - 1), 1);
  AddWholeBand(fit, BAND_WEIGHT * PetscPowRealInt(phase_in_cell, 4) + LEAST_BAND_WEIGHT);
}

static void SolveLeastSquares(const Fit *fit, PetscReal solution[])
{
  const size_t    unknowns = fit->matrix->size2;
  gsl_vector     *reflectors = gsl_vector_alloc(unknowns);
  gsl_vector     *residual = gsl_vector_alloc(fit->rows);
  gsl_vector_view view = gsl_vector_view_array(solution, unknowns);

  gsl_linalg_QR_decomp(fit->matrix, reflectors);
  gsl_linalg_QR_lssolve(fit->matrix, reflectors, fit->rhs, &view.vector, residual);
  gsl_vector_free(reflectors);
  gsl_vector_free(residual);
}

static void FitInterior(GfGrid grid, PetscReal kappa, const GfMedium *medium, GfStencils *stencils)
{
  const size_t terms = (size_t)1 << grid->dim;
  const size_t shell_rows = (size_t)PetscPowInt(ANGLES, grid->dim - 1);
  const size_t rows = (RADII + 1) * shell_rows + (size_t)PetscPowInt(SPREAD, grid->dim);
  PetscReal    solution[16] = {0};
  PetscReal    beta[8] = {1};
  Fit          fit = {.grid = grid, .kappa = kappa, .scale = 1 / GfBoxLargestSpacing(&grid->box)};

  fit.matrix = gsl_matrix_alloc(rows, 2 * terms - 1);
  fit.rhs = gsl_vector_alloc(rows);
  AddFrequencies(&fit, medium);
  SolveLeastSquares(&fit, solution);
  gsl_matrix_free(fit.matrix);
  gsl_vector_free(fit.rhs);
  for (size_t subset = 1; subset < terms; subset++) beta[subset] = solution[terms + subset - 1];
  Expand(&fit, solution, 1, stencils->size, stencils->alpha[0]);
  Expand(&fit, beta, 1 / PetscSqr(fit.scale), stencils->size, stencils->beta);
}

/* The unit vector that the matrix[rows][columns], stored by columns, shrinks most. */
static PetscErrorCode LeastSingularVector(PetscBLASInt rows, PetscBLASInt columns, PetscScalar *matrix,
                                          PetscScalar vector[])
{
  PetscScalar  right[GF_STENCIL_MAX * GF_STENCIL_MAX];
  PetscReal    values[GF_STENCIL_MAX], real_work[5 * GF_STENCIL_MAX];
  PetscBLASInt size = rows + SVD_WORK_PER_COLUMN * columns;
  PetscBLASInt one = 1;
  PetscBLASInt info;

  GF_SCOPED_ALLOCATION PetscScalar *work = NULL;

  PetscFunctionBegin;
  PetscCall(GfAllocate(size, &work));
  LAPACKgesvd_("N", "A", &rows, &columns, matrix, &rows, values, NULL, &one, right, &columns, work, &size, real_work,
               &info);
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

/* Source `number` of (2 steps + 1)^dim, from a node on the edge. They lie inward across it, and to both sides along it.
 */
static void PlaceSource(GfGrid grid, int edge, int steps, int number, PetscReal source[3])
{
  const int width = 2 * steps + 1;

  for (int a = 0; a < grid->dim; a++) {
    const int       step = number % width;
    const PetscReal extent = (PetscReal)grid->box.n[a];
    const PetscReal inward = GF_STENCIL_MARGIN + SourceDistance(step, width, extent);
    const PetscReal sideways = PetscSign(step - steps) * SourceDistance(abs(step - steps), steps, 0.5 * extent);

    source[a] = grid->h[a] * (HasAxis(edge, a) ? inward : sideways);
    number /= width;
  }
}

static bool IsClipped(int dim, int edge, int entry)
{
  for (int a = 0; a < dim; a++)
    if (HasAxis(edge, a) && GfStencilOffset(entry, a) < 0) return true;
  return false;
}

/* On an edge the stencil is clipped, and cancels the point samples of the field of every source that lies inward.
   Samples of the kernel serve better than the weights, whose ringing a small stencil cannot cancel. */
static PetscErrorCode FitEdge(GfGrid grid, PetscReal kappa, int edge, int size, PetscScalar alpha[])
{
  const GfKernelData kernel = {.dim = grid->dim, .type = GF_KERNEL_HELMHOLTZ, .parameter = kappa};
  const int          steps = grid->dim == 2 ? SOURCE_STEPS_2D : SOURCE_STEPS_3D;
  const int          rows = (int)PetscPowInt(2 * steps + 1, grid->dim);
  int                columns = 0;
  int                entries[GF_STENCIL_MAX];
  PetscScalar        least[GF_STENCIL_MAX];

  GF_SCOPED_ALLOCATION PetscScalar *matrix = NULL;

  PetscFunctionBegin;
  for (int t = 0; t < size; t++)
    if (!IsClipped(grid->dim, edge, t)) entries[columns++] = t;
  PetscCall(GfAllocate((size_t)rows * columns, &matrix));
  for (int row = 0; row < rows; row++) {
    PetscReal source[3] = {0, 0, 0};
    PetscReal offset[3] = {0, 0, 0};

    PlaceSource(grid, edge, steps, row, source);
    const PetscReal weight = sqrt(GfNorm(source));
    for (int c = 0; c < columns; c++) {
      for (int a = 0; a < grid->dim; a++) offset[a] = source[a] - grid->h[a] * GfStencilOffset(entries[c], a);
      matrix[(ptrdiff_t)c * rows + row] = weight * GfKernelProfile(&kernel, GfNorm(offset), NULL);
    }
  }
  PetscCall(LeastSingularVector(rows, columns, matrix, least));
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
