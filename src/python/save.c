/* Result.save: datasets in memory become an output file. */
#include "python/call.h"

typedef struct {
  const char          *path;
  int                  dataset_count, attribute_count;
  const GfPyDataset   *datasets;
  const GfPyAttribute *attributes;
  GfStore              store;
} Saving;

enum { MAX_RANK = 8 };

/* The store splits the axis after that of the incident fields among the ranks. */
static bool HasFieldAxis(const GfPyDataset *set)
{
  return set->slab_axis > 0;
}

static PetscErrorCode AddDataset(const GfPyDataset *set, GfLayout *layout)
{
  const int skipped = HasFieldAxis(set) ? 1 : 0;
  PetscInt  dims[MAX_RANK] = {0};

  PetscFunctionBegin;
  GfRequire(set->rank <= MAX_RANK && set->slab_axis <= 1, gf_py_call.comm, "%s has too many axes", set->name);
  for (int a = 0; a < set->rank; a++) {
    GfRequire(set->shape[a] > 0, gf_py_call.comm, "%s is empty", set->name);
    dims[a] = (PetscInt)set->shape[a];
  }
  GfLayoutAddDataset(layout, set->name, set->type, skipped ? dims[0] : 0, set->rank - skipped, dims + skipped);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteSlabs(GfStore *store, const GfPyDataset *set)
{
  const GfRange layers = GfShare(set->shape[set->slab_axis], GfRanks(store->comm), GfRank(store->comm));
  const GfRows  rows = {(hsize_t)layers.first, (hsize_t)layers.count};
  const hsize_t fields = HasFieldAxis(set) ? (hsize_t)set->shape[0] : 1;
  size_t        bytes = rows.count * (set->type == GF_COMPLEX128 ? sizeof(PetscScalar) : sizeof(PetscReal));

  PetscFunctionBegin;
  for (int a = set->slab_axis + 1; a < set->rank; a++) bytes *= (size_t)set->shape[a];
  for (hsize_t field = 0; field < fields; field++)
    PetscCall(GfStoreWrite(store, set->name, field, rows, set->values + field * bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Save(void *context)
{
  Saving  *s = context;
  GfLayout layout = {.dataset_count = 0};

  PetscFunctionBegin;
  for (const GfPyAttribute *a = s->attributes; a < s->attributes + s->attribute_count; a++)
    GfLayoutAddAttribute(&layout, (GfAttribute){a->name, a->text, a->type, a->number});
  for (int i = 0; i < s->dataset_count; i++) PetscCall(AddDataset(s->datasets + i, &layout));
  PetscCall(GfStoreCreate(gf_py_call.comm, s->path, &layout, &s->store));
  for (const GfPyDataset *set = s->datasets; set < s->datasets + s->dataset_count; set++) {
    if (set->slab_axis >= 0) PetscCall(WriteSlabs(&s->store, set));
    else PetscCall(GfStoreWriteWhole(&s->store, set->name, 0, set->values));
  }
  PetscCall(GfStoreCommit(&s->store));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Close(void *context)
{
  return GfStoreClose(&((Saving *)context)->store);
}

GfPyStatus GfPySave(const char *path, int dataset_count, const GfPyDataset datasets[], int attribute_count,
                    const GfPyAttribute attributes[])
{
  Saving s = {path, dataset_count, attribute_count, datasets, attributes, {.file = 0}};

  return GfPyAttempt(gf_py_call.comm, Save, Close, &s);
}
