/* An angular mode g_l(rho) trig(l theta) has the moment (-i)^l trig(l phi) T_l(|s|), where phi is the angle of s and
   T_l the radial integral with J_l. Each T_l is tabulated from O(n) samples, so all moments cost O(N). */
#include "kernel/moments.h"

#include "base/scoped.h"
#include "kernel/analytic.h"
#include "kernel/quadrature.h"
#include "kernel/table.h"

typedef struct {
  GfMode   mode;
  int      parity;
  GfPanel *real, *imaginary; /* the second is NULL for a real kernel */
} Term;

struct GfMoments_ {
  PetscReal radius;
  int       derivative, count;
  Term     *terms;
};

/* The mean of a plane wave, or J_l. */
static PetscErrorCode CreateWaveTable(int dim, int order, PetscReal z_max, GfPanel **table)
{
  const ptrdiff_t count = GfTableSampleCount(z_max);
  PetscReal      *samples;

  PetscFunctionBegin;
  PetscCall(GfAllocate(count, &samples));
  for (ptrdiff_t j = 0; j < count; j++)
    samples[j] = order ? jn(order, GF_TABLE_STEP * (PetscReal)j) : GfWaveAt(dim, GF_TABLE_STEP * (PetscReal)j).mean;
  PetscCall(GfTableCreate(count, samples, 1, order % 2, table));
  GfFree(samples);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Nodes go in blocks, so that the part of the table which a block reads stays in cache from one sample to the next. */
GF_VECTORIZED static void SumRule(const GfRule *rule, int mode, const GfPanel *wave, PetscReal ds, GfRange ranks,
                                  ptrdiff_t count, PetscScalar *samples)
{
  for (ptrdiff_t first = 0; first < rule->count; first += 256)
    for (ptrdiff_t j = ranks.first; j < count; j += ranks.count) {
      PetscScalar sum = 0;

      for (ptrdiff_t i = first; i < PetscMin(first + 256, rule->count); i++)
        sum += rule->weights[i * rule->angular.count + mode] * GfTableValue(wave, ds * (PetscReal)j * rule->rho[i]);
      samples[j] += sum;
    }
}

/* The ranks take the samples in turn. */
static PetscErrorCode SampleMode(MPI_Comm comm, const GfKernelData *kernel, const GfRule *rule, int mode,
                                 PetscReal radius, ptrdiff_t count, PetscScalar *samples)
{
  int rank, ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscArrayzero(samples, count));
  if (rule) {
    GfPanel *wave;

    PetscCall(CreateWaveTable(kernel->dim, rule->angular.modes[mode].order, GF_TABLE_STEP * (PetscReal)count, &wave));
    SumRule(rule, mode, wave, GF_TABLE_STEP / radius, (GfRange){rank, ranks}, count, samples);
    GfFree(wave);
  } else
    for (ptrdiff_t j = rank; j < count; j += ranks)
      samples[j] = GfAnalyticMoment(kernel, radius, GF_TABLE_STEP * (PetscReal)j);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, samples, (int)count, MPIU_SCALAR, MPIU_SUM, comm));
  for (ptrdiff_t j = 0; j < count; j++)
    GfCheckInput(GfIsFinite(samples[j]), comm, "the kernel overflows on a box of this size; change the unit of length");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A derivative multiplies the moment by i s. Taking g(a) off first keeps the cut at radius a from adding a shell. */
static void RemoveJump(const GfKernelData *kernel, PetscReal radius, ptrdiff_t count, PetscScalar *samples)
{
  const PetscScalar jump =
      GfKernelValue(kernel, (PetscReal[3]){radius, 0, 0}) * GfSphereArea(kernel->dim) * pow(radius, kernel->dim);

  for (ptrdiff_t j = 0; j < count; j++) samples[j] -= jump * GfWaveAt(kernel->dim, GF_TABLE_STEP * (PetscReal)j).ball;
}

static PetscErrorCode CreateTerm(const GfKernelData *kernel, GfMode mode, ptrdiff_t count, PetscScalar *samples,
                                 Term *term)
{
  const int parity = mode.sine ? 2 | (mode.order + 1) % 2 : mode.order % 2;

  /* (-i)^l over i for each odd axis is real; so is i s over i, or times i where the axis was odd already. */
  const int sign =
      ((mode.order + __builtin_popcount(parity)) / 2 % 2 ? -1 : 1) * (parity & kernel->derivative ? -1 : 1);

  PetscFunctionBegin;
  *term = (Term){mode, parity ^ kernel->derivative, NULL, NULL};
  for (ptrdiff_t j = 0; j < count; j++) samples[j] *= sign;
  PetscCall(GfTableCreate(count, (PetscReal *)samples, 2, mode.order % 2, &term->real));
  if (!kernel->real) PetscCall(GfTableCreate(count, (PetscReal *)samples + 1, 2, mode.order % 2, &term->imaginary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfMomentsCreate(MPI_Comm comm, const GfKernelData *kernel, GfMomentsMethod method, PetscReal radius,
                               PetscReal s_max, GfMoments *moments)
{
  const ptrdiff_t count = GfTableSampleCount(s_max * radius);

  GF_SCOPED(GfRuleDestroy) GfRule      *rule = NULL;
  GF_SCOPED_ALLOCATION PetscScalar     *samples = NULL;
  GF_SCOPED(GfMomentsDestroy) GfMoments m = NULL;

  PetscFunctionBegin;
  if (method != GF_MOMENTS_ANALYTIC)
    PetscCall(GfRuleCreate(comm, kernel, radius, method == GF_MOMENTS_LOCALIZED,
                           GF_TABLE_STEP * (PetscReal)count / radius, &rule));
  PetscCall(PetscNew(&m));
  *m = (struct GfMoments_){radius, kernel->derivative, rule ? rule->angular.count : 1, NULL};
  PetscCall(PetscCalloc1(m->count, &m->terms));
  PetscCall(GfAllocate(count, &samples));
  for (int t = 0; t < m->count; t++) {
    PetscCall(SampleMode(comm, kernel, rule, t, radius, count, samples));
    if (kernel->derivative && kernel->radial && method != GF_MOMENTS_LOCALIZED)
      RemoveJump(kernel, radius, count, samples);
    PetscCall(CreateTerm(kernel, rule ? rule->angular.modes[t] : (GfMode){0, false}, count, samples, m->terms + t));
  }
  GfHandOver(m, moments);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfMomentsDestroy(GfMoments *moments)
{
  PetscFunctionBegin;
  if (!*moments) PetscFunctionReturn(PETSC_SUCCESS);
  for (int t = 0; t < (*moments)->count; t++) {
    GfFree((*moments)->terms[t].real);
    GfFree((*moments)->terms[t].imaginary);
  }
  PetscCall(PetscFree((*moments)->terms));
  PetscCall(PetscFree(*moments));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool GfMomentsHavePart(GfMoments moments, int parity)
{
  for (int t = 0; t < moments->count; t++)
    if (moments->terms[t].parity == parity) return true;
  return false;
}

static inline PetscScalar TermValue(const Term *term, PetscReal z)
{
  return GfComplex(GfTableValue(term->real, z), term->imaginary ? GfTableValue(term->imaginary, z) : 0);
}

static PetscScalar SumModes(GfMoments moments, int parity, const PetscReal s[3])
{
  const PetscReal   length = GfNorm(s);
  const PetscScalar turn = length > 0 ? GfComplex(s[0] / length, s[1] / length) : 0;
  PetscScalar       sum = 0, wave = 1;
  int               order = 0;

  for (const Term *term = moments->terms; term < moments->terms + moments->count; term++) {
    if (term->parity != parity) continue;
    for (; order < term->mode.order; order++) wave = GfTimes(wave, turn);
    sum += (term->mode.sine ? cimag(wave) : creal(wave)) * TermValue(term, length * moments->radius);
  }
  return sum;
}

GF_VECTORIZED void GfMomentsLine(GfMoments moments, int parity, const PetscReal s[3], int axis, PetscReal ds,
                                 ptrdiff_t count, PetscScalar *values)
{
  const PetscReal across = PetscSqr(s[(axis + 1) % 3]) + PetscSqr(s[(axis + 2) % 3]), start = s[axis],
                  radius = moments->radius;
  const int derivative_axis = moments->derivative >> 1;
  PetscReal at[3] = {s[0], s[1], s[2]};

  if (moments->count == 1 && moments->terms->parity == parity)
    for (ptrdiff_t i = 0; i < count; i++)
      values[i] = TermValue(moments->terms, radius * sqrt(across + PetscSqr(start + (PetscReal)i * ds)));
  else
    for (ptrdiff_t i = 0; i < count; i++) {
      at[axis] = start + (PetscReal)i * ds;
      values[i] = SumModes(moments, parity, at);
    }
  for (ptrdiff_t i = 0; moments->derivative && i < count; i++)
    values[i] *= s[derivative_axis] + (derivative_axis == axis ? (PetscReal)i * ds : 0);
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
