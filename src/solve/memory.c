/* How much memory a rank may count on. */
#include "base/base.h"
#include <greenfield/solver.h>

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Copies what follows `key` on the first line of the file that has it. */
static bool ReadAfter(const char *path, const char *key, char *value, size_t size)
{
  FILE       *file = fopen(path, "r");
  char        line[512];
  const char *found = NULL;

  if (!file) return false;
  while (!found && fgets(line, sizeof line, file)) found = strstr(line, key);
  (void)fclose(file);
  if (!found) return false;
  const char *rest = found + strlen(key);
  (void)snprintf(value, size, "%.*s", (int)strcspn(rest, "\n"), rest);
  return true;
}

/* Infinite where there is no limit. */
static PetscReal AsLimit(const char *text, PetscReal unit)
{
  const PetscReal number = text ? strtod(text, NULL) : 0;

  return number > 0 ? unit * number : INFINITY;
}

static PetscReal ReadLimit(const char *path, const char *key, PetscReal unit)
{
  char       value[64];
  const bool found = ReadAfter(path, key, value, sizeof value);

  return found ? AsLimit(value, unit) : INFINITY;
}

/* The least limit on this process's control group and those above it. */
static PetscReal GroupLimit(const char *key, const char *root, const char *name)
{
  char      group[512], path[700];
  PetscReal limit = INFINITY;

  if (!ReadAfter("/proc/self/cgroup", key, group, sizeof group)) return limit;
  for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
    *end = '\0';
    (void)snprintf(path, sizeof path, "%s%s/%s", root, group, name);
    limit = fmin(limit, ReadLimit(path, "", 1));
  }
  return limit;
}

PetscErrorCode GfMemoryPerRank(MPI_Comm comm, PetscReal *bytes)
{
  const PetscReal mebibyte = 1 << 20;
  PetscLogDouble  used = 0;
  MPI_Comm        node;
  int             neighbours;

  PetscFunctionBegin;
  GfCheckPointer(bytes);
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  PetscCallMPI(MPI_Comm_size(node, &neighbours));
  PetscCall(PetscMemoryGetCurrentUsage(&used));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &used, 1, MPI_DOUBLE, MPI_SUM, node));
  PetscCallMPI(MPI_Comm_free(&node));
  const PetscReal limits[] = {
      (PetscReal)sysconf(_SC_PHYS_PAGES) * (PetscReal)sysconf(_SC_PAGESIZE),
      ReadLimit("/proc/meminfo", "MemAvailable:", 1024) + used,
      GroupLimit("0::", "/sys/fs/cgroup", "memory.max"),
      GroupLimit(":memory:", "/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
      AsLimit(getenv("SLURM_MEM_PER_NODE"), mebibyte),
      AsLimit(getenv("SLURM_MEM_PER_CPU"), mebibyte) * AsLimit(getenv("SLURM_CPUS_ON_NODE"), 1),
  };
  *bytes = INFINITY;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(limits); i++) *bytes = fmin(*bytes, limits[i] / neighbours);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bytes, 1, MPIU_REAL, MPI_MIN, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
