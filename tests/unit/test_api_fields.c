/* The public functions of base.h, grid.h, formula.h and shape.h. */
#include "harness.h"

#include "base/scoped.h"
#include <string.h>

/* Five ranks leave one slab empty. */
static const GfBox SMALL = {3, {3, 2, 4}, {1, -2, 0}, {4, 2, 2}};
static const GfBox SQUARE = {2, {32, 32}, {-1, -1}, {1, 1}};

TEST(version_has_three_numbers)
{
  const char *rest = GfVersion();

  for (int part = 0; part < 3; part++) {
    const size_t digits = strspn(rest, "0123456789");

    assert_true(digits > 0);
    assert_int_equal(rest[digits], part < 2 ? '.' : '\0');
    rest += digits + 1;
  }
}

TEST(grid_clears_the_axes_that_it_lacks)
{
  GF_SCOPED(GfGridDestroy) GfGrid grid = NULL;
  GfBox                           box;

  OK(GfGridCreate(PETSC_COMM_WORLD, &(GfBox){2, {3, 4, 9}, {1, 2, 9}, {5, 7, -9}}, &grid));
  OK(GfGridGetBox(grid, &box));
  assert_int_equal(box.dim, 2);
  assert_memory_equal(box.n, ((PetscInt[]){3, 4, 1}), sizeof box.n);
  assert_memory_equal(box.min, ((PetscReal[]){1, 2, 0}), sizeof box.min);
  assert_memory_equal(box.max, ((PetscReal[]){5, 7, 0}), sizeof box.max);
}

TEST(slabs_tile_the_last_axis_evenly)
{
  GF_SCOPED(GfGridDestroy) GfGrid grid = MakeGrid(SMALL);
  GF_SCOPED(VecDestroy) Vec       v = NULL;
  PetscInt                        first, count, begin, end, size;
  PetscReal                       norm;
  int                             ranks;

  OK(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  OK(GfGridGetSlab(grid, &first, &count));
  assert_in_range(count, 4 / ranks, (4 + ranks - 1) / ranks);
  OK(GfGridCreateVec(grid, &v));
  OK(VecGetOwnershipRange(v, &begin, &end));
  OK(VecGetSize(v, &size));
  OK(VecNorm(v, NORM_1, &norm));
  assert_int_equal(size, 24);
  assert_int_equal(begin, 6 * first);
  assert_int_equal(end, 6 * (first + count));
  assert_true(norm == 0);
}

static PetscErrorCode TryGrid(GfBox box)
{
  GF_SCOPED(GfGridDestroy) GfGrid grid = NULL;

  return GfGridCreate(PETSC_COMM_WORLD, &box, &grid);
}

TEST(grid_names_its_errors)
{
  PetscInt first, count;
  GfBox    box;
  Vec      v;

  AssertRefused(TryGrid((GfBox){1, {4}, {0}, {1}}), "must be 2 or 3");
  AssertRefused(TryGrid((GfBox){2, {4, 0}, {0, 0}, {1, 1}}), "0 nodes along y");
  AssertRefused(TryGrid((GfBox){2, {4, 4}, {0, 0}, {NAN, 1}}), "maximum must exceed its minimum");
  AssertRefused(TryGrid((GfBox){2, {4, 4}, {1e15, 0}, {1e15 + 1, 1}}), "cannot be told apart");
  AssertError(GfGridGetBox(NULL, &box), PETSC_ERR_ARG_NULL, "grid is NULL");
  AssertError(GfGridGetSlab(NULL, &first, &count), PETSC_ERR_ARG_NULL, "grid is NULL");
  AssertError(GfGridCreateVec(NULL, &v), PETSC_ERR_ARG_NULL, "grid is NULL");
}

static PetscScalar Digits(const PetscReal x[3], void *calls)
{
  ++*(PetscInt *)calls;
  return x[0] + 10 * x[1] + 100 * x[2];
}

TEST(sample_weighs_the_function_at_the_nodes)
{
  GF_SCOPED(GfGridDestroy) GfGrid grid = MakeGrid(SMALL);
  GF_SCOPED(VecDestroy) Vec       v = NULL;
  PetscInt                        calls = 0;
  PetscInt                        begin, end;
  PetscScalar                    *values;

  OK(GfGridCreateVec(grid, &v));
  OK(VecGetOwnershipRange(v, &begin, &end));
  OK(VecGetArray(v, &values));
  for (PetscInt i = begin; i < end; i++) values[i - begin] = (PetscReal)(i % 2) * PETSC_i;
  OK(VecRestoreArray(v, &values));
  OK(GfGridSample(grid, Digits, &calls, v, v));
  assert_int_equal(calls, (end - begin) / 2);
  OK(VecGetArray(v, &values));
  for (PetscInt i = begin; i < end; i++) {
    const PetscInt digits = (1 + i % 3) + 10 * (2 * (i / 3 % 2) - 2) + 50 * (i / 6);

    assert_true(values[i - begin] == (PetscReal)(i % 2 * digits) * PETSC_i);
  }
  OK(VecRestoreArray(v, &values));
}

static PetscScalar FailsAtLastNode(const PetscReal x[3], void *unused)
{
  (void)unused;
  return x[0] == 3 && x[1] == 0 && x[2] == 1.5 ? NAN : 1;
}

TEST(sample_names_its_errors)
{
  GF_SCOPED(GfGridDestroy) GfGrid grid = MakeGrid(SMALL);
  GF_SCOPED(GfGridDestroy) GfGrid other = MakeGrid(SQUARE);
  GF_SCOPED(VecDestroy) Vec       v = NoiseVec(grid, 1, true);

  AssertRefused(GfGridSample(grid, FailsAtLastNode, NULL, NULL, v), "not finite at x = 3, y = 0, z = 1.5");
  AssertError(GfGridSample(other, FailsAtLastNode, NULL, NULL, v), PETSC_ERR_ARG_SIZ, "the grid's layout");
  AssertError(GfGridSample(grid, NULL, NULL, NULL, v), PETSC_ERR_ARG_NULL, "function is NULL");
}

TEST(formula_has_its_value_and_variables)
{
  GF_SCOPED(GfFormulaDestroy) GfFormula formula = NULL;
  GF_SCOPED(GfFormulaDestroy) GfFormula constant = NULL;
  const PetscReal                       x[3] = {4, 5, 13};

  OK(GfFormulaCreate(PETSC_COMM_WORLD, "r + x^2/y", "xyzr", (PetscReal[]){1, 1, 1}, &formula));
  ASSERT_BELOW(cabs(GfFormulaEvaluate(x, formula) - 16.2), 1e-14);
  assert_true(GfFormulaUses(formula, "zr"));
  assert_false(GfFormulaUses(formula, "zt"));
  OK(GfFormulaCreate(PETSC_COMM_WORLD, "1.5+0.25i", "", NULL, &constant));
  assert_true(GfFormulaEvaluate(x, constant) == 1.5 + 0.25 * PETSC_i);
  assert_false(GfFormulaUses(constant, "xyzrt"));
}

TEST(formula_names_its_errors)
{
  GF_SCOPED(GfFormulaDestroy) GfFormula formula = NULL;

  AssertRefused(GfFormulaCreate(PETSC_COMM_WORLD, "x + z", "xy", NULL, &formula), "cannot use the formula 'x + z'");
  AssertRefused(GfFormulaCreate(PETSC_COMM_WORLD, "0<x<1", "x", NULL, &formula), "does not test a range");
  AssertRefused(GfFormulaCreate(PETSC_COMM_WORLD, "1/0", "x", NULL, &formula), "not finite");
  assert_false(GfFormulaUses(NULL, "x"));
  OK(GfFormulaCreate(PETSC_COMM_WORLD, "sqrt(x)", "x", NULL, &formula));
  assert_true(isnan(creal(GfFormulaEvaluate((PetscReal[]){-1, 0, 0}, formula))));
}

static PetscReal Area(GfShape shape, GfSmoothing smoothing)
{
  GF_SCOPED(GfGridDestroy) GfGrid grid = MakeGrid(SQUARE);
  GF_SCOPED(VecDestroy) Vec       weights = NULL;
  PetscScalar                     sum;

  OK(GfGridCreateVec(grid, &weights));
  OK(GfShapeSample(shape, grid, smoothing, NULL, weights));
  OK(VecSum(weights, &sum));
  return creal(sum) / (16 * 16);
}

/* `bounds` is the lower corner, then the upper. Destroys the shape. */
static void CheckShape(GfShape shape, PetscReal area, const PetscReal bounds[4], PetscReal tolerance)
{
  PetscReal min[3], max[3];

  OK(GfShapeGetBounds(shape, min, max));
  for (int a = 0; a < 2; a++) {
    ASSERT_BELOW(fabs(min[a] - bounds[a]), tolerance);
    ASSERT_BELOW(fabs(max[a] - bounds[2 + a]), tolerance);
  }
  ASSERT_BELOW(fabs(Area(shape, GF_SMOOTHING_CELLS) - area), tolerance);
  ASSERT_BELOW(fabs(Area(shape, GF_SMOOTHING_FOURIER) - area), 1.0 / (16 * 16));
  ASSERT_BELOW(fabs(Area(shape, GF_SMOOTHING_NONE) - area), 1.0 / 16);
  OK(GfShapeDestroy(&shape));
  assert_null(shape);
}

static PetscScalar Ellipse(const PetscReal t[3], void *turns)
{
  const PetscReal angle = *(PetscReal *)turns * t[0];

  return GfComplex(0.1 + 0.5 * cos(angle), 0.3 * sin(angle));
}

TEST(shapes_have_their_bounds_and_areas)
{
  GfShape shape;

  OK(GfShapeCreateEllipsoid(PETSC_COMM_WORLD, 2, (PetscReal[]){0.1, 0}, (PetscReal[]){0.5, 0.3}, &shape));
  /* Its cells take the midpoint rule on 256 lines, of order 3/2 at the poles. */
  CheckShape(shape, 0.15 * PETSC_PI, (PetscReal[]){-0.4, -0.3, 0.6, 0.3}, 0.15 * PETSC_PI * pow(256, -1.5));
  OK(GfShapeCreateBox(PETSC_COMM_WORLD, 2, (PetscReal[]){-0.4, -0.3}, (PetscReal[]){0.6, 0.2}, &shape));
  CheckShape(shape, 0.5, (PetscReal[]){-0.4, -0.3, 0.6, 0.2}, 1e-12);
  OK(GfShapeCreatePolygon(PETSC_COMM_WORLD, 3, (PetscReal[]){-0.4, -0.3, 0.1, 0.5, 0.6, -0.3}, &shape));
  CheckShape(shape, 0.4, (PetscReal[]){-0.4, -0.3, 0.6, 0.5}, 1e-12);
  OK(GfShapeCreateCurve(PETSC_COMM_WORLD, Ellipse, &(PetscReal){1}, &shape));
  CheckShape(shape, 0.15 * PETSC_PI, (PetscReal[]){-0.4, -0.3, 0.6, 0.3}, 1e-6);
}

static PetscScalar FigureOfEight(const PetscReal t[3], void *unused)
{
  (void)unused;
  return GfComplex(cos(t[0]), sin(2 * t[0]));
}

TEST(shapes_name_their_errors)
{
  GF_SCOPED(GfGridDestroy) GfGrid   grid = MakeGrid(SQUARE);
  GF_SCOPED(VecDestroy) Vec         v = NoiseVec(grid, 1, true);
  GF_SCOPED(GfShapeDestroy) GfShape shape = NULL;
  MPI_Comm                          comm = PETSC_COMM_WORLD;
  PetscReal                         zero[3] = {0, 0, 0};
  PetscReal                         two[3] = {2, 2, 2};

  AssertRefused(GfShapeCreateEllipsoid(comm, 2, zero, (PetscReal[]){1, -1}, &shape), "along y, but must have a pos");
  AssertRefused(GfShapeCreateBox(comm, 4, zero, two, &shape), "must be 2 or 3");
  AssertRefused(GfShapeCreateBox(comm, 2, two, zero, &shape), "along x, but must have a pos");
  AssertRefused(GfShapeCreatePolygon(comm, 2, (PetscReal[]){0, 0, 1, 1}, &shape), "has 2 vertices");
  AssertRefused(GfShapeCreatePolygon(comm, 4, (PetscReal[]){0, 0, 2, 1, 2, 0, 0, 3}, &shape), "crosses or touches");
  AssertRefused(GfShapeCreateCurve(comm, Ellipse, &(PetscReal){0.5}, &shape), "does not close");
  AssertRefused(GfShapeCreateCurve(comm, FigureOfEight, NULL, &shape), "crosses or touches");
  AssertError(GfShapeGetBounds(NULL, zero, two), PETSC_ERR_ARG_NULL, "shape is NULL");
  OK(GfShapeCreateBox(comm, 2, zero, two, &shape));
  AssertRefused(GfShapeSample(shape, grid, GF_SMOOTHING_FOURIER, NULL, v), "leaves the box");
  AssertRefused(GfShapeSample(shape, grid, (GfSmoothing)7, NULL, v), "unknown smoothing");
  OK(GfShapeDestroy(&shape));
  OK(GfShapeCreateBox(comm, 3, zero, two, &shape));
  AssertRefused(GfShapeSample(shape, grid, GF_SMOOTHING_FOURIER, NULL, v), "the shape is 3-D");
}

TEST(destroy_clears_the_handle_and_accepts_null)
{
  GfGrid    grid = MakeGrid(SMALL);
  GfFormula formula;
  GfShape   shape = NULL;

  OK(GfFormulaCreate(PETSC_COMM_WORLD, "x", "x", NULL, &formula));
  for (int pass = 0; pass < 2; pass++) {
    OK(GfGridDestroy(&grid));
    OK(GfFormulaDestroy(&formula));
    OK(GfShapeDestroy(&shape));
    assert_true(!grid && !formula && !shape);
  }
  OK(GfGridDestroy(NULL));
  OK(GfFormulaDestroy(NULL));
  OK(GfShapeDestroy(NULL));
}

RUN_TESTS(cmocka_unit_test(version_has_three_numbers), cmocka_unit_test(grid_clears_the_axes_that_it_lacks),
          cmocka_unit_test(slabs_tile_the_last_axis_evenly), cmocka_unit_test(grid_names_its_errors),
          cmocka_unit_test(sample_weighs_the_function_at_the_nodes), cmocka_unit_test(sample_names_its_errors),
          cmocka_unit_test(formula_has_its_value_and_variables), cmocka_unit_test(formula_names_its_errors),
          cmocka_unit_test(shapes_have_their_bounds_and_areas), cmocka_unit_test(shapes_name_their_errors),
          cmocka_unit_test(destroy_clears_the_handle_and_accepts_null))
