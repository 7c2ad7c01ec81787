#include "grid/fft.h"

ptrdiff_t GfFastSize(ptrdiff_t n)
{
  for (;; n++) {
    ptrdiff_t rest = n;

    /* FFTW's vector codelets need some factors of 2. */
    if (n > 64 && n % 4 != 0) continue;
    for (int factor = 2; factor <= 7; factor++)
      while (rest % factor == 0) rest /= factor;
    if (rest == 1) return n;
  }
}

unsigned GfPlanningEffort(double points)
{
  return points >= 3e6 ? FFTW_MEASURE : FFTW_ESTIMATE;
}

PetscErrorCode GfPlanLine(ptrdiff_t n, int sign, unsigned effort, fftw_plan *plan)
{
  const fftw_iodim64 length = {n, 1, 1};
  PetscScalar       *in, *out;

  PetscFunctionBegin;
  PetscCall(GfAllocate(n, &in));
  PetscCall(GfAllocate(n, &out));
  *plan = fftw_plan_guru64_dft(1, &length, 0, NULL, in, out, sign, effort | FFTW_DESTROY_INPUT);
  GfFree(in);
  GfFree(out);
  PetscCheck(*plan, PETSC_COMM_SELF, PETSC_ERR_LIB, "FFTW cannot plan a transform of length %td", n);
  PetscFunctionReturn(PETSC_SUCCESS);
}
