#include "cli/scatter_output.h"

#include "base/scoped.h"

static const char *const ARRAY_NAMES[] = {
    [GF_TOTAL_FIELD] = "total", [GF_SCATTERED_FIELD] = "scattered", [GF_CONTRAST] = "contrast", NULL};

static const char *const CROSS_SECTIONS[] = {"/cross_section/scattering", "/cross_section/absorption",
                                             "/cross_section/extinction"};

/* The names and their order are part of a checkpoint's fingerprint. */
static void LayOut(GfScatterOutput *out, GfSources sources)
{
  GfResults     *results = &out->results;
  GfLayout      *layout = &results->layout;
  const PetscInt fields = sources->sites.count;

  GfResultsAddGridArray(results, GF_TOTAL_FIELD, GF_COMPLEX128, fields);
  GfResultsAddGridArray(results, GF_SCATTERED_FIELD, GF_COMPLEX128, fields);
  GfResultsAddGridArray(results, GF_CONTRAST, GF_COMPLEX128, 0);
  GfLayoutAddDataset(layout, "/solver/iterations", GF_INT64, fields, 0, NULL);
  GfLayoutAddDataset(layout, "/solver/residual", GF_FLOAT64, fields, 0, NULL);
  GfLayoutAddDataset(layout, "/solver/converged", GF_INT64, fields, 0, NULL);
  for (int i = 0; i < 3 && sources->kind == GF_PLANE_WAVES; i++)
    GfLayoutAddDataset(layout, CROSS_SECTIONS[i], GF_FLOAT64, fields, 0, NULL);
  if (out->targets) GfLayoutAddDataset(layout, "/targets/scattered", GF_COMPLEX128, fields, 1, &results->targets.count);
  if (!out->far_field) return;
  const GfSites *directions = &out->far_field->sites;
  GfLayoutAddDataset(layout, "/far_field/directions", GF_FLOAT64, 0, 2,
                     (PetscInt[]){directions->count, directions->dim});
  GfLayoutAddDataset(layout, "/far_field/pattern", GF_COMPLEX128, fields, 1, &directions->count);
}

PetscErrorCode GfScatterOutputRead(GfRun *run, PetscReal kappa, GfSources sources, GfScatterOutput *out)
{
  const GfPoints *points = &out->results.targets;

  PetscFunctionBegin;
  PetscCall(GfFarFieldRead(run, &out->far_field));
  PetscCall(GfResultsRead(run, ARRAY_NAMES, kappa, &out->results));
  if (points->count) {
    PetscCall(GfReceiversCreatePoints(run->comm, run->box.dim, points->count, points->values, &out->targets));
    out->targets->sites.name = "-targets_file";
  }
  LayOut(out, sources);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterOutputDestroy(GfScatterOutput *out)
{
  PetscFunctionBegin;
  PetscCall(GfReceiversDestroy(&out->targets));
  PetscCall(GfReceiversDestroy(&out->far_field));
  PetscCall(GfResultsDestroy(&out->results));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteArray(GfResults *results, GfSimulation simulation, GfGridArray array, PetscInt field)
{
  Vec values;

  PetscFunctionBegin;
  if (!GfResultsHaveArray(results, array)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GfSimulationGetVec(simulation, array, &values));
  PetscCall(GfResultsWriteVec(results, simulation->grid, array, field, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterOutputOpen(GfScatterOutput *out, GfSimulation simulation)
{
  GfResults *results = &out->results;

  PetscFunctionBegin;
  PetscCall(GfResultsOpen(results, simulation->grid));
  PetscCall(WriteArray(results, simulation, GF_CONTRAST, 0));
  if (out->far_field) PetscCall(GfResultsWrite(results, "/far_field/directions", 0, out->far_field->sites.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteSignals(GfResults *results, const char *name, GfSimulation simulation, GfReceivers receivers,
                                   PetscInt field)
{
  GF_SCOPED_MALLOC PetscScalar *values = NULL;

  PetscFunctionBegin;
  if (!receivers) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(receivers->sites.count, &values));
  PetscCall(GfSimulationMeasure(simulation, receivers, values));
  PetscCall(GfResultsWrite(results, name, field, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteCrossSections(GfResults *results, GfSimulation simulation, PetscInt field)
{
  GfCrossSections sections;

  PetscFunctionBegin;
  if (simulation->incidence.kind != GF_PLANE_WAVES) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GfSimulationGetCrossSections(simulation, &sections));
  const PetscReal values[] = {sections.scattering, sections.absorption, sections.extinction};
  for (int i = 0; i < 3; i++) PetscCall(GfResultsWrite(results, CROSS_SECTIONS[i], field, values + i));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Draw(GfResults *results, GfSimulation simulation)
{
  Vec total;

  PetscFunctionBegin;
  if (!results->picture) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GfSimulationGetVec(simulation, GF_TOTAL_FIELD, &total));
  PetscCall(GfResultsDraw(results, simulation->grid, total));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfScatterOutputWrite(GfScatterOutput *out, GfSimulation simulation, PetscInt field,
                                    const GfSolveResult *result)
{
  GfResults *results = &out->results;

  PetscFunctionBegin;
  if (field == 0) PetscCall(Draw(results, simulation));
  if (!GfResultsAreStored(results)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(WriteArray(results, simulation, GF_TOTAL_FIELD, field));
  PetscCall(WriteArray(results, simulation, GF_SCATTERED_FIELD, field));
  PetscCall(WriteSignals(results, "/far_field/pattern", simulation, out->far_field, field));
  PetscCall(WriteCrossSections(results, simulation, field));
  PetscCall(WriteSignals(results, "/targets/scattered", simulation, out->targets, field));
  PetscCall(GfResultsWrite(results, "/solver/iterations", field, &(int64_t){result->iterations}));
  PetscCall(GfResultsWrite(results, "/solver/residual", field, &result->residual));
  PetscCall(GfResultsWrite(results, "/solver/converged", field, &(int64_t){result->converged}));
  PetscFunctionReturn(PETSC_SUCCESS);
}
