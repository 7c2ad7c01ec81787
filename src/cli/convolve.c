/* greenfield convolve: options, source, product, outputs. */
#include "cli/commands.h"
#include "cli/kernel.h"
#include "cli/regions.h"
#include "cli/results.h"
#include "cli/study.h"
#include "cli/vectors.h"
#include "grid/subsample.h"
#include "kernel/kernel.h"

static const char *const ARRAY_NAMES[] = {"potential", "source", NULL};
enum { POTENTIAL, SOURCE };

typedef struct {
  GfRun          run;
  GfKernelChoice kernel;
  GfReview       source;
  GfResults      results;
  GfStudy        study;
} Job;

/* Real data leave their complex vector before the operator is made, which halves the peak memory. */
static PetscErrorCode ApplyReal(Job *job, GfGrid grid, Vec *v)
{
  Mat        convolution;
  PetscReal *values;

  PetscFunctionBegin;
  PetscCall(GfVecGetParts(*v, GF_PART_REAL, &values));
  PetscCall(VecDestroy(v));
  GfCallFor(job->kernel.option, GfConvolutionCreate(grid, job->kernel.kernel, GF_CONVOLUTION_PRUNED, &convolution));
  PetscCall(GfReportPhase(&job->run.report, GF_PHASE_SOLVE));
  PetscCall(GfConvolutionApplyReal(convolution, values, values));
  PetscCall(MatDestroy(&convolution));
  PetscCall(GfGridCreateVec(grid, v));
  PetscCall(GfVecSetRealParts(*v, values));
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyComplex(Job *job, GfGrid grid, Vec *v)
{
  Mat convolution;
  Vec f = *v;

  PetscFunctionBegin;
  GfCallFor(job->kernel.option, GfConvolutionCreate(grid, job->kernel.kernel, job->run.form, &convolution));
  PetscCall(GfReportPhase(&job->run.report, GF_PHASE_SOLVE));
  PetscCall(GfGridCreateVec(grid, v));
  PetscCall(MatMult(convolution, f, *v));
  PetscCall(MatDestroy(&convolution));
  PetscCall(VecDestroy(&f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces the source by its potential. */
static PetscErrorCode Convolve(Job *job, GfGrid grid, Vec *v)
{
  bool      real;
  PetscReal size;

  PetscFunctionBegin;
  PetscCall(GfReportPhase(&job->run.report, GF_PHASE_SETUP));
  PetscCall(GfVecIsReal(*v, &real));
  if (real && job->kernel.real && job->run.form == GF_CONVOLUTION_PRUNED) PetscCall(ApplyReal(job, grid, v));
  else PetscCall(ApplyComplex(job, grid, v));
  PetscCall(VecNorm(*v, NORM_1, &size));
  GfRequire(isfinite(size), job->run.comm, "the result overflows; scale the source or the kernel down");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeForStudy(void *context, GfGrid grid, Vec *potential)
{
  Job *job = context;

  PetscFunctionBegin;
  PetscCall(GfRegionsSample(&job->run, &job->source, grid, potential));
  PetscCall(Convolve(job, grid, potential));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteTargets(Job *job, GfGrid grid, Vec source, GfType type)
{
  const GfPoints *points = &job->results.targets;
  GfTargets       targets;
  PetscScalar    *values;

  PetscFunctionBegin;
  if (!points->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(points->count, &values));
  GfCallFor(job->kernel.option,
            GfTargetsCreate(grid, job->kernel.kernel, points->count, points->values, NULL, &targets));
  GfCallFor("-targets_file", GfTargetsEvaluate(targets, source, values));
  PetscCall(GfTargetsDestroy(&targets));
  for (PetscInt i = 0; i < points->count && type == GF_FLOAT64; i++)
    ((PetscReal *)values)[i] = PetscRealPart(values[i]);
  PetscCall(GfStoreWriteWhole(&job->results.store, "/targets/potential", 0, values));
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeAndWrite(Job *job, Vec *v)
{
  GfRun     *run = &job->run;
  GfResults *results = &job->results;
  GfGrid     grid;
  bool       real;

  PetscFunctionBegin;
  PetscCall(GfGridCreate(run->comm, &run->box, &grid));
  PetscCall(GfRegionsSample(&job->run, &job->source, grid, v));
  PetscCall(GfVecIsReal(*v, &real));
  const GfType type = real && job->kernel.real ? GF_FLOAT64 : GF_COMPLEX128;

  GfResultsAddGridArray(results, POTENTIAL, type, 0);
  GfResultsAddGridArray(results, SOURCE, type, 0);
  if (results->targets.count)
    GfLayoutAddDataset(&results->layout, "/targets/potential", type, 0, 1, &results->targets.count);
  PetscCall(GfReportPhase(&run->report, GF_PHASE_OUTPUT));
  PetscCall(GfResultsOpen(results));
  PetscCall(GfResultsWriteVec(results, grid, SOURCE, 0, *v));
  PetscCall(WriteTargets(job, grid, *v, type));
  PetscCall(Convolve(job, grid, v));
  PetscCall(GfReportPhase(&run->report, GF_PHASE_OUTPUT));
  PetscCall(GfResultsWriteVec(results, grid, POTENTIAL, 0, *v));
  PetscCall(GfResultsCommit(results));
  PetscCall(GfResultsDraw(results, grid, *v));
  PetscCall(GfGridDestroy(&grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Source, result, symbol and two vectors of work. Real data take half and work in place; set-up needs no more. */
static PetscErrorCode CheckSize(Job *job)
{
  GfRun          *run = &job->run;
  const GfBox     box = GfStudyLargestBox(run, &job->study);
  const PetscReal vector = GfRunVectorBytes(run, &box);
  const bool      cells = job->source.cells;
  PetscReal       targets = 0;
  GfGrid          grid;
  Vec             source;
  bool            real;

  PetscFunctionBegin;
  PetscCall(GfRegionsPreview(run, &job->source, &grid, &source));
  PetscCall(GfVecIsReal(source, &real));
  PetscCall(VecDestroy(&source));
  PetscCall(GfGridDestroy(&grid));
  if (!cells) PetscCall(GfTargetsEstimateMemory(&box, job->results.targets.count, job->results.targets.values, &targets));
  const PetscReal product = vector * (!job->kernel.real ? 5.1 : real ? 2.1 : 4.6) + GfRunFormBytes(run, &box);
  /* On the grid only the source need be resolved; the sums for distant targets need the wave resolved too. */
  GfRunDescribeGrid(run, &box,
                    job->kernel.oscillates && !cells && job->results.targets.count
                        ? 2 * PETSC_PI / (job->kernel.wavenumber * GfBoxLargestSpacing(&box))
                        : INFINITY);
  PetscCall(GfRunCheckSize(run, &box, GF_PROCESS_BYTES + fmax(product, vector + targets / (PetscReal)run->ranks)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A kernel's faults show on any grid; only the width of a window is judged by the real one. */
static PetscErrorCode TryKernel(Job *job)
{
  const GfBox box = GfBoxThin(&job->run.box, 512);
  Mat         convolution;
  GfGrid      grid;

  PetscFunctionBegin;
  if (GfOptionGiven(job->run.options, "-moments_radius")) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GfGridCreate(job->run.comm, &box, &grid));
  GfCallFor(job->kernel.option, GfConvolutionCreate(grid, job->kernel.kernel, GF_CONVOLUTION_PRUNED, &convolution));
  PetscCall(MatDestroy(&convolution));
  PetscCall(GfGridDestroy(&grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSource(Job *job)
{
  const GfKernelData *kernel = job->kernel.kernel;
  GfReview           *source = &job->source;

  PetscFunctionBegin;
  PetscCall(GfRegionsBegin(&job->run, source));
  source->cells = job->kernel.sampling == GF_SAMPLING_CELLS;
  source->cells_offered = !kernel->function;
  source->odd_axes = kernel->radial ? kernel->derivative : (1 << kernel->dim) - 1;
  PetscCall(GfRegionsRead(&job->run, source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfCommandConvolve(GfOptions *options, double start)
{
  Job    job;
  GfRun *run = &job.run;
  Vec    potential = NULL;

  PetscFunctionBegin;
  PetscCall(GfRunBegin(options, start, run));
  PetscCall(GfKernelRead(run, &job.kernel));
  PetscCall(ReadSource(&job));
  PetscCall(GfStudyRead(run, &job.study));
  PetscCall(GfResultsRead(run, ARRAY_NAMES, job.kernel.wavenumber, &job.results));
  PetscCall(GfOptionsCheckUsed(options));
  PetscCall(GfRunCheckPetscOptions(run, true));
  PetscCall(CheckSize(&job));

  if (run->dry) PetscCall(TryKernel(&job));
  if (!run->dry && (GfResultsAreWanted(&job.results) || !GfStudyStandsAlone(&job.study)))
    PetscCall(ComputeAndWrite(&job, &potential));
  if (!run->dry) PetscCall(GfStudyRun(run, &job.study, potential, ComputeForStudy, &job));

  PetscCall(VecDestroy(&potential));
  PetscCall(GfResultsDestroy(&job.results));
  PetscCall(GfStudyDestroy(&job.study));
  PetscCall(GfModelDestroy(&job.source.model));
  PetscCall(GfKernelChoiceDestroy(&job.kernel));
  PetscCall(GfRunEnd(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}
