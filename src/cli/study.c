#include "cli/study.h"

#include "base/scoped.h"
#include "grid/subsample.h"
#include <string.h>

enum { MAX_NODES = 1 << 24 };

static GfBox BoxOfSize(const GfRun *run, PetscInt size)
{
  GfBox box = run->box;

  for (int a = 0; a < box.dim; a++) {
    const PetscReal in_proportion = round((PetscReal)size * (PetscReal)run->box.n[a] / (PetscReal)run->box.n[0]);

    box.n[a] = (PetscInt)PetscClipInterval(in_proportion, 1, MAX_NODES);
  }
  return box;
}

PetscErrorCode GfStudyRead(GfRun *run, GfStudy *study)
{
  PetscFunctionBegin;
  PetscCall(GfOptionIntegers(run->options, "-study", 1, MAX_NODES, GF_MAX_STUDY, &study->count, study->sizes));
  PetscCall(GfFieldRead(run, "-exact", &study->exact));
  for (PetscInt i = 0; i < study->count && !GfStudyStandsAlone(study); i++) {
    const GfBox box = BoxOfSize(run, study->sizes[i]);

    for (int a = 0; a < box.dim; a++)
      GfRequire(run->box.n[a] % box.n[a] == 0, run->comm,
                "-study: %" PetscInt_FMT " nodes along %c are not among the %" PetscInt_FMT
                " of the reference grid; use sizes that divide -n, or give -exact",
                box.n[a], 'x' + a, run->box.n[a]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfStudyDestroy(GfStudy *study)
{
  return GfFieldDestroy(&study->exact);
}

bool GfStudyIsWanted(const GfStudy *study)
{
  return study->count || *study->exact.name;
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
  PetscReal size;

  GF_SCOPED(GfGridDestroy) GfGrid grid = NULL;
  GF_SCOPED(VecDestroy) Vec       reference = NULL;
  GF_SCOPED(VecDestroy) Vec       result = NULL;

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
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives a host that keeps results `count` numbers, or for 0 one scalar. */
static void Keep(const GfHost *host, const char *name, GfType type, int64_t count, const void *numbers)
{
  void *room = host->keep ? host->keep(name, type, count > 0, &count, false) : NULL;

  if (room) memcpy(room, numbers, (size_t)PetscMax(count, 1) * sizeof(int64_t));
}

static void PrintRow(const GfReport *report, const int64_t sizes[], const PetscReal errors[], PetscInt i)
{
  char order[GF_SIZE_TEXT] = "-";

  if (i == 0) GfPrintResult(report, "%8s %11s %7s", "n", "error", "order");
  else if (errors[i - 1] > 0 && errors[i] > 0 && sizes[i] != sizes[i - 1]) {
    const PetscReal refinement = (PetscReal)sizes[i] / (PetscReal)sizes[i - 1];

    (void)snprintf(order, sizeof order, "%.2f", log(errors[i - 1] / errors[i]) / log(refinement));
  }
  GfPrintResult(report, "%8lld %11.3e %7s", (long long)sizes[i], errors[i], order);
}

PetscErrorCode GfStudyRun(GfRun *run, const GfStudy *study, Vec result, GfComputeFn *compute, void *context)
{
  PetscReal errors[GF_MAX_STUDY] = {0};
  int64_t   sizes[GF_MAX_STUDY];

  PetscFunctionBegin;
  if (!GfStudyIsWanted(study)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!study->count) {
    PetscCall(MeasureError(run, study, &run->box, result, compute, context, errors));
    GfSay(&run->report, "relative maximum error: %.3e", *errors);
    Keep(run->host, "/error", GF_FLOAT64, 0, errors);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt i = 0; i < study->count; i++) {
    const GfBox box = BoxOfSize(run, study->sizes[i]);

    sizes[i] = study->sizes[i];
    PetscCall(MeasureError(run, study, &box, result, compute, context, errors + i));
    PrintRow(&run->report, sizes, errors, i);
  }
  Keep(run->host, "/study/n", GF_INT64, study->count, sizes);
  Keep(run->host, "/study/error", GF_FLOAT64, study->count, errors);
  PetscFunctionReturn(PETSC_SUCCESS);
}
