#include "cli/results.h"

#include "cli/vectors.h"
#include <stdlib.h>

enum { MAX_TARGETS = 2000000 };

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

  const char *table = GfOptionText(o, "-targets_file");
  if (!table) PetscFunctionReturn(PETSC_SUCCESS);
  GfCallFor("-targets_file", GfPointsRead(o->comm, table, box->dim, MAX_TARGETS, &r->targets));
  GfLayoutAddDataset(&r->layout,
                     (GfDataset){"/targets/points", GF_FLOAT64, 0, 2, {(hsize_t)r->targets.count, (hsize_t)box->dim}});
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
  PetscCall(GfStoreWriteWhole(&r->store, "/targets/points", 0, r->targets.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfResultsWriteVec(GfResults *r, GfGrid grid, const char *name, PetscInt field, Vec v)
{
  const GfDataset   *set = GfLayoutFind(&r->layout, name);
  const PetscScalar *values;
  PetscReal         *parts = NULL;
  PetscInt           first, count;

  PetscFunctionBegin;
  if (!r->path || !set) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GfGridGetSlab(grid, &first, &count));
  if (set->type == GF_FLOAT64) PetscCall(GfVecGetRealParts(v, &parts));
  PetscCall(VecGetArrayRead(v, &values));
  PetscCall(GfStoreWrite(&r->store, name, (hsize_t)field, (GfRows){(hsize_t)first, (hsize_t)count},
                         parts ? (const void *)parts : values));
  PetscCall(VecRestoreArrayRead(v, &values));
  PetscCall(PetscFree(parts));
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
  PetscCall(PetscFree(r->targets.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
