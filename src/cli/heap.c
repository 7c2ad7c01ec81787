#include "cli/heap.h"

#include <math.h>
#include <stdlib.h>
#include <sys/mman.h>

#if defined(__GLIBC__) && defined(MADV_HUGEPAGE)
#include <malloc.h>

enum { HUGE_PAGE = 2 << 20, MOST_BYTES = 1 << 30 };

/* glibc's defaults, with the thresholds at the limits up to which it would raise them by itself. */
enum { USUAL_MAPPINGS = 65536, MAPPING_THRESHOLD = 32 << 20, TRIM_THRESHOLD = 2 * MAPPING_THRESHOLD };

/* malloc serves a request of any size from free heap, so it is enough to leave it a large, advised stretch of that. */
void GfHugeHeapBegin(double bytes)
{
  const size_t size = (size_t)fmin(bytes, MOST_BYTES) / HUGE_PAGE * HUGE_PAGE;

  (void)mallopt(M_TRIM_THRESHOLD, -1);
  (void)mallopt(M_MMAP_MAX, 0);
  void *stretch = aligned_alloc(HUGE_PAGE, size);
  (void)mallopt(M_MMAP_MAX, USUAL_MAPPINGS);
  if (stretch) (void)madvise(stretch, size, MADV_HUGEPAGE);
  free(stretch);
}

void GfHugeHeapEnd(void)
{
  (void)mallopt(M_MMAP_THRESHOLD, MAPPING_THRESHOLD);
  (void)mallopt(M_TRIM_THRESHOLD, TRIM_THRESHOLD);
  (void)malloc_trim(0);
}
#else
void GfHugeHeapBegin(double bytes)
{
  (void)bytes;
}

void GfHugeHeapEnd(void)
{
}
#endif
