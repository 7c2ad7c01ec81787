#include "convolution/modes.h"

#include "grid/fft.h"

/* Beyond this length, FFTW's input, output and twiddle factors leave the first-level cache. Tune it with
   bench_products, on sizes to either side of it and of its double. */
enum { LONGEST_WHOLE_LINE = 1024 };

/* Pieces of a multiple of this length keep the alignment that FFTW planned for. */
enum { PIECE_UNIT = 4 };

ptrdiff_t GfPiecesCount(ptrdiff_t m)
{
  if (m <= LONGEST_WHOLE_LINE) return 1;
  if (m <= (ptrdiff_t)2 * LONGEST_WHOLE_LINE) return GF_FEW_PIECES;
  return GF_MOST_PIECES;
}

static bool CutsEvenly(ptrdiff_t m)
{
  const ptrdiff_t count = GfPiecesCount(m);
  const ptrdiff_t unit = count > 1 ? PIECE_UNIT * count : 2;

  return m % unit == 0;
}

ptrdiff_t GfPiecesModes(ptrdiff_t n)
{
  ptrdiff_t m = GfFastSize(n);

  while (!CutsEvenly(m)) m = GfFastSize(m + 1);
  return m;
}

ptrdiff_t GfAxisPosition(ptrdiff_t m, ptrdiff_t k)
{
  const ptrdiff_t pieces = GfPiecesCount(m);

  return k % pieces * (m / pieces) + k / pieces;
}
