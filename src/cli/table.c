#include "cli/table.h"

static PetscErrorCode CopyTable(MPI_Comm comm, const GfGiven *table, PetscInt dim, PetscInt max_count, GfPoints *points)
{
  const PetscReal *values = table->values;
  const int64_t    rows = table->shape[0];

  PetscFunctionBegin;
  GfRequire(table->rank == 2 && table->shape[1] == dim, comm,
            "the table must have a row for each point, with %" PetscInt_FMT " values", dim);
  GfRequire(rows >= 1 && rows <= max_count, comm, "the table has %lld rows; give 1 to the limit of %" PetscInt_FMT,
            (long long)rows, max_count);
  for (int64_t i = 0; i < rows * dim; i++)
    GfRequire(isfinite(values[i]), comm, "row %lld of the table is not finite", (long long)(i / dim + 1));
  points->count = (PetscInt)rows;
  PetscCall(PetscMalloc1(rows * dim, &points->values));
  PetscCall(PetscArraycpy(points->values, values, rows * dim));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfOptionTable(GfOptions *o, const char *name, PetscInt dim, PetscInt max_count, GfPoints *points)
{
  const char    *path = GfOptionText(o, name);
  const GfGiven *given = GfOptionInMemory(o, name);

  PetscFunctionBegin;
  *points = (GfPoints){0, NULL};
  if (given) GfCallFor(o->comm, name, CopyTable(o->comm, given, dim, max_count, points));
  else if (path) GfCallFor(o->comm, name, GfPointsRead(o->comm, path, dim, max_count, points));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfPointsRelease(GfPoints *points)
{
  return PetscFree(points->values);
}
