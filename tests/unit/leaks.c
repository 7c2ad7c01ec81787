#include "leaks.h"

#include "base/base.h"
#include <petscdm.h>
#include <petscksp.h>
#include <petscsf.h>
#include <stdlib.h>
#include <string.h>

/* Null without the sanitizer. */
// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the sanitizer and the linker set these names
__attribute__((weak)) void __lsan_disable(void);
__attribute__((weak)) void __lsan_enable(void);
__attribute__((weak)) int  __lsan_do_recoverable_leak_check(void);

PetscErrorCode __real_GfAllocateBytes(size_t bytes, void *pointer);
void           __real_GfFree(void *memory);
PetscErrorCode __real_PetscLogEventRegister(const char *name, PetscClassId class, PetscLogEvent *event);
PetscErrorCode __real_PCRegister(const char *name, PetscErrorCode (*create)(PC));
PetscErrorCode __real_KSPRegister(const char *name, PetscErrorCode (*create)(KSP));

/* A line that allocates. */
typedef struct {
  const char *file, *function;
  int         line;
  long        live, earlier;
} Site;

/* Stands before each block, and keeps its alignment. */
typedef struct {
  _Alignas(64) Site *site; /* NULL if the block is not counted */
  size_t bytes;
} Header;

enum { MAX_SITES = 8192 };

static Site   sites[MAX_SITES];
static long   live_blocks;
static size_t live_bytes;
static bool   paused;

static Site *FindSite(const char *file, const char *function, int line)
{
  for (int probe = 0; probe < MAX_SITES; probe++) {
    Site *site = sites + (line + probe) % MAX_SITES;

    if (!site->file) *site = (Site){.file = file, .function = function, .line = line};
    if (site->file == file && site->line == line) return site;
  }
  abort();
}

static void *Enter(Header *header, size_t bytes, Site *site)
{
  *header = (Header){paused ? NULL : site, bytes};
  if (header->site) {
    site->live++;
    live_blocks++;
    live_bytes += bytes;
  }
  return header + 1;
}

static Header *Leave(void *memory)
{
  Header *header = (Header *)memory - 1;

  if (header->site) {
    header->site->live--;
    live_blocks--;
    live_bytes -= header->bytes;
  }
  return header;
}

static PetscErrorCode Allocate(size_t bytes, PetscBool clear, int line, const char *function, const char *file,
                               void **memory)
{
  void *block;

  *memory = NULL;
  if (!bytes) return PETSC_SUCCESS;
  if (posix_memalign(&block, sizeof(Header), sizeof(Header) + bytes)) return PETSC_ERR_MEM;
  /* Some methods add to PETSc's buffer of citations at every use. A leaked buffer still shows by its first block. */
  const bool extends_buffer = !strcmp(function, "PetscSegBufferAlloc_Private");
  *memory = Enter(block, bytes, extends_buffer ? NULL : FindSite(file, function, line));
  if (clear) memset(*memory, 0, bytes);
  return PETSC_SUCCESS;
}

static PetscErrorCode Free(void *memory, int line, const char *function, const char *file)
{
  (void)line, (void)function, (void)file;
  if (memory) free(Leave(memory));
  return PETSC_SUCCESS;
}

static PetscErrorCode Reallocate(size_t bytes, int line, const char *function, const char *file, void **memory)
{
  void *old = *memory;

  PetscCall(Allocate(bytes, PETSC_FALSE, line, function, file, memory));
  if (old && bytes) memcpy(*memory, old, PetscMin(bytes, ((Header *)old - 1)->bytes));
  return Free(old, line, function, file);
}

PetscErrorCode __wrap_GfAllocateBytes(size_t bytes, void *pointer)
{
  Header *header;

  PetscCall(__real_GfAllocateBytes(sizeof(Header) + bytes, &header));
  *(void **)pointer = Enter(header, bytes, FindSite("src/base/base.h", "GfAllocate", 0));
  return PETSC_SUCCESS;
}

void __wrap_GfFree(void *memory)
{
  if (memory) __real_GfFree(Leave(memory));
}

/* PETSc keeps each new name. Not counting those spares most tests their second run. */
PetscErrorCode __wrap_PetscLogEventRegister(const char *name, PetscClassId class, PetscLogEvent *event)
{
  paused = true;
  const PetscErrorCode code = __real_PetscLogEventRegister(name, class, event);
  paused = false;
  return code;
}

PetscErrorCode __wrap_PCRegister(const char *name, PetscErrorCode (*create)(PC))
{
  paused = true;
  const PetscErrorCode code = __real_PCRegister(name, create);
  paused = false;
  return code;
}

PetscErrorCode __wrap_KSPRegister(const char *name, PetscErrorCode (*create)(KSP))
{
  paused = true;
  const PetscErrorCode code = __real_KSPRegister(name, create);
  paused = false;
  return code;
}

/* Open MPI's own threads go on starting up after MPI_Init has returned. */
__attribute__((visibility("default"))) const char *__lsan_default_suppressions(void)
{
  return "leak:libpmix\nleak:libevent\n";
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

static PetscErrorCode Initialize(int *argc, char ***argv)
{
  PetscErrorCode (*const packages[])(void) = {
      PetscSysInitializePackage, PetscSFInitializePackage, ISInitializePackage,
      VecInitializePackage,      MatInitializePackage,     PCInitializePackage,
      KSPInitializePackage,      DMInitializePackage,      PetscRandomInitializePackage};

  PetscCall(PetscMallocSet(Allocate, Free, Reallocate));
  PetscCall(PetscInitialize(argc, argv, NULL, NULL));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(packages); i++) PetscCall(packages[i]());
  return PETSC_SUCCESS;
}

PetscErrorCode InitializeCounting(int *argc, char ***argv)
{
  if (__lsan_disable) __lsan_disable();
  const PetscErrorCode code = Initialize(argc, argv);
  if (__lsan_enable) __lsan_enable();
  return code;
}

long LiveBlocks(void)
{
  return live_blocks;
}

size_t LiveBytes(void)
{
  return live_bytes;
}

static bool OnAnyRank(bool holds)
{
  int any = holds;

  return MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_LOR, PETSC_COMM_WORLD) != MPI_SUCCESS || any;
}

static bool LeavesBlocks(void (*run)(void *), void *context)
{
  const long earlier = live_blocks;

  for (int i = 0; i < MAX_SITES; i++) sites[i].earlier = sites[i].live;
  run(context);
  return OnAnyRank(live_blocks > earlier);
}

static void PrintGrowth(void)
{
  for (const Site *site = sites; site < sites + MAX_SITES; site++)
    if (site->live > site->earlier)
      (void)fprintf(stderr, "%s:%d: %s: %ld blocks are not freed\n", site->file, site->line, site->function,
                    site->live - site->earlier);
}

bool Leaks(void (*run)(void *), void *context)
{
  bool leaks = LeavesBlocks(run, context);

  if (leaks) leaks = LeavesBlocks(run, context);
  if (leaks) PrintGrowth();
  else if (__lsan_do_recoverable_leak_check) leaks = OnAnyRank(__lsan_do_recoverable_leak_check());
  return leaks;
}
