#include "grid/linemap.h"

#include <string.h>

enum { MAX_STEPS = 5 };

typedef struct {
  int         from, to;
  PetscScalar weight;
} Tap;

typedef struct {
  ptrdiff_t    length, tap_count, tap_capacity;
  Tap         *taps;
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
    GfFree(step->taps);
    GfFree(step->output);
  }
  PetscCall(PetscFree(*map));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfLineMapAppendSparse(GfLineMap map, ptrdiff_t length)
{
  PetscFunctionBegin;
  PetscCheck(map->last < MAX_STEPS && length <= INT_MAX, PETSC_COMM_SELF, PETSC_ERR_PLIB, "line map too long");
  map->steps[++map->last].length = length;
  PetscCall(GfAllocate(length, &map->steps[map->last].output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int Wrap(ptrdiff_t index, ptrdiff_t length)
{
  return (int)((index % length + length) % length);
}

PetscErrorCode GfLineMapAddTap(GfLineMap map, ptrdiff_t from, ptrdiff_t to, PetscScalar weight)
{
  Step *step = map->steps + map->last;

  PetscFunctionBegin;
  if (step->tap_count == step->tap_capacity) {
    Tap *larger;

    step->tap_capacity = 2 * step->tap_capacity + 256;
    PetscCall(GfAllocate(step->tap_capacity, &larger));
    PetscCall(PetscArraycpy(larger, step->taps, step->tap_count));
    GfFree(step->taps);
    step->taps = larger;
  }
  step->taps[step->tap_count++] = (Tap){Wrap(from, step[-1].length), Wrap(to, step->length), weight};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfLineMapAppendTransform(GfLineMap map, int sign)
{
  const ptrdiff_t length = GfLineMapOutputLength(map);

  PetscFunctionBegin;
  PetscCall(GfLineMapAppendSparse(map, length));
  PetscCall(GfPlanLine(length, sign, FFTW_ESTIMATE, &map->steps[map->last].plan));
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
  for (const Tap *tap = step->taps; tap != step->taps + step->tap_count; tap++)
    out[tap->to] += GfTimes(tap->weight, in[tap->from]);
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
