#include "cli/results.h"

#include "cli/files.h"
#include "cli/vectors.h"
#include "io/checkpoint.h"
#include "io/xdmf.h"
#include <stdlib.h>
#include <string.h>

enum { MAX_TARGETS = 2000000 };

static const char *const AXIS_NAMES[] = {"/x", "/y", "/z"}, *const PART_NAMES[] = {"real", "imag", "abs", NULL};

static PetscErrorCode ChooseArrays(GfOptions *o, GfResults *r)
{
  char   **items;
  PetscInt count;

  PetscFunctionBegin;
  PetscCall(GfOptionList(o, "-output_fields", 16, &count, &items));
  r->chosen_arrays = count ? 0 : ~0U;
  for (PetscInt i = 0; i < count && (count > 1 || strcmp(*items, "none") != 0); i++) {
    char list[128] = "";
    int  array = 0;

    for (; r->array_names[array] && strcmp(items[i], r->array_names[array]) != 0; array++)
      GfListAppend(list, sizeof list, r->array_names[array]);
    GfRequire(r->array_names[array], o->comm, "-output_fields: '%.60s' is not one of %s; or give none alone", items[i],
              list);
    r->chosen_arrays |= 1U << array;
  }
  PetscCall(PetscFree(items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFileNames(GfOptions *o, GfResults *r)
{
  const char *checkpoint = GfOptionText(o, "-checkpoint");
  char        xdmf[GF_PATH_SIZE], fields[GF_PATH_SIZE];
  int         part = GF_PART_REAL;

  PetscFunctionBegin;
  r->path = GfOptionText(o, "-output");
  r->picture = GfOptionText(o, "-png");
  PetscCall(GfOptionChoice(o, "-png_part", PART_NAMES, &part));
  r->picture_part = (GfPart)part;
  PetscCall(GfOptionSwitch(o, "-xdmf", &r->xdmf));
  GfRequire(!r->xdmf || (r->path && r->chosen_arrays), o->comm, "-xdmf needs -output, with a grid array in it");
  GfRequire(!r->xdmf || GfXdmfCanName(r->path), o->comm,
            "-xdmf: ParaView cannot open a file whose name has a colon, a control character, an outer space or bytes "
            "that are not UTF-8; rename -output");
  if (r->xdmf) GfXdmfPath(r->path, xdmf);
  if (checkpoint) GfCheckpointFieldsPath(checkpoint, fields);
  const GfOutputName outputs[] = {{"-output", r->path},
                                  {"-png", r->picture},
                                  {"-xdmf", r->xdmf ? xdmf : NULL},
                                  {"-checkpoint", checkpoint},
                                  {"-checkpoint", checkpoint ? fields : NULL},
                                  {"-wisdom", r->run->wisdom}};
  PetscCall(GfFilesCheck(o, outputs, PETSC_STATIC_ARRAY_LENGTH(outputs)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfResultsRead(GfRun *run, const char *const array_names[], PetscReal wavenumber, GfResults *r)
{
  GfOptions  *o = run->options;
  const char *table = GfOptionText(o, "-targets_file");

  PetscFunctionBegin;
  *r = (GfResults){.run = run, .array_names = array_names};
  PetscCall(ChooseArrays(o, r));
  PetscCall(ReadFileNames(o, r));
  PetscCall(GfOptionsFormat(o, &r->options_text));
  GfLayoutAddAttribute(&r->layout, (GfAttribute){"format_version", .type = GF_INT64, .number = GF_FORMAT_VERSION});
  GfLayoutAddAttribute(&r->layout, (GfAttribute){"version", .text = GfVersion()});
  GfLayoutAddAttribute(&r->layout,
                       (GfAttribute){"command", .text = o->command == GF_FOR_SCATTER ? "scatter" : "convolve"});
  GfLayoutAddAttribute(&r->layout, (GfAttribute){"options", .text = r->options_text});
  GfLayoutAddAttribute(&r->layout, (GfAttribute){"wavenumber", .type = GF_FLOAT64, .number = wavenumber});
  for (int a = 0; a < PetscMin(run->box.dim, 3); a++)
    GfLayoutAddDataset(&r->layout, AXIS_NAMES[a], GF_FLOAT64, 0, 1, run->box.n + a);
  if (!table) PetscFunctionReturn(PETSC_SUCCESS);
  GfCallFor("-targets_file", GfPointsRead(o->comm, table, run->box.dim, MAX_TARGETS, &r->targets));
  GfLayoutAddDataset(&r->layout, "/targets/points", GF_FLOAT64, 0, 2, (PetscInt[]){r->targets.count, run->box.dim});
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool GfResultsAreWanted(const GfResults *r)
{
  return r->path || r->picture;
}

/* The dataset of a grid array; or of one part of it, for XDMF, unless `part` is GF_PARTS. */
static void NameArray(const GfResults *r, int array, int part, char name[GF_STORED_NAME_SIZE])
{
  if (part == GF_PARTS) (void)snprintf(name, GF_STORED_NAME_SIZE, "/%s", r->array_names[array]);
  else (void)snprintf(name, GF_STORED_NAME_SIZE, "/xdmf/%s_%s", r->array_names[array], PART_NAMES[part]);
}

void GfResultsAddGridArray(GfResults *r, int array, GfType type, PetscInt fields)
{
  const GfBox   *box = &r->run->box;
  const PetscInt dims[] = {box->n[2], box->n[1], box->n[0]};
  char           name[GF_STORED_NAME_SIZE];

  for (int part = r->xdmf ? 0 : GF_PARTS; r->chosen_arrays >> array & 1 && part <= GF_PARTS; part++) {
    NameArray(r, array, part, name);
    GfLayoutAddDataset(&r->layout, name, part < GF_PARTS ? GF_FLOAT64 : type, fields, (int)box->dim,
                       dims + 3 - box->dim)
        ->apart = part < GF_PARTS;
  }
}

PetscErrorCode GfResultsOpen(GfResults *r)
{
  const GfBox *box = &r->run->box;

  PetscFunctionBegin;
  if (!GfResultsAreWanted(r)) GfSay(&r->run->report, "there is no -output, so the result will not be saved");
  if (!r->path) PetscFunctionReturn(PETSC_SUCCESS);
  GfCallFor("-output", GfStoreCreate(r->run->comm, r->path, &r->layout, &r->store));
  for (int a = 0; a < PetscMin(box->dim, 3); a++) {
    PetscReal *nodes;

    PetscCall(PetscMalloc1(box->n[a], &nodes));
    for (PetscInt j = 0; j < box->n[a]; j++)
      nodes[j] = box->min[a] + (PetscReal)j * GfBoxSide(box, a) / (PetscReal)box->n[a];
    const PetscErrorCode failure = GfStoreWriteWhole(&r->store, AXIS_NAMES[a], 0, nodes);
    PetscCall(PetscFree(nodes));
    PetscCall(failure);
  }
  if (r->targets.count) PetscCall(GfStoreWriteWhole(&r->store, "/targets/points", 0, r->targets.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfResultsWriteVec(GfResults *r, GfGrid grid, int array, PetscInt field, Vec v)
{
  char     name[GF_STORED_NAME_SIZE];
  PetscInt first, count;

  PetscFunctionBegin;
  PetscCall(GfGridGetSlab(grid, &first, &count));
  for (int part = 0; r->path && part <= GF_PARTS; part++) {
    const PetscScalar *values;
    PetscReal         *parts = NULL;

    NameArray(r, array, part, name);
    const GfDataset *set = GfLayoutFind(&r->layout, name);
    if (!set) continue;
    if (set->type == GF_FLOAT64) PetscCall(GfVecGetParts(v, part < GF_PARTS ? (GfPart)part : GF_PART_REAL, &parts));
    PetscCall(VecGetArrayRead(v, &values));
    const GfRows         slab = {(hsize_t)first, (hsize_t)count};
    const void          *data = parts ? (const void *)parts : values;
    const PetscErrorCode failure = GfStoreWrite(&r->store, name, (hsize_t)field, slab, data);
    PetscCall(VecRestoreArrayRead(v, &values));
    PetscCall(PetscFree(parts));
    PetscCall(failure);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfResultsDraw(GfResults *r, GfGrid grid, Vec v)
{
  PetscFunctionBegin;
  if (!r->picture) PetscFunctionReturn(PETSC_SUCCESS);
  GfCallFor("-png", GfPictureWrite(r->picture, grid, v, r->picture_part));
  GfSay(&r->run->report, "wrote %s", r->picture);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfResultsCommit(GfResults *r)
{
  PetscFunctionBegin;
  PetscCall(GfStoreCommit(&r->store));
  if (r->xdmf) GfCallFor("-xdmf", GfXdmfWrite(r->run->comm, r->path, &r->run->box, &r->layout));
  if (r->path) GfSay(&r->run->report, "wrote %s%s", r->path, r->xdmf ? " and its .xmf" : "");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfResultsDestroy(GfResults *r)
{
  PetscFunctionBegin;
  PetscCall(GfStoreClose(&r->store));
  free(r->options_text);
  PetscCall(PetscFree(r->targets.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
