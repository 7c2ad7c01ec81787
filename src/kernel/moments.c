#include "kernel/moments.h"

#include "kernel/analytic.h"
#include "kernel/table.h"

struct GfMoments_ {
  PetscReal radius;
  GfPanel  *real, *imaginary;
};

PetscErrorCode GfMomentsCreate(MPI_Comm comm, const GfKernelData *kernel, PetscReal radius, PetscReal s_max,
                               GfMoments *moments)
{
  const ptrdiff_t count = GfTableSampleCount(s_max * radius);
  PetscScalar    *samples;

  PetscFunctionBegin;
  (void)comm;
  PetscCall(PetscNew(moments));
  (*moments)->radius = radius;
  PetscCall(GfAllocate(count, &samples));
  for (ptrdiff_t j = 0; j < count; j++) samples[j] = GfAnalyticMoment(kernel, radius, GF_TABLE_STEP * (PetscReal)j);
  PetscCall(GfTableCreate(count, (PetscReal *)samples, 2, false, &(*moments)->real));
  PetscCall(GfTableCreate(count, (PetscReal *)samples + 1, 2, false, &(*moments)->imaginary));
  GfFree(samples);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfMomentsDestroy(GfMoments *moments)
{
  PetscFunctionBegin;
  if (!*moments) PetscFunctionReturn(PETSC_SUCCESS);
  GfFree((*moments)->real);
  GfFree((*moments)->imaginary);
  PetscCall(PetscFree(*moments));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool GfMomentsHavePart(GfMoments moments, int parity)
{
  return moments && parity == 0;
}

void GfMomentsLine(GfMoments moments, int parity, const PetscReal s[3], int axis, PetscReal ds, ptrdiff_t count,
                   PetscScalar *values)
{
  PetscReal at[3] = {s[0], s[1], s[2]};

  (void)parity;
  for (ptrdiff_t i = 0; i < count; i++) {
    at[axis] = s[axis] + (PetscReal)i * ds;
    const PetscReal z = GfNorm(at) * moments->radius;
    values[i] = GfComplex(GfTableValue(moments->real, z), GfTableValue(moments->imaginary, z));
  }
}

PetscScalar GfParityFactor(int parity)
{
  PetscScalar factor = 1;

  for (; parity; parity &= parity - 1) factor = GfComplex(-cimag(factor), creal(factor));
  return factor;
}

PetscScalar GfMomentsAt(GfMoments moments, const PetscReal s[3])
{
  PetscScalar sum = 0, part;

  for (int parity = 0; parity < GF_PARITIES; parity++) {
    if (!GfMomentsHavePart(moments, parity)) continue;
    GfMomentsLine(moments, parity, s, 0, 0, 1, &part);
    sum += GfTimes(GfParityFactor(parity), part);
  }
  return sum;
}
