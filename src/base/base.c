/* Memory, attachments to PETSc objects, and log events. */
#include "base/base.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { HEADER_BYTES = 64, LARGE_BYTES = 4 << 20 };

const char *GfVersion(void)
{
  return GF_VERSION;
}

PetscErrorCode GfAllocateBytes(size_t bytes, void *pointer)
{
  const size_t total = (bytes + HEADER_BYTES - 1) / HEADER_BYTES * HEADER_BYTES + HEADER_BYTES;
  char        *block;

  PetscFunctionBegin;
  if (total < LARGE_BYTES) {
    block = aligned_alloc(HEADER_BYTES, total);
    if (block) memset(block, 0, total);
  } else {
    block = mmap(NULL, total, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (block == MAP_FAILED) block = NULL;
#ifdef MADV_HUGEPAGE
    if (block) (void)madvise(block, total, MADV_HUGEPAGE);
#endif
  }
  PetscCheck(block, PETSC_COMM_SELF, PETSC_ERR_MEM,
             "out of memory: cannot allocate %.3g GB; use more machines or a smaller grid", 1e-9 * (double)bytes);
  *(size_t *)block = total;
  *(void **)pointer = block + HEADER_BYTES;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void GfFree(void *memory)
{
  if (!memory) return;
  char        *block = (char *)memory - HEADER_BYTES;
  const size_t total = *(size_t *)block;

  if (total < LARGE_BYTES) free(block);
  else (void)munmap(block, total);
}

typedef struct {
  void        *data;
  GfReleaseFn *release;
} Attachment;

#if PETSC_VERSION_LT(3, 23, 0)
static PetscErrorCode AttachmentDestroy(void *pointer)
{
  Attachment *attachment = pointer;
#else
static PetscErrorCode AttachmentDestroy(void **pointer)
{
  Attachment *attachment = *pointer;
#endif

  PetscFunctionBegin;
  PetscCall(attachment->release(attachment->data));
  PetscCall(PetscFree(attachment));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfAttach(PetscObject object, const char *name, void *data, GfReleaseFn *release)
{
  Attachment    *attachment;
  PetscContainer container;

  PetscFunctionBegin;
  PetscCall(PetscNew(&attachment));
  *attachment = (Attachment){data, release};
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscContainerSetPointer(container, attachment));
#if PETSC_VERSION_LT(3, 23, 0)
  PetscCall(PetscContainerSetUserDestroy(container, AttachmentDestroy));
#else
  PetscCall(PetscContainerSetCtxDestroy(container, (PetscCtxDestroyFn *)AttachmentDestroy));
#endif
  PetscCall(PetscObjectCompose(object, name, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfAttached(PetscObject object, const char *name, void *data)
{
  Attachment    *attachment = NULL;
  PetscContainer container;

  PetscFunctionBegin;
  GfCheckPointer(object);
  PetscCall(PetscObjectQuery(object, name, (PetscObject *)&container));
  if (container) PetscCall(PetscContainerGetPointer(container, (void **)&attachment));
  *(void **)data = attachment ? attachment->data : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfEventBegin(const char *name, PetscLogEvent *event)
{
  PetscFunctionBegin;
  /* PETSc returns the existing event for a known name, so the library needs no global. */
  PetscCall(PetscLogEventRegister(name, PETSC_OBJECT_CLASSID, event));
  PetscCall(PetscLogEventBegin(*event, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
