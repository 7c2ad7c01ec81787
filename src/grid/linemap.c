#include "grid/linemap.h"

#include "base/pair.h"
#include <string.h>

enum { MAX_STEPS = 6 };

/* Taps in a row, whose indices go in equal steps. The first tap to reach a value sets it, so nothing need be cleared.
 */
typedef struct {
  ptrdiff_t from, to, from_step, to_step, count;
  bool      adds;
  bool      uniform; /* all have the first one's real weight */
} Run;

typedef struct {
  ptrdiff_t    length, run_count, tap_count;
  Run         *runs;
  PetscScalar *weights;
  bool        *reached;
  fftw_plan    plan;
  PetscScalar *output;
} Step;

/* steps[0] stands for the input. */
struct GfLineMap_ {
  int  last;
  Step steps[MAX_STEPS + 1];
};

PetscErrorCode GfLineMapCreate(ptrdiff_t input_length, GfLineMap *map)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(map));
  (*map)->steps[0].length = input_length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfLineMapDestroy(GfLineMap *map)
{
  PetscFunctionBegin;
  if (!*map) PetscFunctionReturn(PETSC_SUCCESS);
  for (Step *step = (*map)->steps + 1; step <= (*map)->steps + (*map)->last; step++) {
    if (step->plan) fftw_destroy_plan(step->plan);
    PetscCall(PetscFree(step->runs));
    PetscCall(PetscFree(step->weights));
    GfFree(step->reached);
    GfFree(step->output);
  }
  PetscCall(PetscFree(*map));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfLineMapAppendSparse(GfLineMap map, ptrdiff_t length)
{
  PetscFunctionBegin;
  PetscCheck(map->last < MAX_STEPS, PETSC_COMM_SELF, PETSC_ERR_PLIB, "line map too long");
  map->steps[++map->last].length = length;
  PetscCall(GfAllocate(length, &map->steps[map->last].output));
  PetscCall(GfAllocate(length, &map->steps[map->last].reached));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static ptrdiff_t Wrap(ptrdiff_t index, ptrdiff_t length)
{
  return (index % length + length) % length;
}

/* Makes room for one more item, by doubling whenever the count is a power of two. */
static PetscErrorCode Grow(ptrdiff_t count, size_t item_bytes, void *array)
{
  PetscFunctionBegin;
  if ((count & (count - 1)) == 0) PetscCall(PetscRealloc((size_t)PetscMax(2 * count, 1) * item_bytes, array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfLineMapAddTap(GfLineMap map, ptrdiff_t from, ptrdiff_t to, PetscScalar weight)
{
  Step *step = map->steps + map->last;
  Run  *run = step->run_count ? step->runs + step->run_count - 1 : NULL;

  PetscFunctionBegin;
  from = Wrap(from, step[-1].length);
  to = Wrap(to, step->length);
  const bool adds = step->reached[to];
  step->reached[to] = true;
  if (run && run->adds != adds) run = NULL;
  if (run && run->count == 1) {
    run->from_step = from - run->from;
    run->to_step = to - run->to;
  }
  if (run && from == run->from + run->count * run->from_step && to == run->to + run->count * run->to_step) {
    run->uniform = run->uniform && weight == step->weights[step->tap_count - 1];
    run->count++;
  } else {
    PetscCall(Grow(step->run_count, sizeof(Run), &step->runs));
    GfCheckPointer(step->runs);
    step->runs[step->run_count++] = (Run){from, to, 1, 1, 1, adds, cimag(weight) == 0};
  }
  PetscCall(Grow(step->tap_count, sizeof(PetscScalar), &step->weights));
  step->weights[step->tap_count++] = weight;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfLineMapAppendTransforms(GfLineMap map, ptrdiff_t pieces, GfLineOrder in, GfLineOrder out, int sign)
{
  const ptrdiff_t length = GfLineMapOutputLength(map);

  PetscFunctionBegin;
  PetscCall(GfLineMapAppendSparse(map, length));
  PetscCall(GfPlanLines(length / pieces, pieces, in, out, sign, FFTW_ESTIMATE | FFTW_PRESERVE_INPUT,
                        &map->steps[map->last].plan));
  PetscFunctionReturn(PETSC_SUCCESS);
}

ptrdiff_t GfLineMapInputLength(GfLineMap map)
{
  return map->steps[0].length;
}

ptrdiff_t GfLineMapOutputLength(GfLineMap map)
{
  return map->steps[map->last].length;
}

GF_INLINE void ApplyRun(Run run, bool adds, bool uniform, const PetscScalar *weights, const PetscScalar *from,
                        PetscScalar *to)
{
  const PetscReal scale = creal(*weights);
  ptrdiff_t       i = 0;

  for (; run.to_step == 1 && i + 1 < run.count; i += 2) {
    const PetscReal *first = (const PetscReal *)(from + i * run.from_step), *second = first + 2 * run.from_step;
    const GfPair     values = {first[0], first[1], second[0], second[1]};
    GfPair           terms = scale * values;

    if (!uniform) terms = GfPairTimes(values, GF_PAIR(weights + i), 1);
    if (adds) terms += GF_PAIR(to + i);
    GF_PAIR(to + i) = terms;
  }
  for (; i < run.count; i++)
    to[i * run.to_step] = (adds ? to[i * run.to_step] : 0) + GfTimes(weights[i], from[i * run.from_step]);
}

/* The calls with constants let the compiler make one tight loop for each case. */
GF_VECTORIZED static void ApplyTaps(const Step *step, const PetscScalar *in, PetscScalar *out)
{
  const PetscScalar *weights = step->weights;

  for (ptrdiff_t r = 0; r < step->run_count; weights += step->runs[r++].count) {
    const Run run = step->runs[r];

    if (!run.adds && run.uniform && *weights == 1 && run.from_step == 1 && run.to_step == 1)
      memcpy(out + run.to, in + run.from, (size_t)run.count * sizeof *out);
    else if (run.adds) ApplyRun(run, true, false, weights, in + run.from, out + run.to);
    else if (run.uniform) ApplyRun(run, false, true, weights, in + run.from, out + run.to);
    else ApplyRun(run, false, false, weights, in + run.from, out + run.to);
  }
}

const PetscScalar *GfLineMapApply(GfLineMap map, const PetscScalar *input)
{
  for (const Step *step = map->steps + 1; step <= map->steps + map->last; step++) {
    if (step->plan) fftw_execute_dft(step->plan, step[-1].output, step->output);
    else ApplyTaps(step, input, step->output);
    input = step->output;
  }
  return input;
}
