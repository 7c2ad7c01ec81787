#include "cli/results.h"

#include <stdlib.h>

static const char *const AXIS_NAMES[] = {"/x", "/y", "/z"};

static PetscErrorCode CheckWritable(MPI_Comm comm, const char *option, const char *path)
{
  GfFault fault = {""};
  GfDraft draft;

  PetscFunctionBegin;
  if (!path) PetscFunctionReturn(PETSC_SUCCESS);
  if (GfRank(comm) == 0 && GfDraftBegin(path, 0, &draft, &fault)) GfDraftDiscard(&draft);
  GfCallFor(option, GfFaultAgree(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfResultsRead(GfOptions *o, const GfBox *box, PetscReal wavenumber, GfResults *r)
{
  PetscFunctionBegin;
  *r = (GfResults){.path = GfOptionText(o, "-output")};
  PetscCall(CheckWritable(o->comm, "-output", r->path));
  PetscCall(GfOptionsFormat(o, &r->options_text));
  GfLayoutAddAttribute(&r->layout, (GfAttribute){"format_version", .type = GF_INT64, .number = GF_FORMAT_VERSION});
  GfLayoutAddAttribute(&r->layout, (GfAttribute){"version", .text = GfVersion()});
  GfLayoutAddAttribute(&r->layout,
                       (GfAttribute){"command", .text = o->command == GF_FOR_SCATTER ? "scatter" : "convolve"});
  GfLayoutAddAttribute(&r->layout, (GfAttribute){"options", .text = r->options_text});
  GfLayoutAddAttribute(&r->layout, (GfAttribute){"wavenumber", .type = GF_FLOAT64, .number = wavenumber});
  for (int a = 0; a < box->dim; a++)
    GfLayoutAddDataset(&r->layout, (GfDataset){AXIS_NAMES[a], GF_FLOAT64, 0, 1, {(hsize_t)box->n[a]}});
  PetscFunctionReturn(PETSC_SUCCESS);
}

void GfResultsAddGridArray(GfResults *r, const GfBox *box, const char *name, GfType type, PetscInt fields)
{
  GfDataset set = {name, type, (hsize_t)fields, (int)box->dim, {0}};

  for (int a = 0; a < box->dim; a++) set.dims[a] = (hsize_t)box->n[box->dim - 1 - a];
  GfLayoutAddDataset(&r->layout, set);
}

PetscErrorCode GfResultsOpen(GfResults *r, MPI_Comm comm, const GfBox *box)
{
  PetscFunctionBegin;
  if (!r->path) PetscFunctionReturn(PETSC_SUCCESS);
  GfCallFor("-output", GfStoreCreate(comm, r->path, &r->layout, &r->store));
  for (int a = 0; a < box->dim; a++) {
    PetscReal *nodes;

    PetscCall(PetscMalloc1(box->n[a], &nodes));
    for (PetscInt j = 0; j < box->n[a]; j++)
      nodes[j] = box->min[a] + (PetscReal)j * (box->max[a] - box->min[a]) / (PetscReal)box->n[a];
    PetscCall(GfStoreWriteWhole(&r->store, AXIS_NAMES[a], 0, nodes));
    PetscCall(PetscFree(nodes));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfResultsWriteArray(GfResults *r, GfGrid grid, const char *name, PetscInt field,
                                   const void *local_values)
{
  PetscInt first, count;

  PetscFunctionBegin;
  PetscCall(GfGridGetSlab(grid, &first, &count));
  PetscCall(GfStoreWrite(&r->store, name, (hsize_t)field, (GfRows){(hsize_t)first, (hsize_t)count}, local_values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfResultsWriteVec(GfResults *r, GfGrid grid, const char *name, PetscInt field, Vec v)
{
  const PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(v, &values));
  PetscCall(GfResultsWriteArray(r, grid, name, field, values));
  PetscCall(VecRestoreArrayRead(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfResultsCommit(GfResults *r, GfReport *report)
{
  PetscFunctionBegin;
  PetscCall(GfStoreCommit(&r->store));
  if (r->path) GfSay(report, "wrote %s", r->path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfResultsDestroy(GfResults *r)
{
  PetscFunctionBegin;
  free(r->options_text);
  PetscFunctionReturn(PETSC_SUCCESS);
}
