/* Mapping an axis: its lines are gathered into complex buffers, mapped there, and scattered into a new array. Splitting
   another axis is one exchange between all ranks. */
#include "grid/tensor.h"

#include "base/scoped.h"
#include <string.h>

/* Lines move in batches, so that a strided axis still uses whole cache lines. One cache line of padding keeps buffers
   whose length is a power of two out of each other's cache sets. */
enum { BATCH = 16, BUFFER_PADDING = 4 };

/* A 3-D tensor is generated so many slices at a time. */
enum { SLICES = 2 };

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
  ptrdiff_t stride = 1;

  for (int a = 0; a < axis; a++) stride *= t->local[a].count;
  return stride;
}

/* Some consecutive lines along an axis, and complex buffers for them. Two real lines share a buffer, as its real and
   its imaginary part. */
typedef struct {
  int          axis, width;
  ptrdiff_t    first;
  int          count;
  PetscScalar *buffers; /* BATCH of them, and one of scratch */
  ptrdiff_t    pitch;
} Batch;

/* Value i of line l begins at start[l][i step]. */
typedef struct {
  PetscReal *start[BATCH];
  ptrdiff_t  step;
} Lines;

static PetscScalar *Buffer(const Batch *batch, int index)
{
  return batch->buffers + index * batch->pitch;
}

static PetscReal *StartInBuffer(const Batch *batch, int line)
{
  if (batch->width == 2) return (PetscReal *)Buffer(batch, line);
  return (PetscReal *)Buffer(batch, line / 2) + line % 2;
}

static Lines LinesInBuffers(const Batch *batch)
{
  Lines lines = {.step = 2};

  for (int l = 0; l < batch->count; l++) lines.start[l] = StartInBuffer(batch, l);
  return lines;
}

static Lines LinesInTensor(const Batch *batch, const GfTensor *t)
{
  const ptrdiff_t stride = Stride(t, batch->axis);
  Lines           lines = {.step = stride * t->width};

  for (int l = 0; l < batch->count; l++) {
    const ptrdiff_t faster = (batch->first + l) % stride;
    const ptrdiff_t slower = (batch->first + l) / stride;

    lines.start[l] = t->data + t->width * (faster + slower * stride * t->n[batch->axis]);
  }
  return lines;
}

static void CopyLines(const Batch *batch, ptrdiff_t length, Lines from, Lines to)
{
  for (ptrdiff_t i = 0; i < length; i++)
    for (int l = 0; l < batch->count; l++) {
      const PetscReal *in = from.start[l] + i * from.step;
      PetscReal       *out = to.start[l] + i * to.step;

      out[0] = in[0];
      if (batch->width == 2) out[1] = in[1];
    }
}

/* A function that gives a tensor's lines, in the place of an array. */
typedef struct {
  GfLineFn *fill;
  void     *context;
} Source;

/* The global indices of the first node of a local line. */
static void LineIndex(const GfTensor *t, int axis, ptrdiff_t line, ptrdiff_t index[3])
{
  index[axis] = 0;
  for (int a = 0; a < 3; a++) {
    if (a == axis) continue;
    index[a] = t->local[a].first + line % t->local[a].count;
    line /= t->local[a].count;
  }
}

static void GenerateLines(const Batch *batch, const GfTensor *t, const Source *source)
{
  const ptrdiff_t length = t->n[batch->axis];
  PetscScalar    *scratch = Buffer(batch, BATCH);

  for (int l = 0; l < batch->count; l++) {
    ptrdiff_t index[3];

    LineIndex(t, batch->axis, batch->first + l, index);
    if (batch->width == 2) {
      source->fill(source->context, batch->axis, index, length, Buffer(batch, l));
    } else {
      PetscReal *part = StartInBuffer(batch, l);

      source->fill(source->context, batch->axis, index, length, scratch);
      for (ptrdiff_t i = 0; i < length; i++) part[2 * i] = creal(scratch[i]);
    }
  }
}

static PetscErrorCode MapBatch(const Batch *batch, GfLineMap map, const Source *source, const GfTensor *in,
                               const GfTensor *out)
{
  const ptrdiff_t length = out->n[batch->axis];
  const int       parts = batch->count * batch->width;
  const int       used = (parts + 1) / 2;

  PetscFunctionBegin;
  PetscCheck(source || in->data, PETSC_COMM_SELF, PETSC_ERR_PLIB, "the tensor has no values");
  /* A real line without a partner must not meet what the last batch left. */
  if (parts % 2) PetscCall(PetscArrayzero(Buffer(batch, used - 1), batch->pitch));
  if (source) GenerateLines(batch, in, source);
  else CopyLines(batch, in->n[batch->axis], LinesInTensor(batch, in), LinesInBuffers(batch));
  for (int b = 0; b < used; b++) {
    const PetscScalar *mapped = GfLineMapApply(map, Buffer(batch, b));

    PetscCall(PetscArraycpy(Buffer(batch, b), mapped, length));
  }
  CopyLines(batch, length, LinesInBuffers(batch), LinesInTensor(batch, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MapInBatches(int axis, GfLineMap map, const Source *source, const GfTensor *in,
                                   const GfTensor *out)
{
  const ptrdiff_t lines = GfTensorLocalSize(in) / in->n[axis];
  const ptrdiff_t pitch = PetscMax(in->n[axis], out->n[axis]) + BUFFER_PADDING;

  GF_SCOPED_ALLOCATION PetscScalar *buffers = NULL;

  PetscFunctionBegin;
  PetscCall(GfAllocate((BATCH + 1) * pitch, &buffers));
  for (ptrdiff_t first = 0; first < lines; first += BATCH) {
    const int   count = (int)PetscMin(BATCH, lines - first);
    const Batch batch = {axis, in->width, first, count, buffers, pitch};

    PetscCall(MapBatch(&batch, map, source, in, out));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* These need no buffers. */
static PetscErrorCode MapComplexRows(GfLineMap map, const GfTensor *in, const GfTensor *out)
{
  const ptrdiff_t    rows = in->local[1].count * in->local[2].count;
  const PetscScalar *from = (const PetscScalar *)in->data;
  PetscScalar       *to = (PetscScalar *)out->data;

  PetscFunctionBegin;
  for (ptrdiff_t row = 0; row < rows; row++) {
    const PetscScalar *mapped = GfLineMapApply(map, from + row * in->n[0]);

    PetscCall(PetscArraycpy(to + row * out->n[0], mapped, out->n[0]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AllocateValues(GfTensor *t)
{
  PetscFunctionBegin;
  t->data = NULL;
  t->borrowed = false;
  PetscCall(GfAllocate(GfTensorLocalSize(t) * t->width, &t->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Releases t, and moves the successor into its place. */
static void Replace(GfTensor *t, GfTensor *successor)
{
  GfTensorRelease(t);
  *t = *successor;
  successor->data = NULL;
}

/* Maps the tensor's own lines, or those of `source` if there is one. */
static PetscErrorCode MapLines(GfTensor *t, int axis, GfLineMap map, const Source *source, PetscReal *destination)
{
  GF_SCOPED(GfTensorRelease) GfTensor out = *t;

  PetscFunctionBegin;
  SetWholeAxis(&out, axis, GfLineMapOutputLength(map));
  out.data = destination;
  out.borrowed = true;
  if (!destination) PetscCall(AllocateValues(&out));
  if (axis == 0 && t->width == 2 && !source) PetscCall(MapComplexRows(map, t, &out));
  else PetscCall(MapInBatches(axis, map, source, t, &out));
  Replace(t, &out);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfTensorMap(GfTensor *t, int axis, GfLineMap map, PetscReal *destination)
{
  PetscFunctionBegin;
  PetscCheck(axis != t->split && t->n[axis] == GfLineMapInputLength(map), t->comm, PETSC_ERR_PLIB,
             "map does not fit the axis");
  PetscCall(MapLines(t, axis, map, NULL, destination));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Copies a tensor that holds some of the slices of `whole` into it. It lies there in runs, at equal distances. */
static void InsertSlices(const GfTensor *part, GfTensor *whole)
{
  const int       axis = whole->split;
  const ptrdiff_t stride = Stride(whole, axis) * whole->width;
  const ptrdiff_t run = stride * part->local[axis].count;
  const ptrdiff_t distance = stride * whole->local[axis].count;
  const ptrdiff_t runs = GfTensorLocalSize(part) * part->width / run;
  PetscReal      *start = whole->data + stride * (part->local[axis].first - whole->local[axis].first);

  for (ptrdiff_t r = 0; r < runs; r++) memcpy(start + r * distance, part->data + r * run, (size_t)run * sizeof *start);
}

/* t has its unmapped shape, and no values yet. */
static PetscErrorCode GenerateBySlices(GfTensor *t, int first_axis, GfLineMap maps[], const Source *source)
{
  const GfTensor unmapped = *t;
  const GfRange  own = t->local[t->split];
  const int      second_axis = 3 - t->split - first_axis;

  PetscFunctionBegin;
  SetWholeAxis(t, first_axis, GfLineMapOutputLength(maps[first_axis]));
  SetWholeAxis(t, second_axis, GfLineMapOutputLength(maps[second_axis]));
  PetscCall(AllocateValues(t));
  for (ptrdiff_t done = 0; done < own.count; done += SLICES) {
    GF_SCOPED(GfTensorRelease) GfTensor slices = unmapped;

    slices.local[t->split] = GfIntersect((GfRange){own.first + done, SLICES}, own);
    PetscCall(MapLines(&slices, first_axis, maps[first_axis], source, NULL));
    PetscCall(GfTensorMap(&slices, second_axis, maps[second_axis], NULL));
    InsertSlices(&slices, t);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfTensorGenerate(GfTensor *t, GfLineMap maps[], GfLineFn *fill, void *context)
{
  const Source source = {fill, context};
  const int    first_axis = t->split == 0 ? t->dim - 1 : 0;
  int          ranks, rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(t->comm, &ranks));
  PetscCallMPI(MPI_Comm_rank(t->comm, &rank));
  SetWholeAxis(t, 2, 1);
  for (int a = 0; a < t->dim; a++) SetWholeAxis(t, a, GfLineMapInputLength(maps[a]));
  t->local[t->split] = GfShare(t->n[t->split], ranks, rank);
  t->data = NULL;
  t->borrowed = false;
  if (t->dim == 2) PetscCall(MapLines(t, first_axis, maps[first_axis], &source, NULL));
  else PetscCall(GenerateBySlices(t, first_axis, maps, &source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Describes the local nodes that would be another rank's if `axis` were the split one. */
static PetscErrorCode DescribeShare(const GfTensor *t, int axis, int ranks, int rank, int *count, MPI_Datatype *type)
{
  GfRange part[3] = {t->local[0], t->local[1], t->local[2]};

  part[axis] = GfShare(t->n[axis], ranks, rank);
  return GfDescribePart(t->width, t->local, part, count, type);
}

/* Copies the values between two tensors that differ in their split axis. */
static PetscErrorCode Redistribute(int ranks, const GfTensor *in, const GfTensor *out)
{
  GF_SCOPED_MALLOC int          *counts = NULL;
  GF_SCOPED_MALLOC MPI_Datatype *types = NULL;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(2 * ranks, &counts));
  PetscCall(PetscMalloc1(2 * ranks, &types));
  for (int r = 0; r < ranks; r++) {
    PetscCall(DescribeShare(in, out->split, ranks, r, counts + r, types + r));
    PetscCall(DescribeShare(out, in->split, ranks, r, counts + ranks + r, types + ranks + r));
  }
  PetscCall(GfExchangeParts(in->comm, in->data, out->data, counts, types));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfTensorSplit(GfTensor *t, int axis)
{
  int ranks, rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(t->comm, &ranks));
  PetscCallMPI(MPI_Comm_rank(t->comm, &rank));
  /* One rank holds every axis whole. */
  if (ranks == 1) t->split = axis;
  if (axis == t->split) PetscFunctionReturn(PETSC_SUCCESS);

  GF_SCOPED(GfTensorRelease) GfTensor out = *t;
  SetWholeAxis(&out, t->split, t->n[t->split]);
  out.split = axis;
  out.local[axis] = GfShare(t->n[axis], ranks, rank);
  PetscCall(AllocateValues(&out));
  PetscCall(Redistribute(ranks, t, &out));
  Replace(t, &out);
  PetscFunctionReturn(PETSC_SUCCESS);
}
