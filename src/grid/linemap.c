#include "grid/linemap.h"

#include "base/pair.h"
#include <string.h>

enum { MAX_STEPS = 5 };

/* Taps in a row, whose indices go in equal steps. If `uniform`, they all have the first one's real weight. */
typedef struct {
  ptrdiff_t from, to, from_step, to_step, count;
  bool      uniform;
} Run;

typedef struct {
  ptrdiff_t    length, pieces, run_count, tap_count;
  Run         *runs;
  PetscScalar *weights;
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
    step->runs[step->run_count++] = (Run){from, to, 1, 1, 1, cimag(weight) == 0};
  }
  PetscCall(Grow(step->tap_count, sizeof(PetscScalar), &step->weights));
  step->weights[step->tap_count++] = weight;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfLineMapAppendTransforms(GfLineMap map, ptrdiff_t pieces, int sign)
{
  const ptrdiff_t length = GfLineMapOutputLength(map);

  PetscFunctionBegin;
  PetscCall(GfLineMapAppendSparse(map, length));
  map->steps[map->last].pieces = pieces;
  PetscCall(GfPlanLine(length / pieces, sign, FFTW_ESTIMATE, &map->steps[map->last].plan));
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

GF_VECTORIZED static void ApplyTaps(const Step *step, const PetscScalar *restrict in, PetscScalar *restrict out)
{
  memset(out, 0, (size_t)step->length * sizeof *out);
  const PetscScalar *weights = step->weights;
  for (ptrdiff_t r = 0; r < step->run_count; weights += step->runs[r++].count) {
    const Run          run = step->runs[r];
    const PetscScalar *from = in + run.from;
    const PetscReal    scale = creal(*weights);
    PetscScalar       *to = out + run.to;
    ptrdiff_t          i = 0;

    for (; run.to_step == 1 && i + 1 < run.count; i += 2) {
      const PetscReal *first = (const PetscReal *)(from + i * run.from_step), *second = first + 2 * run.from_step;
      const GfPair     values = {first[0], first[1], second[0], second[1]};

      GF_PAIR(to + i) += run.uniform ? scale * values : GfPairTimes(values, GF_PAIR(weights + i), 1);
    }
    for (; i < run.count; i++) to[i * run.to_step] += GfTimes(weights[i], from[i * run.from_step]);
  }
}

const PetscScalar *GfLineMapApply(GfLineMap map, const PetscScalar *input)
{
  for (const Step *step = map->steps + 1; step <= map->steps + map->last; step++) {
    for (ptrdiff_t start = 0; step->plan && start < step->length; start += step->length / step->pieces)
      fftw_execute_dft(step->plan, step[-1].output + start, step->output + start);
    if (!step->plan) ApplyTaps(step, input, step->output);
    input = step->output;
  }
  return input;
}
