/* greenfield scatter */
#include "cli/box.h"
#include "cli/commands.h"
#include "cli/field.h"
#include "cli/results.h"

PetscErrorCode GfCommandScatter(GfOptions *o, double start, GfExit *status)
{
  static const char *const forms[] = {"pruned", "extended", NULL};
  PetscReal                kappa = 0, *angles, *directions;
  PetscInt                 angle_count, far = 0;
  int                      form = 0;
  bool                     quiet = false;
  PetscScalar             *pattern;
  GfReport                 report;
  GfResults                results;
  GfField                  medium;
  GfBox                    box;
  GfGrid                   grid;
  Vec                      m, u, sigma, scattered;
  Mat                      scatter;
  KSP                      ksp;
  PC                       pc;

  PetscFunctionBegin;
  PetscCall(GfOptionSwitch(o, "-quiet", &quiet));
  PetscCall(GfReportBegin(o->comm, quiet, start, &report));
  PetscCall(GfBoxRead(o, &box));
  PetscCall(GfOptionPositive(o, "-wavenumber", &kappa));
  PetscCall(GfFieldRead(o, "-permittivity", &box, &medium));
  GfRequire(kappa > 0 && *medium.name, o->comm, "give -wavenumber and -permittivity");
  PetscCall(GfOptionChoice(o, "-convolution", forms, &form));
  PetscCall(GfOptionReals(o, "-incident_angles", 1, &angle_count, &angles));
  PetscCall(GfOptionInteger(o, "-far_field", 1, 1000000, &far));
  PetscCall(GfResultsRead(o, &box, kappa, &results));
  GfResultsAddGridArray(&results, &box, "/total", GF_COMPLEX128, 1);
  if (far) GfLayoutAddDataset(&results.layout, (GfDataset){"/far_field/pattern", GF_COMPLEX128, 1, 1, {(hsize_t)far}});
  PetscCall(GfResultsOpen(&results, o->comm, &box));
  PetscCall(GfGridCreate(o->comm, &box, &grid));
  PetscCall(GfGridCreateVec(grid, &m));
  PetscCall(GfFieldSample(&medium, grid, NULL, m));
  PetscCall(VecScale(m, -1));
  PetscCall(VecShift(m, 1));
  PetscCall(GfScatterCreate(grid, kappa, m, form, &scatter));
  PetscCall(KSPCreate(o->comm, &ksp));
  PetscCall(KSPSetOperators(ksp, scatter, scatter));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCNONE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(MatCreateVecs(scatter, &u, &sigma));
  PetscCall(GfGridCreateVec(grid, &scattered));
  const PetscReal angle = angle_count ? *angles * PETSC_PI / 180 : 0;
  GfSolveResult   result;
  PetscCall(GfReportPhase(&report, GF_PHASE_SOLVE));
  PetscCall(GfScatterPlaneWave(scatter, (PetscReal[]){cos(angle), sin(angle), 0}, u));
  PetscCall(GfScatterSolve(ksp, u, sigma, scattered, &result));
  GfSay(&report, "%" PetscInt_FMT " iterations, true residual %.2e", result.iterations, result.residual);
  if (!result.converged) *status = GF_EXIT_NOT_CONVERGED;
  PetscCall(GfReportPhase(&report, GF_PHASE_OUTPUT));
  PetscCall(VecAXPY(u, 1, scattered));
  PetscCall(GfResultsWriteVec(&results, grid, "/total", 0, u));
  PetscCall(PetscMalloc2(2 * far, &directions, far, &pattern));
  for (PetscInt j = 0; j < 2 * far; j++) directions[j] = (j % 2 ? sin : cos)(2 * PETSC_PI * (j / 2) / far);
  PetscCall(GfScatterFarField(scatter, sigma, far, directions, pattern));
  PetscCall(GfStoreWriteWhole(&results.store, "/far_field/pattern", 0, pattern));
  PetscCall(GfResultsCommit(&results, &report));
  PetscCall(GfReportEnd(&report));
  PetscFunctionReturn(PETSC_SUCCESS);
}
