#include "grid/tensor.h"

#include <string.h>

/* Lines move in batches, so that a strided axis still uses whole cache lines. */
enum { BATCH = 16 };

GfTensor GfTensorBorrow(GfGrid grid, const PetscScalar *array)
{
  GfTensor t = {.comm = grid->comm,
                .dim = grid->dim,
                .split = grid->dim - 1,
                .width = 2,
                .data = (PetscReal *)array,
                .borrowed = true};

  for (int a = 0; a < 3; a++) {
    t.n[a] = grid->box.n[a];
    t.local[a] = grid->local[a];
  }
  return t;
}

ptrdiff_t GfTensorLocalSize(const GfTensor *t)
{
  return t->local[0].count * t->local[1].count * t->local[2].count;
}

void GfTensorRelease(GfTensor *t)
{
  if (!t->borrowed) GfFree(t->data);
  t->data = NULL;
}

static void SetWholeAxis(GfTensor *t, int axis, ptrdiff_t n)
{
  t->n[axis] = n;
  t->local[axis] = (GfRange){0, n};
}

static ptrdiff_t Stride(const GfTensor *t, int axis)
{
  return (axis > 0 ? t->local[0].count : 1) * (axis > 1 ? t->local[1].count : 1);
}

/* Copies lines [first, first + count) between the tensor and complex buffers `pitch` values apart. Line l of a real
   tensor is part l % 2 of buffer l / 2. */
static void MoveLines(const GfTensor *t, int axis, ptrdiff_t first, int count, PetscScalar *buffers, ptrdiff_t pitch,
                      bool store)
{
  const ptrdiff_t stride = Stride(t, axis), length = t->n[axis], step = stride * t->width;

  PetscReal *line[BATCH], *buffer[BATCH];

  for (int l = 0; l < count; l++) {
    line[l] = t->data + t->width * ((first + l) % stride + (first + l) / stride * stride * length);
    buffer[l] = t->width == 2 ? (PetscReal *)(buffers + l * pitch) : (PetscReal *)(buffers + l / 2 * pitch) + l % 2;
  }

  for (ptrdiff_t i = 0; i < length; i++)
    for (int l = 0; l < count; l++) {
      PetscReal       *in_tensor = line[l] + i * step, *in_buffer = buffer[l] + 2 * i;
      PetscReal       *to = store ? in_tensor : in_buffer;
      const PetscReal *from = store ? in_buffer : in_tensor;

      to[0] = from[0];
      if (t->width == 2) to[1] = from[1];
    }
}

/* As MoveLines, from a source function. buffers[BATCH * pitch] on is scratch. */
static void GenerateLines(const GfTensor *t, int axis, ptrdiff_t first, int count, PetscScalar *buffers,
                          ptrdiff_t pitch, GfLineFn *source, void *context)
{
  for (int l = 0; l < count; l++) {
    PetscScalar *line = buffers + (t->width == 2 ? l : BATCH) * pitch;
    ptrdiff_t    index[3] = {0, 0, 0}, rest = first + l;

    for (int a = 0; a < 3; a++) {
      if (a == axis) continue;
      index[a] = t->local[a].first + rest % t->local[a].count;
      rest /= t->local[a].count;
    }
    source(context, axis, index, t->n[axis], line);
    if (t->width == 1)
      for (ptrdiff_t i = 0; i < t->n[axis]; i++)
        ((PetscReal *)(buffers + l / 2 * pitch))[2 * i + l % 2] = creal(line[i]);
  }
}

/* Maps the tensor's own lines, or those of `source` if there is one. */
static PetscErrorCode MapLines(GfTensor *t, int axis, GfLineMap map, GfLineFn *source, void *context,
                               PetscReal *destination)
{
  const ptrdiff_t length = GfLineMapOutputLength(map), lines = GfTensorLocalSize(t) / t->n[axis];
  const ptrdiff_t pitch = PetscMax(length, t->n[axis]) + 4;
  const bool      direct = axis == 0 && t->width == 2 && !source;
  GfTensor        out = *t;
  PetscScalar    *buffers;

  PetscFunctionBegin;
  SetWholeAxis(&out, axis, length);
  out.data = destination;
  out.borrowed = destination != NULL;
  if (!destination) PetscCall(GfAllocate(GfTensorLocalSize(&out) * out.width, &out.data));
  PetscCall(GfAllocate((BATCH + 1) * pitch, &buffers));
  for (ptrdiff_t first = 0; first < lines; first += BATCH) {
    const int count = (int)PetscMin(BATCH, lines - first), used = (count * t->width + 1) / 2;

    /* Complex rows need no buffers. */
    for (int l = 0; direct && l < count; l++)
      PetscCall(PetscArraycpy((PetscScalar *)out.data + (first + l) * length,
                              GfLineMapApply(map, (PetscScalar *)t->data + (first + l) * t->n[0]), length));
    if (direct) continue;
    if (t->width == 1 && count % 2) PetscCall(PetscArrayzero(buffers + (used - 1) * pitch, pitch));
    PetscCheck(source || t->data, PETSC_COMM_SELF, PETSC_ERR_PLIB, "the tensor has no values");
    if (source) GenerateLines(t, axis, first, count, buffers, pitch, source, context);
    else MoveLines(t, axis, first, count, buffers, pitch, false);
    for (PetscScalar *line = buffers; line < buffers + used * pitch; line += pitch)
      PetscCall(PetscArraycpy(line, GfLineMapApply(map, line), length));
    MoveLines(&out, axis, first, count, buffers, pitch, true);
  }
  GfFree(buffers);
  GfTensorRelease(t);
  *t = out;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfTensorMap(GfTensor *t, int axis, GfLineMap map, PetscReal *destination)
{
  PetscFunctionBegin;
  PetscCheck(axis != t->split && t->n[axis] == GfLineMapInputLength(map), t->comm, PETSC_ERR_PLIB,
             "map does not fit the axis");
  PetscCall(MapLines(t, axis, map, NULL, NULL, destination));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Copies a tensor that holds some of the slices of `whole` into it. */
static void InsertSlices(const GfTensor *part, GfTensor *whole)
{
  const int       axis = whole->split;
  const ptrdiff_t stride = Stride(whole, axis) * whole->width, run = stride * part->local[axis].count;
  PetscReal      *start = whole->data + stride * (part->local[axis].first - whole->local[axis].first);

  for (ptrdiff_t r = 0; r < GfTensorLocalSize(part) * part->width / run; r++)
    memcpy(start + r * stride * whole->local[axis].count, part->data + r * run, (size_t)run * sizeof(PetscReal));
}

PetscErrorCode GfTensorGenerate(GfTensor *t, GfLineMap maps[], GfLineFn *source, void *context)
{
  const int split = t->split, first_axis = split == 0 ? t->dim - 1 : 0;
  int       ranks, rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(t->comm, &ranks));
  PetscCallMPI(MPI_Comm_rank(t->comm, &rank));
  for (int a = 0; a < 3; a++) SetWholeAxis(t, a, a < t->dim ? GfLineMapInputLength(maps[a]) : 1);
  t->local[split] = GfShare(t->n[split], ranks, rank);
  t->data = NULL;
  t->borrowed = false;
  if (t->dim == 2) {
    PetscCall(MapLines(t, first_axis, maps[first_axis], source, context, NULL));
    PetscFunctionReturn(PETSC_SUCCESS);
  }

  const GfTensor unmapped = *t;
  const int      second_axis = 3 - split - first_axis;
  SetWholeAxis(t, first_axis, GfLineMapOutputLength(maps[first_axis]));
  SetWholeAxis(t, second_axis, GfLineMapOutputLength(maps[second_axis]));
  PetscCall(GfAllocate(GfTensorLocalSize(t) * t->width, &t->data));
  for (ptrdiff_t done = 0; done < t->local[split].count; done += 2) {
    GfTensor slices = unmapped;

    slices.local[split] = (GfRange){t->local[split].first + done, PetscMin(2, t->local[split].count - done)};
    PetscCall(MapLines(&slices, first_axis, maps[first_axis], source, context, NULL));
    PetscCall(GfTensorMap(&slices, second_axis, maps[second_axis], NULL));
    InsertSlices(&slices, t);
    GfTensorRelease(&slices);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Describes the local nodes that lie in `range` along `axis`. */
static PetscErrorCode DescribePart(const GfTensor *t, int axis, GfRange range, int *count, MPI_Datatype *type)
{
  GfRange part[3] = {t->local[0], t->local[1], t->local[2]};

  part[axis] = range;
  return GfDescribePart(t->width, t->local, part, count, type);
}

PetscErrorCode GfTensorSplit(GfTensor *t, int axis)
{
  GfTensor      out = *t;
  MPI_Datatype *types;
  int           ranks, rank, *counts;

  PetscFunctionBegin;
  if (axis == t->split) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_size(t->comm, &ranks));
  PetscCallMPI(MPI_Comm_rank(t->comm, &rank));
  SetWholeAxis(&out, t->split, t->n[t->split]);
  out.local[axis] = GfShare(t->n[axis], ranks, rank);
  out.split = axis;
  if (ranks > 1) {
    out.borrowed = false;
    PetscCall(GfAllocate(GfTensorLocalSize(&out) * out.width, &out.data));
    PetscCall(PetscMalloc2(2 * ranks, &types, 2 * ranks, &counts));
    for (int r = 0; r < ranks; r++) {
      PetscCall(DescribePart(t, axis, GfShare(t->n[axis], ranks, r), counts + r, types + r));
      PetscCall(DescribePart(&out, t->split, GfShare(t->n[t->split], ranks, r), counts + ranks + r, types + ranks + r));
    }
    PetscCall(GfExchangeParts(t->comm, t->data, out.data, counts, types));
    PetscCall(PetscFree2(types, counts));
    GfTensorRelease(t);
  }
  *t = out;
  PetscFunctionReturn(PETSC_SUCCESS);
}
