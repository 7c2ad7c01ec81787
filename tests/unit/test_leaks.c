/* The harness sees each kind of leak. */
#include "harness.h"

#include "leaks.h"
#include <stdlib.h>

/* What the two runs of a leaking function leave on the last rank. */
typedef struct {
  int   runs;
  void *blocks[2];
  Vec   vectors[2];
} Litter;

static bool IsLastRank(void)
{
  int rank, ranks;

  OK(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  OK(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  return rank == ranks - 1;
}

static void LeakMalloc(void *context)
{
  Litter *litter = context;

  if (IsLastRank()) OK(PetscMalloc(1, litter->blocks + litter->runs++));
}

static void LeakAllocation(void *context)
{
  Litter *litter = context;

  if (IsLastRank()) OK(GfAllocateBytes(1, litter->blocks + litter->runs++));
}

static void LeakObject(void *context)
{
  Litter *litter = context;

  if (IsLastRank()) OK(VecCreate(PETSC_COMM_SELF, litter->vectors + litter->runs++));
}

TEST(a_leak_on_one_rank_is_seen_by_all)
{
  const long earlier = LiveBlocks();
  Litter     mallocs = {0};
  Litter     allocations = {0};
  Litter     objects = {0};

  assert_true(Leaks(LeakMalloc, &mallocs));
  assert_int_equal(LiveBlocks() - earlier, IsLastRank() ? 2 : 0);
  assert_true(Leaks(LeakAllocation, &allocations));
  assert_true(Leaks(LeakObject, &objects));
  for (int i = 0; i < 2; i++) {
    OK(PetscFree(mallocs.blocks[i]));
    GfFree(allocations.blocks[i]);
    OK(VecDestroy(objects.vectors + i));
  }
}

/* The address is kept inverted, where the sanitizer cannot see it. */
static void LeakSystemMalloc(void *inverted)
{
  // NOLINTNEXTLINE(clang-analyzer-unix.Malloc)
  for (int i = 0; i < 2; i++) ((uintptr_t *)inverted)[i] = ~(uintptr_t)malloc(1);
}

TEST(the_sanitizer_sees_what_is_not_counted)
{
#ifdef __SANITIZE_ADDRESS__
  const bool sanitized = true;
#else
  const bool sanitized = false;
#endif
  uintptr_t inverted[2];

  assert_int_equal(Leaks(LeakSystemMalloc, inverted), sanitized);
  for (int i = 0; i < 2; i++) free((void *)~inverted[i]); // NOLINT(performance-no-int-to-ptr)
}

RUN_TESTS(cmocka_unit_test(a_leak_on_one_rank_is_seen_by_all), cmocka_unit_test(the_sanitizer_sees_what_is_not_counted))
