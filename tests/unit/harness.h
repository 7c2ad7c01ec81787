/* Runs cmocka tests on every rank. A failure on one rank aborts the job, so that none hangs. A test also fails
   if it leaks. To tell, the harness may run it twice. */
#ifndef GF_HARNESS_H
#define GF_HARNESS_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "grid/grid.h"
#include <greenfield.h>

#define OK(...)                    assert_int_equal(__VA_ARGS__, PETSC_SUCCESS)
#define ASSERT_BELOW(value, limit) AssertBelow(value, limit, #value, __FILE__, __LINE__)
#define TEST(name)                 static void name(void **state __attribute__((unused)))
#define RUN_TESTS(...)                                                                                                 \
  int main(int argc, char **argv)                                                                                      \
  {                                                                                                                    \
    const struct CMUnitTest tests[] = {__VA_ARGS__};                                                                   \
    return RunTests(argc, argv, tests, PETSC_STATIC_ARRAY_LENGTH(tests));                                              \
  }

int  RunTests(int argc, char **argv, const struct CMUnitTest *tests, size_t count);
void AssertBelow(double value, double limit, const char *text, const char *file, int line);

/* Asserts that a call failed with this code, and with `words` in its message. A refusal is PETSC_ERR_USER_INPUT. */
void AssertError(PetscErrorCode code, PetscErrorCode expected, const char *words);
void AssertRefused(PetscErrorCode code, const char *words);

/* A number in [-1, 1) that depends only on the seed. */
double Noise(uint64_t seed);

/* Values that depend on the seed and the global index, but not on the number of ranks. */
PetscScalar NoiseAt(uint64_t seed, PetscInt index, bool real);
Vec         NoiseVec(GfGrid grid, uint64_t seed, bool real);

GfGrid MakeGrid(GfBox box);
Vec    SampleVec(GfGrid grid, GfFieldFn *function, void *context);

/* max |a - b| / max |b| */
double RelativeError(Vec a, Vec b);
double ErrorFrom(GfGrid grid, Vec v, GfFieldFn *exact, void *context);

#endif
