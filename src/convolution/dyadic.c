/* Cuts a kernel into shells, and finds the band of each. The shell of radius a lies between a / 4 and a. Its band is
   that of its inner window, plus the kernel's own wavenumber, which for a user's kernel is measured. */
#include "convolution/dyadic.h"

#include "base/scoped.h"

/* The band of a shell's windows, times its radius: the inner one, of half that radius, is resolved by its cells. */
static const PetscReal WINDOW_BAND = 2 * GF_WINDOW_CELLS * PETSC_PI;

/* Relative to the integral of |g| so far. */
static const PetscReal NEGLIGIBLE_SHELL = 1e-18;
static const PetscReal NEGLIGIBLE_MODE = 1e-14;

/* Samples along the radius of a shell. A built-in kernel is sampled only for its size. */
enum { BUILT_IN_SAMPLES = 64, USER_SAMPLES = 16384 };

typedef struct {
  const GfKernelData *kernel;
  PetscReal           radius;
} Shell;

/* g (1 - W_a/2): the shell without its outer window. */
static PetscScalar Hollowed(const PetscReal x[3], void *context)
{
  const Shell    *shell = context;
  const PetscReal rise = 1 - GfWindow(GfNorm(x), shell->radius / 2);

  return rise == 0 ? 0 : rise * GfKernelValue(shell->kernel, x);
}

/* The terms of the trapezoidal rule for the shell's integral along its radius. Returns the sum of their sizes. */
static PetscReal SampleShell(Shell shell, ptrdiff_t count, PetscScalar terms[])
{
  const PetscReal step = shell.radius / (PetscReal)count;
  PetscReal       size = 0;

  for (ptrdiff_t i = 0; i < count; i++) {
    const PetscReal x[3] = {step * (PetscReal)i, 0, 0};
    const PetscReal measure = step * PetscPowRealInt(x[0], shell.kernel->dim - 1);

    terms[i] = measure * GfWindow(x[0], shell.radius) * Hollowed(x, &shell);
    size += cabs(terms[i]);
  }
  return size;
}

static PetscReal ModeSize(const PetscScalar spectrum[], ptrdiff_t k)
{
  return fmax(cabs(spectrum[k]), cabs(spectrum[USER_SAMPLES - k]));
}

/* The last mode that stands out, next to `size`. Rounding shifts a wave's phase, by more the faster the wave is. */
static ptrdiff_t HighestMode(const PetscScalar spectrum[], PetscReal size)
{
  ptrdiff_t peak = 1;
  ptrdiff_t highest = USER_SAMPLES / 2;

  for (ptrdiff_t k = 2; k <= USER_SAMPLES / 2; k++)
    if (ModeSize(spectrum, k) > ModeSize(spectrum, peak)) peak = k;
  const PetscReal phase_noise = PETSC_MACHINE_EPSILON * 2 * PETSC_PI * (PetscReal)peak;
  while (highest > 0 && ModeSize(spectrum, highest) <= (NEGLIGIBLE_MODE + phase_noise) * size) highest--;
  return highest;
}

/* The band of a shell's samples; infinite if they do not resolve it with room to spare. */
static PetscErrorCode MeasureBand(PetscReal radius, PetscScalar terms[], PetscReal size, PetscReal *band)
{
  GF_SCOPED_ALLOCATION PetscScalar *spectrum = NULL;
  fftw_plan                         plan;

  PetscFunctionBegin;
  PetscCall(GfAllocate(USER_SAMPLES, &spectrum));
  PetscCall(GfPlanLines(USER_SAMPLES, 1, GF_LINES_IN_TURN, GF_LINES_IN_TURN, FFTW_FORWARD, FFTW_ESTIMATE, &plan));
  fftw_execute_dft(plan, terms, spectrum);
  fftw_destroy_plan(plan);
  const ptrdiff_t highest = HighestMode(spectrum, size);
  *band = highest < USER_SAMPLES / 4 ? 2 * PETSC_PI * (PetscReal)highest / radius : INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscReal size; /* the integral of |g| r^(d-1) */
  PetscReal wavenumber;
} Survey;

/* `inner_size` is that of all shells within this one. */
static PetscErrorCode SurveyShell(MPI_Comm comm, Shell shell, PetscReal inner_size, Survey *survey)
{
  const GfKernelData               *kernel = shell.kernel;
  const ptrdiff_t                   count = kernel->function ? USER_SAMPLES : BUILT_IN_SAMPLES;
  GF_SCOPED_ALLOCATION PetscScalar *terms = NULL;

  PetscFunctionBegin;
  PetscCall(GfAllocate(count, &terms));
  survey->size = SampleShell(shell, count, terms);
  survey->wavenumber = fabs(cimag(GfKernelDecay(kernel)));
  if (kernel->function) {
    PetscReal band = 0;

    PetscCall(MeasureBand(shell.radius, terms, inner_size + survey->size, &band));
    survey->wavenumber = fmax(band - WINDOW_BAND / shell.radius, 0);
  }
  /* Ranks that round differently must still make the same plan. */
  PetscCallMPI(MPI_Bcast(survey, sizeof *survey, MPI_BYTE, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A shell much wider than some sides of the box meets it only along the other axes, to within 30 degrees. A Helmholtz
   wave that is far too fast for those axes then has nothing in common with a source on the grid. */
static bool OscillatesUnseen(GfGrid grid, Shell shell)
{
  const PetscReal inner_radius = shell.radius / 4;
  const PetscReal kappa = fabs(cimag(GfKernelDecay(shell.kernel)));
  PetscReal       nyquist[3] = {0, 0, 0};

  for (int a = 0; a < grid->dim; a++) {
    const bool thin = 3 * GfBoxSide(&grid->box, a) < inner_radius;

    if (!thin) nyquist[a] = PETSC_PI / grid->h[a];
  }
  return kappa / 2 > GfNorm(nyquist) + WINDOW_BAND / shell.radius;
}

/* The finest axis needs all its frequencies up to twice the window's cells, so smaller shells would save nothing. */
static int CountShells(GfGrid grid, PetscReal radius)
{
  PetscReal finest = grid->h[0];
  int       count = 0;

  for (int a = 1; a < grid->dim; a++) finest = fmin(finest, grid->h[a]);
  while (ldexp(radius, -count) > 2 * GF_WINDOW_CELLS * finest) count++;
  return count;
}

static void AddPart(GfGrid grid, PetscReal radius, PetscReal band, GfDyadicPlan *plan)
{
  GfSeries series = GfSeriesWithRadius(grid, radius);

  GfSeriesLimitBand(&series, band);
  plan->cost += GfSeriesCost(grid, &series, GF_MOMENTS_LOCALIZED);
  plan->parts.series[plan->parts.count++] = series;
}

/* A lower bound on the size of the core, from the shells within it: a kernel may decay within a cell. */
static PetscReal SizeOfCore(const GfKernelData *kernel, PetscReal radius)
{
  enum { HALVINGS = 30 };
  PetscScalar terms[BUILT_IN_SAMPLES];
  PetscReal   size = 0;

  for (int level = 0; level < HALVINGS; level++)
    size += SampleShell((Shell){kernel, ldexp(radius, -level)}, BUILT_IN_SAMPLES, terms);
  return size;
}

PetscErrorCode GfDyadicPlanCreate(GfGrid grid, const GfKernelData *kernel, PetscReal radius, GfDyadicPlan *plan)
{
  const int       shells = CountShells(grid, radius);
  const PetscReal core_radius = ldexp(radius, -shells);
  PetscReal       size = SizeOfCore(kernel, core_radius);

  PetscFunctionBegin;
  PetscCheck(shells < GF_MOST_SERIES, grid->comm, PETSC_ERR_PLIB, "too many shells");
  PetscCallMPI(MPI_Bcast(&size, 1, MPIU_REAL, 0, grid->comm));
  *plan = (GfDyadicPlan){.wavenumber = INFINITY};
  AddPart(grid, core_radius, INFINITY, plan);
  for (int level = 1; level <= shells; level++) {
    const Shell shell = {kernel, ldexp(core_radius, level)};
    Survey      survey = {0, 0};

    PetscCall(SurveyShell(grid->comm, shell, size, &survey));
    size += survey.size;
    plan->wavenumber = survey.wavenumber;
    if (survey.size <= NEGLIGIBLE_SHELL * size || OscillatesUnseen(grid, shell)) continue;
    AddPart(grid, shell.radius, survey.wavenumber + WINDOW_BAND / shell.radius, plan);
  }
  if (!isfinite(size)) plan->cost = INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfDyadicCreateMoments(MPI_Comm comm, const GfKernelData *kernel, GfSeries *series)
{
  Shell        shell = {kernel, series->radius};
  GfKernelData hollowed = *kernel;

  PetscFunctionBegin;
  hollowed.function = Hollowed;
  hollowed.context = &shell;
  PetscCall(GfMomentsCreate(comm, &hollowed, GF_MOMENTS_LOCALIZED, series->radius, GfSeriesHighestFrequency(series),
                            &series->moments));
  PetscFunctionReturn(PETSC_SUCCESS);
}
