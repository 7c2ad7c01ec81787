/* An angular mode g_l(rho) trig(l theta) has the moment (-i)^l trig(l phi) T_l(|s|), where phi is the angle of s and
   T_l the radial integral with J_l. Each T_l is tabulated from O(n) samples, so all moments cost O(N). */
#include "kernel/moments.h"

#include "base/scoped.h"
#include "kernel/analytic.h"
#include "kernel/quadrature.h"
#include "kernel/table.h"

/* Nodes of the rule are summed in blocks, so that the part of the wave's table which a block reads stays in cache from
   one sample to the next. */
enum { BLOCK = 256 };

enum { ODD_IN_X = 1, ODD_IN_Y = 2 };

typedef struct {
  GfMode   mode;
  int      parity;
  GfPanel *real, *imaginary; /* of T_l at z = s a; the second is NULL for a real kernel */
} Term;

struct GfMoments_ {
  PetscReal radius;
  int       derivative, count;
  Term     *terms; /* by rising order */
};

/* The samples of one T_l. The ranks take them in turn. */
typedef struct {
  MPI_Comm     comm;
  int          rank, ranks;
  ptrdiff_t    count;
  PetscScalar *values;
} Samples;

/* z = s a of sample j. */
static inline PetscReal SampleAt(ptrdiff_t j)
{
  return GF_TABLE_STEP * (PetscReal)j;
}

/* The mean of a plane wave, or J_l. */
static PetscErrorCode CreateWaveTable(int dim, int order, PetscReal z_max, GfPanel **table)
{
  const ptrdiff_t count = GfTableSampleCount(z_max);

  GF_SCOPED_ALLOCATION PetscReal *samples = NULL;

  PetscFunctionBegin;
  PetscCall(GfAllocate(count, &samples));
  for (ptrdiff_t j = 0; j < count; j++) samples[j] = order ? jn(order, SampleAt(j)) : GfWaveAt(dim, SampleAt(j)).mean;
  PetscCall(GfTableCreate(count, samples, 1, order % 2, table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

GF_VECTORIZED static void SumRule(const GfRule *rule, int mode, const GfPanel *wave, PetscReal ds, Samples samples)
{
  const int modes = rule->angular.count;

  for (ptrdiff_t first = 0; first < rule->count; first += BLOCK) {
    const ptrdiff_t end = PetscMin(first + BLOCK, rule->count);

    for (ptrdiff_t j = samples.rank; j < samples.count; j += samples.ranks) {
      const PetscReal s = ds * (PetscReal)j;
      PetscScalar     sum = 0;

      for (ptrdiff_t i = first; i < end; i++)
        sum += rule->weights[i * modes + mode] * GfTableValue(wave, s * rule->rho[i]);
      samples.values[j] += sum;
    }
  }
}

/* By the rule, or by the closed form if there is none. */
static PetscErrorCode SampleMode(const GfKernelData *kernel, const GfRule *rule, int mode, PetscReal radius,
                                 Samples samples)
{
  GF_SCOPED_ALLOCATION GfPanel *wave = NULL;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(samples.values, samples.count));
  if (rule) {
    PetscCall(CreateWaveTable(kernel->dim, rule->angular.modes[mode].order, SampleAt(samples.count), &wave));
    SumRule(rule, mode, wave, GF_TABLE_STEP / radius, samples);
  } else {
    for (ptrdiff_t j = samples.rank; j < samples.count; j += samples.ranks)
      samples.values[j] = GfAnalyticMoment(kernel, radius, SampleAt(j));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, samples.values, (int)samples.count, MPIU_SCALAR, MPIU_SUM, samples.comm));
  for (ptrdiff_t j = 0; j < samples.count; j++)
    GfCheckInput(GfIsFinite(samples.values[j]), samples.comm,
                 "the kernel overflows on a box of this size; change the unit of length");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A derivative multiplies the moment by i s. Taking g(a) off first keeps the cut at radius a from adding a shell. */
static void RemoveJump(const GfKernelData *kernel, PetscReal radius, Samples samples)
{
  const int         dim = kernel->dim;
  const PetscScalar at_cut = GfKernelValue(kernel, (PetscReal[3]){radius, 0, 0});
  const PetscScalar jump = at_cut * GfSphereArea(dim) * pow(radius, dim);

  for (ptrdiff_t j = 0; j < samples.count; j++) samples.values[j] -= jump * GfWaveAt(dim, SampleAt(j)).ball;
}

static int ParityOf(GfMode mode)
{
  const bool odd_order = mode.order % 2;

  if (mode.sine) return odd_order ? ODD_IN_Y : ODD_IN_X | ODD_IN_Y;
  return odd_order ? ODD_IN_X : 0;
}

/* (-i)^l over i for each odd axis is real. So is a derivative's i s over i, or times i if its axis was odd already. */
static int SignOf(GfMode mode, int derivative)
{
  const int parity = ParityOf(mode);
  int       half_turns = (mode.order + __builtin_popcount(parity)) / 2;

  if (parity & derivative) half_turns++;
  return half_turns % 2 ? -1 : 1;
}

static PetscErrorCode CreateTerm(const GfKernelData *kernel, GfMode mode, Samples samples, Term *term)
{
  const int        sign = SignOf(mode, kernel->derivative);
  const bool       odd = mode.order % 2;
  const PetscReal *parts = (const PetscReal *)samples.values;

  PetscFunctionBegin;
  *term = (Term){.mode = mode, .parity = ParityOf(mode) ^ kernel->derivative};
  for (ptrdiff_t j = 0; j < samples.count; j++) samples.values[j] *= sign;
  PetscCall(GfTableCreate(samples.count, parts, 2, odd, &term->real));
  if (!kernel->real) PetscCall(GfTableCreate(samples.count, parts + 1, 2, odd, &term->imaginary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfMomentsCreate(MPI_Comm comm, const GfKernelData *kernel, GfMomentsMethod method, PetscReal radius,
                               PetscReal s_max, GfMoments *moments)
{
  const bool windowed = method == GF_MOMENTS_LOCALIZED;
  const bool has_jump = kernel->derivative && kernel->radial && !windowed;
  Samples    samples = {.comm = comm, .count = GfTableSampleCount(s_max * radius)};

  GF_SCOPED(GfRuleDestroy) GfRule      *rule = NULL;
  GF_SCOPED_ALLOCATION PetscScalar     *values = NULL;
  GF_SCOPED(GfMomentsDestroy) GfMoments m = NULL;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &samples.rank));
  PetscCallMPI(MPI_Comm_size(comm, &samples.ranks));
  PetscCall(GfAllocate(samples.count, &values));
  samples.values = values;
  if (method != GF_MOMENTS_ANALYTIC)
    PetscCall(GfRuleCreate(comm, kernel, radius, windowed, SampleAt(samples.count) / radius, &rule));

  const int modes = rule ? rule->angular.count : 1;
  PetscCall(PetscNew(&m));
  PetscCall(PetscCalloc1(modes, &m->terms));
  m->radius = radius;
  m->derivative = kernel->derivative;
  m->count = modes;
  for (int t = 0; t < modes; t++) {
    const GfMode mode = rule ? rule->angular.modes[t] : (GfMode){.order = 0};

    PetscCall(SampleMode(kernel, rule, t, radius, samples));
    if (has_jump) RemoveJump(kernel, radius, samples);
    PetscCall(CreateTerm(kernel, mode, samples, m->terms + t));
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

GF_INLINE PetscScalar TermValue(const Term *term, PetscReal z)
{
  const PetscReal real = GfTableValue(term->real, z);
  const PetscReal imaginary = term->imaginary ? GfTableValue(term->imaginary, z) : 0;

  return GfComplex(real, imaginary);
}

static PetscScalar SumModes(GfMoments moments, int parity, const PetscReal s[3])
{
  const PetscReal   length = GfNorm(s);
  const PetscScalar turn = length > 0 ? GfComplex(s[0] / length, s[1] / length) : 0;
  PetscScalar       sum = 0;
  PetscScalar       wave = 1; /* exp(i order phi) */
  int               order = 0;

  for (const Term *term = moments->terms; term < moments->terms + moments->count; term++) {
    if (term->parity != parity) continue;
    for (; order < term->mode.order; order++) wave = GfTimes(wave, turn);
    const PetscReal trig = term->mode.sine ? cimag(wave) : creal(wave);
    sum += trig * TermValue(term, length * moments->radius);
  }
  return sum;
}

/* The frequencies from s on, in steps of ds along an axis. */
typedef struct {
  const PetscReal *s;
  int              axis;
  PetscReal        ds;
  ptrdiff_t        count;
} Line;

/* The square roots have a loop of their own, which vectorises, and which the look-ups then need not wait for. */
GF_INLINE void FillRadial(GfMoments moments, Line line, PetscScalar *values)
{
  enum { CHUNK = 64 };
  const PetscReal across = PetscSqr(line.s[(line.axis + 1) % 3]) + PetscSqr(line.s[(line.axis + 2) % 3]);
  const PetscReal start = line.s[line.axis];
  const PetscReal radius = moments->radius;
  const Term      term = moments->terms[0];

  for (ptrdiff_t first = 0; first < line.count; first += CHUNK) {
    const int count = (int)PetscMin(CHUNK, line.count - first);
    PetscReal z[CHUNK];

    for (int i = 0; i < count; i++) {
      const PetscReal along = start + ((PetscReal)first + i) * line.ds;

      z[i] = radius * sqrt(across + along * along);
    }
    for (int i = 0; i < count; i++) values[first + i] = TermValue(&term, z[i]);
  }
}

GF_INLINE void FillFromModes(GfMoments moments, int parity, Line line, PetscScalar *values)
{
  PetscReal at[3] = {line.s[0], line.s[1], line.s[2]};

  for (ptrdiff_t i = 0; i < line.count; i++) {
    at[line.axis] = line.s[line.axis] + (PetscReal)i * line.ds;
    values[i] = SumModes(moments, parity, at);
  }
}

GF_INLINE void MultiplyByFrequency(int axis, Line line, PetscScalar *values)
{
  const PetscReal start = line.s[axis];
  const PetscReal step = axis == line.axis ? line.ds : 0;

  for (ptrdiff_t i = 0; i < line.count; i++) values[i] *= start + (PetscReal)i * step;
}

GF_VECTORIZED void GfMomentsLine(GfMoments moments, int parity, const PetscReal s[3], int axis, PetscReal ds,
                                 ptrdiff_t count, PetscScalar *values)
{
  const Line line = {s, axis, ds, count};
  const int  derivative_axis = moments->derivative >> 1;

  if (moments->count == 1 && moments->terms->parity == parity) FillRadial(moments, line, values);
  else FillFromModes(moments, parity, line, values);
  if (moments->derivative) MultiplyByFrequency(derivative_axis, line, values);
}

PetscScalar GfParityFactor(int parity)
{
  PetscScalar factor = 1;

  for (int a = 0; a < 3; a++)
    if (parity & 1 << a) factor = GfComplex(-cimag(factor), creal(factor));
  return factor;
}

PetscScalar GfMomentsAt(GfMoments moments, const PetscReal s[3])
{
  PetscScalar sum = 0;

  for (int parity = 0; parity < GF_PARITIES; parity++) {
    PetscScalar part;

    if (!GfMomentsHavePart(moments, parity)) continue;
    GfMomentsLine(moments, parity, s, 0, 0, 1, &part);
    sum += GfTimes(GfParityFactor(parity), part);
  }
  return sum;
}
