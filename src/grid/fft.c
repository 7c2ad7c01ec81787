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

PetscErrorCode GfPlanLines(ptrdiff_t n, ptrdiff_t count, GfLineOrder in_order, GfLineOrder out_order, int sign,
                           unsigned flags, fftw_plan *plan)
{
  const bool         mixed_in = in_order == GF_LINES_INTERLEAVED, mixed_out = out_order == GF_LINES_INTERLEAVED;
  const fftw_iodim64 length = {n, mixed_in ? count : 1, mixed_out ? count : 1},
                     lines = {count, mixed_in ? 1 : n, mixed_out ? 1 : n};
  PetscScalar *in, *out;

  PetscFunctionBegin;
  PetscCall(GfAllocate(n * count, &in));
  PetscCall(GfAllocate(n * count, &out));
  *plan = fftw_plan_guru64_dft(1, &length, 1, &lines, in, out, sign, flags);
  GfFree(in);
  GfFree(out);
  PetscCheck(*plan, PETSC_COMM_SELF, PETSC_ERR_LIB, "FFTW cannot plan a transform of length %td", n);
  PetscFunctionReturn(PETSC_SUCCESS);
}
