#include "cli/study.h"

#include "grid/subsample.h"

static GfBox BoxOfSize(const GfRun *run, PetscInt size)
{
  GfBox box = run->box;

  for (int a = 0; a < box.dim; a++)
    box.n[a] =
        (PetscInt)fmin(fmax(round((PetscReal)size * (PetscReal)run->box.n[a] / (PetscReal)run->box.n[0]), 1), 1 << 24);
  return box;
}

PetscErrorCode GfStudyRead(GfRun *run, GfStudy *study)
{
  PetscFunctionBegin;
  PetscCall(GfOptionIntegers(run->options, "-study", 1, 1 << 24, GF_MAX_STUDY, &study->count, study->sizes));
  PetscCall(GfFieldRead(run, "-exact", &study->exact));
  for (PetscInt i = 0; i < study->count && !GfStudyStandsAlone(study); i++) {
    const GfBox box = BoxOfSize(run, study->sizes[i]);

    for (int a = 0; a < box.dim; a++)
      GfRequire(run->box.n[a] % box.n[a] == 0, run->comm,
                "-study: %" PetscInt_FMT " nodes along %c are not among the %" PetscInt_FMT
                " of the reference grid; use sizes that divide -n, or give -exact",
                box.n[a], "xyz"[a], run -> box.n[a]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfStudyDestroy(GfStudy *study)
{
  return GfFieldDestroy(&study->exact);
}

bool GfStudyStandsAlone(const GfStudy *study)
{
  return study->count && *study->exact.name;
}

GfBox GfStudyLargestBox(const GfRun *run, const GfStudy *study)
{
  PetscInt size = run->box.n[0];

  for (PetscInt i = 0; i < study->count; i++) size = PetscMax(size, study->sizes[i]);
  return BoxOfSize(run, size);
}

/* max |result - reference| / max |reference| over the nodes of `box`. Computes the result unless it is given. */
static PetscErrorCode MeasureError(GfRun *run, const GfStudy *study, const GfBox *box, Vec finest, GfComputeFn *compute,
                                   void *context, PetscReal *error)
{
  Vec       reference, result = NULL;
  GfGrid    grid;
  PetscReal size;

  PetscFunctionBegin;
  PetscCall(GfGridCreate(run->comm, box, &grid));
  PetscCall(GfGridCreateVec(grid, &reference));
  if (*study->exact.name) PetscCall(GfFieldSample(&study->exact, grid, NULL, reference));
  else PetscCall(GfSubsample(&run->box, finest, grid, reference));
  PetscCall(VecNorm(reference, NORM_INFINITY, &size));
  if (!finest || box->n[0] != run->box.n[0]) PetscCall(compute(context, grid, &result));
  PetscCall(VecAXPY(reference, -1, result ? result : finest));
  PetscCall(VecNorm(reference, NORM_INFINITY, error));
  if (size > 0) *error /= size;
  PetscCall(VecDestroy(&reference));
  PetscCall(VecDestroy(&result));
  PetscCall(GfGridDestroy(&grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfStudyRun(GfRun *run, const GfStudy *study, Vec result, GfComputeFn *compute, void *context)
{
  PetscReal error = 0, previous = 0;

  PetscFunctionBegin;
  if (!study->count && *study->exact.name) {
    PetscCall(MeasureError(run, study, &run->box, result, compute, context, &error));
    GfSay(&run->report, "relative maximum error: %.3e", error);
  }
  for (PetscInt i = 0; i < study->count; i++) {
    const GfBox box = BoxOfSize(run, study->sizes[i]);
    char        order[32] = "-";

    PetscCall(MeasureError(run, study, &box, result, compute, context, &error));
    if (previous > 0 && error > 0 && study->sizes[i] != study->sizes[i - 1])
      PetscCall(
          PetscSNPrintf(order, sizeof order, "%.2f",
                        log(previous / error) / log((PetscReal)study->sizes[i] / (PetscReal)study->sizes[i - 1])));
    if (i == 0) GfPrintResult(&run->report, "%8s %11s %7s", "n", "error", "order");
    GfPrintResult(&run->report, "%8" PetscInt_FMT " %11.3e %7s", study->sizes[i], error, order);
    previous = error;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
