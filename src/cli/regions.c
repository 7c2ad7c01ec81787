#include "cli/regions.h"

enum { MAX_QUANTITIES = 4 };

static PetscErrorCode ReadRegion(GfRun *run, const char *prefix, const GfQuantity quantities[], GfRegion *region)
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
  PetscCall(GfOptionOneOf(run->options, choices, &chosen));
  GfRequire(chosen >= 0, run->comm, "%s is missing: give %s%s, as a formula or with _file as an array",
            choices[1] ? "the medium" : "the source", choices[1] ? "one of " : "", list);
  const GfQuantity *quantity = quantities + chosen;
  GfRequire(!quantity->missing, run->comm, "%s %s", names[chosen], quantity->missing);
  PetscCall(GfFieldRead(run->options, names[chosen], &run->box, &region->field));
  region->field.convert = quantity->convert;
  region->field.background = quantity->background;
  region->field.rule = quantity->rule;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfRegionsRead(GfRun *run, const GfQuantity quantities[], GfRegions *regions)
{
  PetscFunctionBegin;
  *regions = (GfRegions){.count = 1};
  PetscCall(PetscCalloc1(regions->count, &regions->items));
  PetscCall(ReadRegion(run, "-", quantities, regions->items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfRegionsDestroy(GfRegions *regions)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < regions->count; i++) PetscCall(GfFieldDestroy(&regions->items[i].field));
  PetscCall(PetscFree(regions->items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfRegionsSample(const GfRegions *regions, GfGrid grid, Vec *sum)
{
  PetscFunctionBegin;
  PetscCall(GfGridCreateVec(grid, sum));
  PetscCall(GfFieldSample(&regions->items->field, grid, NULL, *sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}
