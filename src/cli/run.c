#include "cli/run.h"

#include "io/wisdom.h"
#include <string.h>

PetscErrorCode GfRunBegin(GfOptions *o, double start, GfRun *run)
{
  static const char *const forms[] = {"pruned", "extended", NULL};
  PetscReal                gigabytes = 0;
  bool                     quiet = false;
  int                      form = GF_CONVOLUTION_PRUNED;

  PetscFunctionBegin;
  *run = (GfRun){.comm = o->comm, .options = o, .ranks = GfRanks(o->comm)};
  PetscCall(GfOptionSwitch(o, "-quiet", &quiet));
  PetscCall(GfReportBegin(o->comm, quiet, start, &run->report));
  PetscCall(GfBoxRead(o, &run->box));
  PetscCall(GfOptionChoice(o, "-convolution", forms, &form));
  run->form = (GfConvolutionForm)form;
  PetscCall(GfOptionPositive(o, "-memory_per_rank", &gigabytes));
  run->memory = 1e9 * gigabytes;
  if (gigabytes == 0) PetscCall(GfMemoryPerRank(o->comm, &run->memory));
  PetscCall(GfOptionSwitch(o, "-dry_run", &run->dry));
  GfRequire(run->dry || !GfOptionGiven(o, "-dry_run_ranks"), o->comm, "-dry_run_ranks needs -dry_run");
  PetscCall(GfOptionInteger(o, "-dry_run_ranks", 1, 100000000, &run->ranks));
  run->wisdom = GfOptionText(o, "-wisdom");
  if (!run->wisdom) PetscFunctionReturn(PETSC_SUCCESS);
  bool usable = true;
  GfCallFor("-wisdom", GfWisdomLoad(o->comm, run->wisdom, &usable));
  if (!usable) GfWarn(&run->report, "-wisdom: '%s' is damaged or from another FFTW, and will be replaced", run->wisdom);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfRunEnd(GfRun *run)
{
  GfFault fault = {""};

  PetscFunctionBegin;
  if (run->wisdom && !run->dry && GfRank(run->comm) == 0 && !GfWisdomSave(run->wisdom, &fault))
    GfWarn(&run->report, "-wisdom: %s", fault.text);
  if (run->dry) GfSay(&run->report, "dry run: the input is good, and nothing was computed or written");
  run->report.quiet = run->report.quiet || run->dry;
  PetscCall(GfReportEnd(&run->report));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal GfRunVectorBytes(const GfRun *run, const GfBox *box)
{
  const PetscReal layers = (PetscReal)box->n[box->dim - 1];

  return sizeof(PetscScalar) * GfBoxNodes(box) / layers * ceil(layers / (PetscReal)run->ranks);
}

PetscReal GfRunFormBytes(const GfRun *run, const GfBox *box)
{
  PetscReal growth = 1;

  if (run->form != GF_CONVOLUTION_EXTENDED) return 0;
  for (int a = 0; a < box->dim; a++) growth *= GfBoxSidesInPeriod(box, a);
  return 2 * growth * GfRunVectorBytes(run, box);
}

#define TOO_MANY_NODES "more nodes than a 32-bit PetscInt can count, so it needs a PETSc with 64-bit indices"

PetscErrorCode GfRunCheckSize(GfRun *run, const GfBox *box, PetscReal bytes)
{
  const bool too_many = GfBoxNodes(box) >= GF_INDEX_LIMIT;
  char       size[64], text[400];

  PetscFunctionBegin;
  if (run->dry)
    GfPrintResult(&run->report, "memory per rank: %.3f GB (%.3f GB in all), planned within %.3g GB a rank",
                  1e-9 * bytes, 1e-9 * bytes * (PetscReal)run->ranks, 1e-9 * run->memory);
  if (!too_many && bytes <= run->memory) PetscFunctionReturn(PETSC_SUCCESS);
  GfFormatSize(box->dim, box->n, size);
  if (bytes <= run->memory) PetscCall(PetscSNPrintf(text, sizeof text, "-n %s has " TOO_MANY_NODES, size));
  else
    PetscCall(PetscSNPrintf(
        text, sizeof text, "-n %s needs %.1f GB of memory in all, %.4g GB a rank, and a rank has %.4g GB; %s", size,
        1e-9 * bytes * (PetscReal)run->ranks, 1e-9 * bytes, 1e-9 * run->memory,
        too_many ? "it also has " TOO_MANY_NODES : "use more machines or a smaller -n, or correct -memory_per_rank"));
  GfRequire(run->dry, run->comm, "%s", text);
  GfWarn(&run->report, "%s", text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void GfRunDescribeGrid(GfRun *run, const GfBox *box, PetscReal points)
{
  char size[64], resolution[64] = "", n[96] = "";

  GfFormatSize(box->dim, box->n, size);
  if (isfinite(points)) (void)snprintf(resolution, sizeof resolution, ", %.3g points per wavelength", points);
  GfSay(&run->report, "grid: %s on %" PetscInt_FMT " rank%s%s", size, run->ranks, run->ranks > 1 ? "s" : "",
        resolution);
  if (run->ranks > box->n[box->dim - 1] && run->ranks > 16)
    GfWarn(&run->report,
           "there are more ranks than the grid has layers, so some hold nothing; use at most %" PetscInt_FMT,
           box->n[box->dim - 1]);
  if (points >= 4) return;
  for (int a = 0; a < box->dim; a++)
    (void)snprintf(n + strlen(n), sizeof n - strlen(n), "%s%.9g", a ? "," : "",
                   ceil((PetscReal)box->n[a] * 6 / points));
  GfWarn(&run->report,
         "only %.2g points per wavelength, so the result will be %s; use -n %s or more, or check that all lengths have "
         "one unit",
         points, points < 2.5 ? "wrong" : "inaccurate", n);
}

/* Whether PETSc reads the option only during a solve or at its end, or was told about it in vain for a good reason. */
static bool MayGoUnread(const char *name)
{
  static const char *const prefixes[] = {"log_view", "malloc_view", "options_view", "options_left",
                                         "info",     "viewer_",     "draw_",        "debugger_"};

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(prefixes); i++)
    if (!strncmp(name, prefixes[i], strlen(prefixes[i])) &&
        (name[strlen(prefixes[i]) - 1] == '_' || name[strlen(prefixes[i])] == '_' || !name[strlen(prefixes[i])]))
      return true;
  if (GfEndsWith(name, "ksp_converged_reason")) return true;
  return GfCatalogIsPetscOption(name) && !strstr(name, "ksp_") && !strstr(name, "pc_");
}

PetscErrorCode GfRunCheckPetscOptions(GfRun *run, bool set_up)
{
  const GfOptions *o = run->options;

  PetscFunctionBegin;
  for (GfArgument *a = o->items; a < o->items + o->count; a++) {
    const char *name = a->name + 1;
    PetscBool   read;

    if (a->spec || a->used || a->layer == GF_FROM_PETSCRC ||
        (!set_up && (strstr(name, "mat_") || !strncmp(name, "twogrid_", 8) || !strncmp(name, "sparsify_", 9) ||
                     !strncmp(name, "vec_", 4) || !strncmp(name, "sf_", 3))) ||
        MayGoUnread(name))
      continue;
    PetscCall(PetscOptionsUsed(NULL, name, &read));
    if (read) continue;
    /* A common option may be meant for another solver than the one chosen, or for another program. */
    const bool plausible =
        a->layer == GF_FROM_ENVIRONMENT ||
        (o->command == GF_FOR_SCATTER &&
         (GfCatalogIsPetscOption(name) || strstr(name, "mat_mumps_") || strstr(name, "mat_superlu_dist_")));
    GfRequire(plausible || !GfCatalogIsPetscOption(name), run->comm, "%s is an option of 'greenfield scatter'",
              a->name);
    GfRequire(plausible, run->comm, "unknown option %s, or one that this solver does not take; did you mean -%s?",
              a->name, GfCatalogNearest(name, o->command));
    a->used = set_up;
    if (set_up)
      GfWarn(&run->report, "%s has no effect on this solver; -ksp_view shows the solver and its prefixes", a->name);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
