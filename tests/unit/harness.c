#include "harness.h"

#include "leaks.h"
#include <stdlib.h>
#include <string.h>

static char last_message[2048];

static PetscErrorCode Remember(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                               PetscErrorType type, const char *message, void *context)
{
  (void)comm, (void)context;
  if (type != PETSC_ERROR_INITIAL) return code;
  (void)snprintf(last_message, sizeof last_message, "%s", message);
  if (code != PETSC_ERR_USER_INPUT) (void)fprintf(stderr, "%s:%d: %s: %s\n", file, line, function, message);
  return code;
}

static void RunWithFixtures(void *context)
{
  const struct CMUnitTest *test = context;
  void                    *state = test->initial_state;

  if (test->setup_func) assert_int_equal(test->setup_func(&state), 0);
  test->test_func(&state);
  if (test->teardown_func) assert_int_equal(test->teardown_func(&state), 0);
}

static void RunWithoutLeaks(void **test)
{
  assert_false(Leaks(RunWithFixtures, *test));
}

int RunTests(int argc, char **argv, const struct CMUnitTest *tests, size_t count)
{
  struct CMUnitTest checked[count];

  for (size_t i = 0; i < count; i++)
    checked[i] = (struct CMUnitTest){tests[i].name, RunWithoutLeaks, NULL, NULL, (void *)(tests + i)};
  if (InitializeCounting(&argc, &argv) || PetscPushErrorHandler(Remember, NULL)) return 1;
  (void)setenv("CMOCKA_TEST_ABORT", "1", 1);
  const int failed = _cmocka_run_group_tests(argv[0], checked, count, NULL, NULL);
  return PetscPopErrorHandler() || PetscFinalize() || failed;
}

void AssertBelow(double value, double limit, const char *text, const char *file, int line)
{
  if (value <= limit) return;
  (void)fprintf(stderr, "%s = %.3e, above %.3e\n", text, value, limit);
  _fail(file, line);
}

void AssertError(PetscErrorCode code, PetscErrorCode expected, const char *words)
{
  if (code != expected) fail_msg("error %d, not %d with '%s'", (int)code, (int)expected, words);
  if (!strstr(last_message, words)) fail_msg("'%s' is not in '%s'", words, last_message);
}

void AssertRefused(PetscErrorCode code, const char *words)
{
  AssertError(code, PETSC_ERR_USER_INPUT, words);
}

double Noise(uint64_t seed)
{
  for (int round = 0; round < 3; round++) seed = (seed ^ seed >> 29) * 6364136223846793005U + 1442695040888963407U;
  return ldexp((double)(seed >> 11), -52) - 1;
}

PetscScalar NoiseAt(uint64_t seed, PetscInt index, bool real)
{
  const uint64_t key = (seed << 32) + 2 * (uint64_t)index;

  return GfComplex(Noise(key), real ? 0 : Noise(key + 1));
}

Vec NoiseVec(GfGrid grid, uint64_t seed, bool real)
{
  PetscInt     first, end;
  PetscScalar *values;
  Vec          v;

  OK(GfGridCreateVec(grid, &v));
  OK(VecGetOwnershipRange(v, &first, &end));
  OK(VecGetArray(v, &values));
  for (PetscInt i = first; i < end; i++) values[i - first] = NoiseAt(seed, i, real);
  OK(VecRestoreArray(v, &values));
  return v;
}

GfGrid MakeGrid(GfBox box)
{
  GfGrid grid = NULL;

  OK(GfGridCreate(PETSC_COMM_WORLD, &box, &grid));
  return grid;
}

Vec SampleVec(GfGrid grid, GfFieldFn *function, void *context)
{
  Vec v = NULL;

  OK(GfGridCreateVec(grid, &v));
  OK(GfGridSample(grid, function, context, NULL, v));
  return v;
}

double ErrorFrom(GfGrid grid, Vec v, GfFieldFn *exact, void *context)
{
  Vec          expected = SampleVec(grid, exact, context);
  const double error = RelativeError(v, expected);

  OK(VecDestroy(&expected));
  return error;
}

double RelativeError(Vec a, Vec b)
{
  PetscReal error, size;
  Vec       difference;

  OK(VecDuplicate(a, &difference));
  OK(VecWAXPY(difference, -1, a, b));
  OK(VecNorm(difference, NORM_INFINITY, &error));
  OK(VecNorm(b, NORM_INFINITY, &size));
  OK(VecDestroy(&difference));
  return error / size;
}
