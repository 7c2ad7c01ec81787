/* Moments become the symbol one axis at a time, from one quadrant of frequencies; the periodic array never exists.
   The tensor's axes are the grid's in reverse, which leaves the symbol in the order in which the product reads it. */
#include "convolution/symbol.h"

#include "convolution/axis.h"
#include "grid/tensor.h"

enum { LEAST_PIECE = 1024, MOST_PIECES = 6 };

typedef struct {
  const GfWeights *weights;
  int              parity;
} Part;

static void MomentLine(void *context, int axis, const ptrdiff_t index[3], ptrdiff_t length, PetscScalar *line)
{
  const Part      *part = context;
  const GfWeights *w = part->weights;
  const int        last = w->grid->dim - 1;
  PetscReal        s[3] = {0, 0, 0};

  for (int a = 0; a <= last; a++) s[a] = w->ds[a] * (PetscReal)index[last - a];
  GfMomentsLine(w->moments, part->parity, s, last - axis, w->ds[last - axis], length, line);
}

/* One parity of the remainder's weights, at offsets >= 0. A radial kernel has no other. */
static void RemainderLine(void *context, int axis, const ptrdiff_t index[3], ptrdiff_t length, PetscScalar *line)
{
  const Part      *part = context;
  const GfWeights *w = part->weights;
  const int        last = w->grid->dim - 1, mirrors = w->kernel.radial ? 1 : 2 << last;

  for (ptrdiff_t i = 0; i < length; i++) {
    line[i] = 0;
    for (int flip = 0; flip < mirrors; flip++) {
      ptrdiff_t offset[3] = {0, 0, 0};

      for (int a = 0; a <= last; a++) offset[a] = (flip >> a & 1 ? -1 : 1) * (last - a == axis ? i : index[last - a]);
      line[i] += (__builtin_parity(flip & part->parity) ? -1.0 : 1.0) / mirrors * GfWeightsRemainder(w, offset);
    }
  }
}

static void CellLine(void *context, int axis, const ptrdiff_t index[3], ptrdiff_t length, PetscScalar *line)
{
  const Part *part = context;
  const int   last = part->weights->grid->dim - 1;
  ptrdiff_t   offset[3] = {0, 0, 0};

  (void)length;
  for (int a = 0; a <= last; a++) offset[a] = index[last - a];
  GfWeightsOfCells(part->weights, offset, last - axis, line);
}

/* exp(-i theta_0 j) / (2 m): with j wrapped into [0, m), an FFT then gives every theta_k. */
static PetscScalar FoldingWeight(ptrdiff_t j, ptrdiff_t m)
{
  return GfPhase(-PETSC_PI * (PetscReal)j / (PetscReal)(2 * m)) / (PetscReal)(2 * m);
}

/* Weights at j >= 0, mirrored, give the symbol; that of an odd part is divided by i. */
static PetscErrorCode AppendSymbol(GfLineMap map, ptrdiff_t n, bool odd)
{
  const ptrdiff_t m = GfPiecesModes(n);

  PetscFunctionBegin;
  PetscCall(GfLineMapAppendSparse(map, m));
  for (ptrdiff_t j = 1 - n; j < n; j++)
    PetscCall(GfLineMapAddTap(map, j < 0 ? -j : j, j, (odd ? -I * PetscSign(j) : 1) * FoldingWeight(j, m)));
  PetscCall(GfLineMapAppendTransform(map, FFTW_FORWARD));
  PetscCall(GfLineMapAppendSparse(map, m));
  for (ptrdiff_t r = 0; r < GfPiecesCount(m); r++)
    for (ptrdiff_t k = r; k < m; k += GfPiecesCount(m)) PetscCall(GfLineMapAddTap(map, k, GfAxisPosition(m, k), 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moments c(k) at k >= 0, mirrored, give the weights at 0 <= j < n. A long period M is taken in P pieces,
     w(j) = sum_r exp(2 pi i r j / M) F_r(j),   where F_r is the FFT of c(r), c(r + P), ...
   By symmetry F_-r(j) = +-F_r(-j), so only half of them are transformed. An odd part has no Nyquist term, and gets back
   its factor i. */
static PetscErrorCode AppendWeights(GfLineMap map, ptrdiff_t n, ptrdiff_t period, bool odd)
{
  ptrdiff_t pieces = PetscClipInterval(period / LEAST_PIECE, 1, MOST_PIECES);

  PetscFunctionBegin;
  while (period % pieces != 0) pieces--;
  const ptrdiff_t length = period / pieces, transformed = pieces / 2 + 1;

  PetscCall(GfLineMapAppendSparse(map, transformed * length));
  for (ptrdiff_t r = 0; r < transformed; r++)
    for (ptrdiff_t q = 0; q < length; q++) {
      const ptrdiff_t wrapped = r + q * pieces, k = 2 * wrapped > period ? wrapped - period : wrapped;

      if (!odd || 2 * k != period)
        PetscCall(GfLineMapAddTap(map, k < 0 ? -k : k, r * length + q, odd ? PetscSign(k) : 1));
    }
  PetscCall(GfLineMapAppendTransforms(map, transformed, GF_LINES_IN_TURN, GF_LINES_IN_TURN, FFTW_BACKWARD));
  PetscCall(GfLineMapAppendSparse(map, n));
  for (ptrdiff_t r = transformed - pieces; r < transformed; r++)
    for (ptrdiff_t j = 0; j < n; j++) {
      const ptrdiff_t   place = r < 0 ? -r * length + (length - j % length) % length : r * length + j % length;
      const PetscScalar turn = GfPhase(2 * PETSC_PI * (PetscReal)(r * j % period) / (PetscReal)period);

      PetscCall(GfLineMapAddTap(map, place, j, (!odd ? 1 : r < 0 ? -I : I) * turn / (PetscReal)period));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The axis whose period is the smallest multiple of its nodes. It is mapped last, as it swells the tensor least. */
static int TightestAxis(const GfWeights *w)
{
  const PetscInt *n = w->grid->box.n;
  int             best = w->grid->dim - 1;

  for (int a = best - 1; a >= 0; a--)
    if (1.2 * (PetscReal)w->period[a] / (PetscReal)n[a] < (PetscReal)w->period[best] / (PetscReal)n[best]) best = a;
  return best;
}

static PetscErrorCode Transform(Part *part, GfLineMap maps[], GfLineFn *source, GfTensor *t)
{
  const GfWeights *w = part->weights;
  const int        x_axis = w->grid->dim - 1, deferred = x_axis - TightestAxis(w);

  PetscFunctionBegin;
  *t = (GfTensor){.comm = w->grid->comm, .dim = w->grid->dim, .split = deferred, .width = w->kernel.real ? 1 : 2};
  PetscCall(GfTensorGenerate(t, maps, source, part));
  PetscCall(GfTensorSplit(t, deferred == x_axis ? 0 : x_axis));
  PetscCall(GfTensorMap(t, deferred, maps[deferred], NULL));
  PetscCall(GfTensorSplit(t, x_axis));
  for (int a = 0; a < t->dim; a++) PetscCall(GfLineMapDestroy(maps + a));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TransformMoments(Part *part, GfTensor *symbol)
{
  const GfWeights *w = part->weights;
  const int        last = w->grid->dim - 1;
  GfLineMap        maps[3] = {NULL};

  PetscFunctionBegin;
  for (int a = 0; a <= last; a++) {
    PetscCall(GfLineMapCreate(w->period[a] / 2 + 1, maps + last - a));
    PetscCall(AppendWeights(maps[last - a], w->grid->box.n[a], w->period[a], part->parity >> a & 1));
    PetscCall(AppendSymbol(maps[last - a], w->grid->box.n[a], part->parity >> a & 1));
  }
  PetscCall(Transform(part, maps, MomentLine, symbol));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The symbol of the weights that `source` gives at offsets >= 0. */
static PetscErrorCode TransformWeights(Part *part, GfLineFn *source, GfTensor *symbol)
{
  GfGrid    grid = part->weights->grid;
  const int last = grid->dim - 1;
  GfLineMap maps[3] = {NULL};

  PetscFunctionBegin;
  for (int a = 0; a <= last; a++) {
    PetscCall(GfLineMapCreate(grid->box.n[a], maps + last - a));
    PetscCall(AppendSymbol(maps[last - a], grid->box.n[a], part->parity >> a & 1));
  }
  PetscCall(Transform(part, maps, source, symbol));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddRemainder(Part *part, GfTensor *symbol)
{
  GfTensor remainder;

  PetscFunctionBegin;
  PetscCall(TransformWeights(part, RemainderLine, &remainder));
  for (ptrdiff_t i = 0; i < GfTensorLocalSize(symbol) * symbol->width; i++) symbol->data[i] += remainder.data[i];
  GfTensorRelease(&remainder);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputePart(const GfWeights *w, int parity, PetscReal **values)
{
  const bool cells = w->kernel.sampling == GF_SAMPLING_CELLS;
  Part       part = {w, parity};
  GfTensor   symbol;
  int        finite = 1;

  PetscFunctionBegin;
  if (cells) PetscCall(TransformWeights(&part, CellLine, &symbol));
  else PetscCall(TransformMoments(&part, &symbol));
  *values = symbol.data;
  if (w->method == GF_MOMENTS_LOCALIZED) PetscCall(AddRemainder(&part, &symbol));
  else if (!cells) PetscFunctionReturn(PETSC_SUCCESS);

  for (ptrdiff_t i = 0; i < GfTensorLocalSize(&symbol) * symbol.width; i++) finite = finite && isfinite(symbol.data[i]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &finite, 1, MPI_INT, MPI_LAND, w->grid->comm));
  GfCheckInput(finite, w->grid->comm, "the kernel is not finite at some distance within the box");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSymbolCreate(const GfWeights *w, GfSymbol *symbol)
{
  PetscFunctionBegin;
  *symbol = (GfSymbol){.width = w->kernel.real ? 1 : 2};
  for (int parity = 0; parity < GF_PARITIES; parity++) {
    if (!GfWeightsHavePart(w, parity)) continue;
    symbol->parity[symbol->count] = parity;
    PetscCall(ComputePart(w, parity, symbol->part + symbol->count++));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void GfSymbolRelease(GfSymbol *symbol)
{
  while (symbol->count) GfFree(symbol->part[--symbol->count]);
}
