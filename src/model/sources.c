#include "model/sources.h"

#include "base/scoped.h"

static PetscErrorCode Create(GfSourceKind kind, GfSources *sources)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(sources));
  (*sources)->kind = kind;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSourcesCreatePlaneWaves(MPI_Comm comm, PetscInt dim, PetscInt count, const PetscReal directions[],
                                         GfSources *sources)
{
  GF_SCOPED(GfSourcesDestroy) GfSources made = NULL;

  PetscFunctionBegin;
  GfCheckPointer(sources);
  PetscCall(Create(GF_PLANE_WAVES, &made));
  PetscCall(GfSitesCopyDirections(comm, dim, count, directions, &made->sites));
  GfHandOver(made, sources);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSourcesCreatePoints(MPI_Comm comm, PetscInt dim, PetscInt count, const PetscReal points[],
                                     GfSources *sources)
{
  GF_SCOPED(GfSourcesDestroy) GfSources made = NULL;

  PetscFunctionBegin;
  GfCheckPointer(sources);
  PetscCall(Create(GF_POINT_SOURCES, &made));
  PetscCall(GfSitesCopyPoints(comm, dim, count, points, &made->sites));
  GfHandOver(made, sources);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSourcesCreateFromField(MPI_Comm comm, PetscInt dim, GfField *field, GfSources *sources)
{
  PetscFunctionBegin;
  GfCheckPointer(sources);
  GfCheckInput(dim == 2 || dim == 3, comm, "the dimension is %" PetscInt_FMT ", but must be 2 or 3", dim);
  PetscCall(Create(GF_OWN_FIELD, sources));
  (*sources)->sites = (GfSites){.comm = comm, .dim = (int)dim, .count = 1};
  (*sources)->own = *field;
  *field = (GfField){.name = ""};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSourcesCreateFromFunction(MPI_Comm comm, PetscInt dim, GfFieldFn *function, void *context,
                                           GfSources *sources)
{
  GfField field = {.name = "the incident field", .function = function, .context = context};

  PetscFunctionBegin;
  GfCheckPointer(function);
  PetscCall(GfSourcesCreateFromField(comm, dim, &field, sources));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSourcesDestroy(GfSources *sources)
{
  PetscFunctionBegin;
  if (!sources || !*sources) PetscFunctionReturn(PETSC_SUCCESS);
  if ((*sources)->sharers-- == 0) {
    PetscCall(GfSitesRelease(&(*sources)->sites));
    PetscCall(GfFieldDestroy(&(*sources)->own));
    PetscCall(PetscFree(*sources));
  }
  *sources = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSourcesFill(GfSources sources, Mat scatter, PetscInt which, Vec incident)
{
  GfSites   *sites = &sources->sites;
  GfScatter *s;

  PetscFunctionBegin;
  PetscCall(GfScatterGet(scatter, &s));
  switch (sources->kind) {
  case GF_PLANE_WAVES:
    PetscCall(GfScatterPlaneWave(scatter, sites->values + which * sites->dim, incident));
    break;
  case GF_POINT_SOURCES:
    PetscCall(GfSitesPrepare(sites, scatter, s->grid, s->contrast));
    PetscCall(GfTargetsGetWeights(sites->targets, which, incident));
    break;
  case GF_OWN_FIELD:
    PetscCall(GfFieldSample(&sources->own, s->grid, NULL, incident));
    break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSourcesMakeExact(GfSources sources, PetscInt which, Vec incident)
{
  PetscFunctionBegin;
  if (sources->kind == GF_POINT_SOURCES) PetscCall(GfTargetsSampleKernel(sources->sites.targets, which, incident));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal GfSourcesBytes(GfSources sources, const GfBox *box)
{
  return sources->kind == GF_POINT_SOURCES ? GfSitesBytes(&sources->sites, box) : 0;
}
