#include "cli/scatter_output.h"

enum { MAX_DIRECTIONS = 1000000 };

static const char *const ARRAY_NAMES[] = {"total", "scattered", "contrast", NULL};
enum { TOTAL, SCATTERED, CONTRAST };

static const char *const CROSS_SECTIONS[] = {"/cross_section/scattering", "/cross_section/absorption",
                                             "/cross_section/extinction"};

static PetscErrorCode ReadDirections(GfRun *run, GfScatterOutput *out)
{
  static const char *const names[] = {"-far_field", "-far_field_file", NULL};
  GfPoints                 table;

  PetscFunctionBegin;
  /* A table takes the place of the even angles, so the two may be given together. */
  PetscCall(GfOptionInteger(run->options, names[0], 1, MAX_DIRECTIONS, &out->direction_count));
  if (!GfOptionGiven(run->options, names[1])) {
    PetscCall(GfDirectionsInPlane(run->box.dim, out->direction_count, NULL, &out->directions));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  GfCallFor(names[1],
            GfPointsRead(run->comm, GfOptionText(run->options, names[1]), run->box.dim, MAX_DIRECTIONS, &table));
  GfRequire(!out->direction_count || out->direction_count == table.count, run->comm,
            "-far_field is %" PetscInt_FMT ", but -far_field_file has %" PetscInt_FMT
            " directions; leave out -far_field",
            out->direction_count, table.count);
  PetscCall(GfDirectionsNormalize(run->comm, names[1], run->box.dim, table.count, table.values));
  out->direction_count = table.count;
  out->directions = table.values;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterOutputRead(GfScene *scene, GfScatterOutput *out)
{
  GfRun         *run = &scene->run;
  GfResults     *results = &out->results;
  GfLayout      *layout = &results->layout;
  const PetscInt fields = scene->incident.count;

  PetscFunctionBegin;
  *out = (GfScatterOutput){.directions = NULL};
  PetscCall(ReadDirections(run, out));
  PetscCall(GfResultsRead(run, ARRAY_NAMES, scene->kappa, results));
  GfResultsAddGridArray(results, TOTAL, GF_COMPLEX128, fields);
  GfResultsAddGridArray(results, SCATTERED, GF_COMPLEX128, fields);
  GfResultsAddGridArray(results, CONTRAST, GF_COMPLEX128, 0);
  GfLayoutAddDataset(layout, "/solver/iterations", GF_INT64, fields, 0, NULL);
  GfLayoutAddDataset(layout, "/solver/residual", GF_FLOAT64, fields, 0, NULL);
  GfLayoutAddDataset(layout, "/solver/converged", GF_INT64, fields, 0, NULL);
  for (int i = 0; i < 3 && scene->incident.kind == GF_PLANE_WAVES; i++)
    GfLayoutAddDataset(layout, CROSS_SECTIONS[i], GF_FLOAT64, fields, 0, NULL);
  scene->receivers = results->targets;
  if (results->targets.count)
    GfLayoutAddDataset(layout, "/targets/scattered", GF_COMPLEX128, fields, 1, &results->targets.count);
  if (!out->direction_count) PetscFunctionReturn(PETSC_SUCCESS);
  GfLayoutAddDataset(layout, "/far_field/directions", GF_FLOAT64, 0, 2,
                     (PetscInt[]){out->direction_count, run->box.dim});
  GfLayoutAddDataset(layout, "/far_field/pattern", GF_COMPLEX128, fields, 1, &out->direction_count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterOutputOpen(GfScatterOutput *out, const GfSolver *s)
{
  GfResults *results = &out->results;

  PetscFunctionBegin;
  PetscCall(GfResultsOpen(results));
  PetscCall(GfResultsWriteVec(results, s->grid, CONTRAST, 0, s->contrast));
  if (out->direction_count) PetscCall(GfStoreWriteWhole(&results->store, "/far_field/directions", 0, out->directions));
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
  PetscErrorCode failure = PETSC_SUCCESS;
  if (out->direction_count) failure = GfStoreWriteWhole(store, "/far_field/pattern", (hsize_t)s->field, pattern);
  PetscCall(PetscFree(pattern));
  PetscCall(failure);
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
  const PetscErrorCode failure =
      GfStoreWriteWhole(&out->results.store, "/targets/scattered", (hsize_t)s->field, values);
  PetscCall(PetscFree(values));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterOutputWrite(GfScatterOutput *out, const GfSolver *s, const GfSolveResult *result)
{
  GfResults    *results = &out->results;
  const hsize_t field = (hsize_t)s->field;

  PetscFunctionBegin;
  if (s->field == 0) PetscCall(GfResultsDraw(results, s->grid, s->total));
  if (!results->path) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GfResultsWriteVec(results, s->grid, TOTAL, s->field, s->total));
  PetscCall(GfResultsWriteVec(results, s->grid, SCATTERED, s->field, s->scattered));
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
