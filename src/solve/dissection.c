#include "solve/dissection.h"

/* The cuts leave blocks of this side. Smaller ones would have a little less fill, but many more fronts. */
enum { LEAF_SIDE = 4 };

/* Returns the turn after the block's last. */
static int Number(GfGrid grid, GfBlock block, int turn, int turns[])
{
  const GfRange  *range = block.axis;
  const PetscInt *n = grid->box.n;

  for (ptrdiff_t k = range[2].first; k < range[2].first + range[2].count; k++)
    for (ptrdiff_t j = range[1].first; j < range[1].first + range[1].count; j++)
      for (ptrdiff_t i = range[0].first; i < range[0].first + range[0].count; i++)
        turns[i + n[0] * (j + n[1] * k)] = turn++;
  return turn;
}

/* Of equal ones the last, along which the ranks divide the grid too. */
static int LongestAxis(GfBlock block)
{
  int longest = 0;

  for (int a = 1; a < 3; a++)
    if (block.axis[a].count >= block.axis[longest].count) longest = a;
  return longest;
}

static GfBlock Slice(GfBlock block, int axis, ptrdiff_t start, ptrdiff_t count)
{
  block.axis[axis] = (GfRange){block.axis[axis].first + start, count};
  return block;
}

static int Dissect(GfGrid grid, GfBlock block, int turn, int turns[])
{
  const int       axis = LongestAxis(block);
  const ptrdiff_t length = block.axis[axis].count;
  const ptrdiff_t leaves = (length + 1 + LEAF_SIDE) / (LEAF_SIDE + 1); /* each with the layer after it */
  const ptrdiff_t middle = leaves / 2 * (LEAF_SIDE + 1) - 1;

  if (length <= LEAF_SIDE) return Number(grid, block, turn, turns);
  turn = Dissect(grid, Slice(block, axis, 0, middle), turn, turns);
  turn = Dissect(grid, Slice(block, axis, middle + 1, length - middle - 1), turn, turns);
  return Number(grid, Slice(block, axis, middle, 1), turn, turns);
}

void GfDissect(GfGrid grid, int turns[])
{
  const PetscInt *n = grid->box.n;

  Dissect(grid, (GfBlock){{{0, n[0]}, {0, n[1]}, {0, n[2]}}}, 1, turns);
}
