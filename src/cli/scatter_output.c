#include "cli/scatter_output.h"

enum { MAX_DIRECTIONS = 1000000 };

static const char *const CROSS_SECTIONS[] = {"/cross_section/scattering", "/cross_section/absorption",
                                             "/cross_section/extinction"};

static PetscErrorCode ReadDirections(GfRun *run, GfScatterOutput *out)
{
  PetscFunctionBegin;
  PetscCall(GfOptionInteger(run->options, "-far_field", 1, MAX_DIRECTIONS, &out->direction_count));
  PetscCall(GfDirectionsInPlane(run->box.dim, out->direction_count, NULL, &out->directions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterOutputRead(GfScene *scene, GfScatterOutput *out)
{
  GfRun         *run = &scene->run;
  GfResults     *results = &out->results;
  GfLayout      *layout = &results->layout;
  const PetscInt count = scene->incident.count;
  const hsize_t  fields = (hsize_t)count;

  PetscFunctionBegin;
  *out = (GfScatterOutput){.directions = NULL};
  PetscCall(ReadDirections(run, out));
  PetscCall(GfResultsRead(run->options, &run->box, scene->kappa, results));
  GfResultsAddGridArray(results, &run->box, "/total", GF_COMPLEX128, count);
  GfResultsAddGridArray(results, &run->box, "/scattered", GF_COMPLEX128, count);
  GfResultsAddGridArray(results, &run->box, "/contrast", GF_COMPLEX128, 0);
  GfLayoutAddDataset(layout, (GfDataset){"/solver/iterations", GF_INT64, fields, 0, {0}});
  GfLayoutAddDataset(layout, (GfDataset){"/solver/residual", GF_FLOAT64, fields, 0, {0}});
  GfLayoutAddDataset(layout, (GfDataset){"/solver/converged", GF_INT64, fields, 0, {0}});
  for (int i = 0; i < 3 && scene->incident.kind == GF_PLANE_WAVES; i++)
    GfLayoutAddDataset(layout, (GfDataset){CROSS_SECTIONS[i], GF_FLOAT64, fields, 0, {0}});
  scene->receivers = results->targets;
  if (results->targets.count)
    GfLayoutAddDataset(layout,
                       (GfDataset){"/targets/scattered", GF_COMPLEX128, fields, 1, {(hsize_t)results->targets.count}});
  if (!out->direction_count) PetscFunctionReturn(PETSC_SUCCESS);
  GfLayoutAddDataset(
      layout,
      (GfDataset){"/far_field/directions", GF_FLOAT64, 0, 2, {(hsize_t)out->direction_count, (hsize_t)run->box.dim}});
  GfLayoutAddDataset(layout,
                     (GfDataset){"/far_field/pattern", GF_COMPLEX128, fields, 1, {(hsize_t)out->direction_count}});
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterOutputOpen(GfScatterOutput *out, const GfSolver *s)
{
  GfResults *results = &out->results;

  PetscFunctionBegin;
  PetscCall(GfResultsOpen(results, s->scene->run.comm, &s->scene->run.box));
  PetscCall(GfResultsWriteVec(results, s->grid, "/contrast", 0, s->contrast));
  PetscCall(GfStoreWriteWhole(&results->store, "/far_field/directions", 0, out->directions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteFarField(GfScatterOutput *out, const GfSolver *s)
{
  const GfIncident *incident = &s->scene->incident;
  GfStore          *store = &out->results.store;
  GfCrossSections   sections;
  PetscScalar      *pattern;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(out->direction_count, &pattern));
  PetscCall(GfScatterFarField(s->scatter, s->density, out->direction_count, out->directions, pattern));
  PetscCall(GfStoreWriteWhole(store, "/far_field/pattern", (hsize_t)s->field, pattern));
  PetscCall(PetscFree(pattern));
  if (incident->kind != GF_PLANE_WAVES) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GfScatterCrossSections(s->scatter, incident->vectors + s->field * s->scene->run.box.dim, s->density,
                                   s->total, &sections));
  const PetscReal values[] = {sections.scattering, sections.absorption, sections.extinction};
  for (int i = 0; i < 3; i++) PetscCall(GfStoreWriteWhole(store, CROSS_SECTIONS[i], (hsize_t)s->field, values + i));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteReceivers(GfScatterOutput *out, const GfSolver *s)
{
  const PetscInt count = out->results.targets.count;
  PetscScalar   *values;

  PetscFunctionBegin;
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(count, &values));
  PetscCall(GfTargetsEvaluate(s->receivers, s->density, values));
  for (PetscInt i = 0; i < count; i++) values[i] *= -s->scene->kappa * s->scene->kappa;
  PetscCall(GfStoreWriteWhole(&out->results.store, "/targets/scattered", (hsize_t)s->field, values));
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterOutputWrite(GfScatterOutput *out, const GfSolver *s, const GfSolveResult *result)
{
  GfResults    *results = &out->results;
  const hsize_t field = (hsize_t)s->field;

  PetscFunctionBegin;
  if (!results->path) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GfResultsWriteVec(results, s->grid, "/total", s->field, s->total));
  PetscCall(GfResultsWriteVec(results, s->grid, "/scattered", s->field, s->scattered));
  PetscCall(WriteFarField(out, s));
  PetscCall(WriteReceivers(out, s));
  PetscCall(GfStoreWriteWhole(&results->store, "/solver/iterations", field, &(int64_t){result->iterations}));
  PetscCall(GfStoreWriteWhole(&results->store, "/solver/residual", field, &result->residual));
  PetscCall(GfStoreWriteWhole(&results->store, "/solver/converged", field, &(int64_t){result->converged}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterOutputDestroy(GfScatterOutput *out)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(out->directions));
  PetscCall(GfResultsDestroy(&out->results));
  PetscFunctionReturn(PETSC_SUCCESS);
}
