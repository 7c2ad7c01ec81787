/* The lengths that FFTW transforms fastest, and its plans for batches of lines. */
#include "grid/fft.h"

#include "base/scoped.h"

/* FFTW has codelets for the primes up to 7. Beyond short lengths, its vector codelets need some factors of 2. */
enum { LARGEST_FAST_PRIME = 7, SHORT_LENGTH = 64, VECTOR_FACTOR = 4 };

/* From here on a measured plan saves more than the measuring costs. To fit it again, time set-up plus products with
   each planner flag at rising sizes. */
static const double POINTS_WORTH_MEASURING = 3e6;

static bool IsFast(ptrdiff_t n)
{
  if (n > SHORT_LENGTH && n % VECTOR_FACTOR != 0) return false;
  for (int factor = 2; factor <= LARGEST_FAST_PRIME; factor++)
    while (n % factor == 0) n /= factor;
  return n == 1;
}

ptrdiff_t GfFastSize(ptrdiff_t n)
{
  while (!IsFast(n)) n++;
  return n;
}

unsigned GfPlanningEffort(double points)
{
  return points >= POINTS_WORTH_MEASURING ? FFTW_MEASURE : FFTW_ESTIMATE;
}

/* From one value of a line to the next, and from one line to the next. */
typedef struct {
  ptrdiff_t value, line;
} Strides;

static Strides StridesOf(GfLineOrder order, ptrdiff_t n, ptrdiff_t count)
{
  if (order == GF_LINES_INTERLEAVED) return (Strides){.value = count, .line = 1};
  return (Strides){.value = 1, .line = n};
}

PetscErrorCode GfPlanLines(ptrdiff_t n, ptrdiff_t count, GfLineOrder in_order, GfLineOrder out_order, int sign,
                           unsigned flags, fftw_plan *plan)
{
  const Strides      from = StridesOf(in_order, n, count);
  const Strides      to = StridesOf(out_order, n, count);
  const fftw_iodim64 length = {n, from.value, to.value};
  const fftw_iodim64 lines = {count, from.line, to.line};

  GF_SCOPED_ALLOCATION PetscScalar *in = NULL;
  GF_SCOPED_ALLOCATION PetscScalar *out = NULL;

  PetscFunctionBegin;
  PetscCall(GfAllocate(n * count, &in));
  PetscCall(GfAllocate(n * count, &out));
  *plan = fftw_plan_guru64_dft(1, &length, 1, &lines, in, out, sign, flags);
  PetscCheck(*plan, PETSC_COMM_SELF, PETSC_ERR_LIB, "FFTW cannot plan a transform of length %td", n);
  PetscFunctionReturn(PETSC_SUCCESS);
}
