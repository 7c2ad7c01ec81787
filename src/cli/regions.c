#include "cli/regions.h"

#include "cli/advice.h"
#include "cli/shape.h"
#include <ctype.h>
#include <string.h>

enum { MAX_QUANTITIES = 4, MAX_OBJECTS = 1000, MAX_OBJECT_NAME = 64, PREVIEW_NODES = 1 << 18 };

static PetscErrorCode ReadRegion(GfRun *run, const char *prefix, const GfQuantity quantities[], GfSmoothing smoothing,
                                 GfRegion *region)
{
  char        names[MAX_QUANTITIES][GF_NAME_SIZE], list[MAX_QUANTITIES * GF_NAME_SIZE] = "";
  const char *choices[MAX_QUANTITIES + 1] = {NULL};
  int         chosen;

  PetscFunctionBegin;
  for (int q = 0; quantities[q].name; q++) {
    PetscCall(PetscSNPrintf(names[q], GF_NAME_SIZE, "%s%s", prefix, quantities[q].name));
    choices[q] = names[q];
    GfListAppend(list, sizeof list, names[q]);
  }
  PetscCall(GfOptionOneFieldOf(run->options, choices, &chosen));
  GfRequire(chosen >= 0, run->comm, "%s is missing: give %s%s, as a formula or with _file as an array",
            choices[1] ? "the medium" : "the source", choices[1] ? "one of " : "", list);
  const GfQuantity *quantity = quantities + chosen;
  GfRequire(!quantity->missing, run->comm, "%s %s", names[chosen], quantity->missing);
  PetscCall(GfFieldRead(run, names[chosen], &region->field));
  region->field.convert = quantity->convert;
  region->field.background = quantity->background;
  region->field.rule = quantity->rule;

  PetscCall(PetscSNPrintf(names[0], GF_NAME_SIZE, "%sshape", prefix));
  PetscCall(GfShapeRead(run, names[0], &region->shape));
  if (region->shape) PetscCall(GfShapeCheckMargin(run, names[0], region->shape, smoothing == GF_SMOOTHING_FOURIER));
  region->field.windowed = region->shape && smoothing == GF_SMOOTHING_FOURIER;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckObjectName(MPI_Comm comm, char *const names[], PetscInt i)
{
  const char *name = names[i];
  bool        plain = isalpha((unsigned char)*name) && strlen(name) <= MAX_OBJECT_NAME;

  PetscFunctionBegin;
  for (const char *c = name; *c; c++) plain = plain && (isalnum((unsigned char)*c) || *c == '_');
  GfRequire(plain, comm, "-objects: '%.70s' is no name; use a letter and then up to %d letters, digits or _", name,
            MAX_OBJECT_NAME - 1);
  for (PetscInt j = 0; j < i; j++) GfRequire(strcmp(name, names[j]) != 0, comm, "-objects names %s twice", name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether there is a region without a prefix beside the objects. */
static PetscErrorCode HasPlainRegion(GfOptions *o, const GfQuantity quantities[], bool *given)
{
  PetscFunctionBegin;
  for (const GfQuantity *q = quantities; q->name && !*given; q++) {
    char name[GF_NAME_SIZE];
    int  chosen;

    PetscCall(PetscSNPrintf(name, sizeof name, "-%s", q->name));
    PetscCall(GfOptionOneFieldOf(o, (const char *[]){name, NULL}, &chosen));
    *given = chosen >= 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindBounds(const GfRun *run, GfRegions *regions)
{
  PetscReal low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY}, min[3], max[3];

  PetscFunctionBegin;
  for (PetscInt i = 0; i < regions->count; i++) {
    if (!regions->items[i].shape) continue;
    PetscCall(GfShapeGetBounds(regions->items[i].shape, min, max));
    for (int a = 0; a < 3; a++) {
      low[a] = fmin(low[a], min[a]);
      high[a] = fmax(high[a], max[a]);
    }
  }
  if (isfinite(low[0])) PetscCall(GfShapeCreateBox(run->comm, run->box.dim, low, high, &regions->bounds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfRegionsRead(GfRun *run, const GfQuantity quantities[], GfRegions *regions)
{
  static const char *const smoothings[] = {"fourier", "none", NULL};
  int                      smoothing = GF_SMOOTHING_FOURIER;
  char                   **names;
  PetscInt                 objects;

  PetscFunctionBegin;
  PetscCall(GfOptionChoice(run->options, "-smoothing", smoothings, &smoothing));
  PetscCall(GfOptionList(run->options, "-objects", MAX_OBJECTS, &objects, &names));
  for (PetscInt i = 0; i < objects; i++) PetscCall(CheckObjectName(run->comm, names, i));
  bool plain = objects == 0;
  PetscCall(HasPlainRegion(run->options, quantities, &plain));
  *regions = (GfRegions){objects + plain, NULL, (GfSmoothing)smoothing, NULL};
  PetscCall(PetscCalloc1(regions->count, &regions->items));
  for (PetscInt i = 0; i < regions->count; i++) {
    char prefix[GF_NAME_SIZE] = "-";

    if (i < objects) PetscCall(PetscSNPrintf(prefix, sizeof prefix, "-%s_", names[i]));
    PetscCall(ReadRegion(run, prefix, quantities, regions->smoothing, regions->items + i));
  }
  PetscCall(PetscFree(names));
  PetscCall(FindBounds(run, regions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfRegionsDestroy(GfRegions *regions)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < regions->count; i++) {
    PetscCall(GfFieldDestroy(&regions->items[i].field));
    PetscCall(GfShapeDestroy(&regions->items[i].shape));
  }
  PetscCall(PetscFree(regions->items));
  PetscCall(GfShapeDestroy(&regions->bounds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sum(const GfRegions *regions, GfGrid grid, GfSmoothing smoothing, Vec *sum)
{
  Vec term = NULL;

  PetscFunctionBegin;
  PetscCall(GfGridCreateVec(grid, sum));
  if (regions->count > 1) PetscCall(GfGridCreateVec(grid, &term));
  for (const GfRegion *region = regions->items; region < regions->items + regions->count; region++) {
    Vec v = region == regions->items ? *sum : term;

    /* Constants share one window. A formula gets the tightest, since it may not be finite far from its shape. */
    const bool varies = GfFormulaUses(region->field.real, "xyzr") || GfFormulaUses(region->field.imaginary, "xyzr");
    if (region->shape) PetscCall(GfShapeSample(region->shape, grid, smoothing, varies ? NULL : regions->bounds, v));
    PetscCall(GfFieldSample(&region->field, grid, region->shape ? v : NULL, v));
    if (v == term) PetscCall(VecAXPY(*sum, 1, term));
  }
  PetscCall(VecDestroy(&term));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfRegionsSample(const GfRegions *regions, GfGrid grid, Vec *sum)
{
  return Sum(regions, grid, regions->smoothing, sum);
}

PetscErrorCode GfRegionsPreview(GfRun *run, const GfRegions *regions, GfGrid *grid, Vec *sum)
{
  const GfBox sample = GfBoxSubsample(&run->box, run->dry ? 16 * PREVIEW_NODES : PREVIEW_NODES);

  PetscFunctionBegin;
  GfCallFor("-n, -box_min and -box_max", GfGridCreate(run->comm, &sample, grid));
  /* Smoothing has faults of its own, but they show only on the real grid. */
  if (run->dry && regions->bounds && GfBoxNodes(&sample) == GfBoxNodes(&run->box)) {
    PetscCall(GfRegionsSample(regions, *grid, sum));
    PetscCall(VecDestroy(sum));
  }
  PetscCall(Sum(regions, *grid, GF_SMOOTHING_NONE, sum));
  PetscCall(GfWarnOfValues(run, *grid, *sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}
