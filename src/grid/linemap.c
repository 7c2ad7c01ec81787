/* A sparse step is out[to] += weight in[from] over its taps. They are stored in runs, which are applied as vector loops
   or plain copies. */
#include "grid/linemap.h"

#include "base/pair.h"
#include <string.h>

enum { MAX_STEPS = 6 };

/* Taps whose indices go in equal steps. The first tap to reach a value sets it, so nothing need be cleared. */
typedef struct {
  ptrdiff_t from, to, from_step, to_step, count;
  bool      adds;    /* to values that earlier taps have set */
  bool      uniform; /* all have the first one's real weight */
} Run;

typedef struct {
  ptrdiff_t    length, run_count, tap_count;
  Run         *runs;
  PetscScalar *weights; /* of each tap, run after run */
  bool        *reached; /* for each output, whether a tap has set it */
  fftw_plan    plan;    /* NULL for a sparse step */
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
  for (int s = 1; s <= (*map)->last; s++) {
    Step *step = (*map)->steps + s;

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
  map->last++;
  Step *step = map->steps + map->last;
  step->length = length;
  PetscCall(GfAllocate(length, &step->output));
  PetscCall(GfAllocate(length, &step->reached));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static ptrdiff_t Wrap(ptrdiff_t index, ptrdiff_t length)
{
  return (index % length + length) % length;
}

/* Makes room for one more item, by doubling whenever the count is a power of two. */
static PetscErrorCode Grow(ptrdiff_t count, size_t item_bytes, void *array)
{
  const bool   full = (count & (count - 1)) == 0;
  const size_t capacity = (size_t)PetscMax(2 * count, 1);

  PetscFunctionBegin;
  if (full) PetscCall(PetscRealloc(capacity * item_bytes, array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a tap, given as a run of one, can be the next of this run. Any second tap can: it sets the steps. */
static bool Continues(const Run *run, const Run *tap)
{
  const ptrdiff_t next_from = run->from + run->count * run->from_step;
  const ptrdiff_t next_to = run->to + run->count * run->to_step;

  if (tap->adds != run->adds) return false;
  return run->count == 1 || (tap->from == next_from && tap->to == next_to);
}

static void Extend(Run *run, const Run *tap, bool same_weight)
{
  if (run->count == 1) {
    run->from_step = tap->from - run->from;
    run->to_step = tap->to - run->to;
  }
  run->uniform = run->uniform && same_weight;
  run->count++;
}

PetscErrorCode GfLineMapAddTap(GfLineMap map, ptrdiff_t from, ptrdiff_t to, PetscScalar weight)
{
  Step       *step = map->steps + map->last;
  const Step *previous = step - 1;
  Run        *last_run = step->run_count ? step->runs + step->run_count - 1 : NULL;
  Run         tap = {.from_step = 1, .to_step = 1, .count = 1, .uniform = cimag(weight) == 0};

  PetscFunctionBegin;
  tap.from = Wrap(from, previous->length);
  tap.to = Wrap(to, step->length);
  tap.adds = step->reached[tap.to];
  step->reached[tap.to] = true;
  if (last_run && Continues(last_run, &tap)) {
    Extend(last_run, &tap, weight == step->weights[step->tap_count - 1]);
  } else {
    PetscCall(Grow(step->run_count, sizeof(Run), &step->runs));
    GfCheckPointer(step->runs);
    step->runs[step->run_count++] = tap;
  }
  PetscCall(Grow(step->tap_count, sizeof(PetscScalar), &step->weights));
  step->weights[step->tap_count++] = weight;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfLineMapAppendCopy(GfLineMap map)
{
  const ptrdiff_t length = GfLineMapOutputLength(map);

  PetscFunctionBegin;
  PetscCall(GfLineMapAppendSparse(map, length));
  for (ptrdiff_t j = 0; j < length; j++) PetscCall(GfLineMapAddTap(map, j, j, 1));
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

/* Two taps at a time where the outputs are neighbours, and then the rest. */
GF_INLINE void ApplyRun(Run run, bool adds, bool uniform, const PetscScalar *weights, const PetscScalar *from,
                        PetscScalar *to)
{
  const PetscReal scale = creal(*weights);
  ptrdiff_t       i = 0;

  for (; run.to_step == 1 && i + 1 < run.count; i += 2) {
    const PetscReal *first = (const PetscReal *)(from + i * run.from_step);
    const PetscReal *second = first + 2 * run.from_step;
    const GfPair     values = {first[0], first[1], second[0], second[1]};
    GfPair           terms = scale * values;

    if (!uniform) terms = GfPairTimes(values, GF_PAIR(weights + i), 1);
    if (adds) terms += GF_PAIR(to + i);
    GF_PAIR(to + i) = terms;
  }
  for (; i < run.count; i++) {
    const PetscScalar before = adds ? to[i * run.to_step] : 0;

    to[i * run.to_step] = before + GfTimes(weights[i], from[i * run.from_step]);
  }
}

GF_INLINE bool IsCopy(Run run, const PetscScalar *weights)
{
  const bool contiguous = run.from_step == 1 && run.to_step == 1;

  return contiguous && !run.adds && run.uniform && *weights == 1;
}

/* The calls with constants let the compiler make one tight loop for each case. */
GF_VECTORIZED static void ApplyTaps(const Step *step, const PetscScalar *in, PetscScalar *out)
{
  const PetscScalar *weights = step->weights;

  for (ptrdiff_t r = 0; r < step->run_count; r++) {
    const Run          run = step->runs[r];
    const PetscScalar *from = in + run.from;
    PetscScalar       *to = out + run.to;

    if (IsCopy(run, weights)) memcpy(to, from, (size_t)run.count * sizeof *to);
    else if (run.adds) ApplyRun(run, true, false, weights, from, to);
    else if (run.uniform) ApplyRun(run, false, true, weights, from, to);
    else ApplyRun(run, false, false, weights, from, to);
    weights += run.count;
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
