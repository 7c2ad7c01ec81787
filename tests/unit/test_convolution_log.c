/* What a convolution logs, and that a refusal in its set-up leaves nothing behind. */
#include "harness.h"

#include "convolution/convolution.h"
#include <malloc.h>

static const GfBox BOX = {.dim = 2, .n = {64, 64}, .min = {0, 0}, .max = {1, 1}};

static PetscEventPerfInfo Logged(const char *name)
{
  PetscLogEvent      event;
  PetscEventPerfInfo info;

  OK(PetscLogEventRegister(name, PETSC_OBJECT_CLASSID, &event));
  OK(PetscLogEventGetPerfInfo(0, event, &info));
  return info;
}

TEST(a_new_kernel_makes_a_symbol_and_no_plan)
{
  GfGrid   grid = MakeGrid(BOX);
  Vec      x = NoiseVec(grid, 1, false);
  Vec      y = NoiseVec(grid, 2, false);
  GfKernel kernel;

  OK(PetscLogDefaultBegin());
  OK(GfKernelCreate(PETSC_COMM_WORLD, 2, GF_KERNEL_HELMHOLTZ, 5, &kernel));
  for (GfConvolutionForm form = GF_CONVOLUTION_PRUNED; form <= GF_CONVOLUTION_EXTENDED; form++) {
    /* Two FFTs of 5 m log2 m and a product: 2 (64 + 128) lines of 64 values, or all 192^2. */
    const PetscReal expected = form == GF_CONVOLUTION_PRUNED ? 384 * 64 * 66 : 192 * 192 * (20 * log2(192) + 6);
    const int       symbols = Logged("GfSymbol").count;
    const int       plans = Logged("GfPlan").count;
    PetscLogDouble  flops = -Logged("GfConvolve").flops;
    Mat             convolution;

    OK(GfConvolutionCreate(grid, kernel, form, &convolution));
    OK(GfConvolutionSetKernel(convolution, kernel));
    assert_int_equal(Logged("GfSymbol").count, symbols + 2);
    assert_int_equal(Logged("GfPlan").count, plans + 1);
    OK(MatMult(convolution, x, y));
    flops += Logged("GfConvolve").flops;
    OK(MPI_Allreduce(MPI_IN_PLACE, &flops, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
    ASSERT_BELOW(fabs(flops / expected - 1), 1e-12);
    OK(MatDestroy(&convolution));
  }
  OK(GfKernelDestroy(&kernel));
  OK(VecDestroy(&x));
  OK(VecDestroy(&y));
  OK(GfGridDestroy(&grid));
}

/* Finite within the window, so that only the symbol finds the fault. */
static PetscScalar Broken(const PetscReal x[3], void *context)
{
  (void)context;
  return GfNorm(x) < 1 ? 1 : NAN;
}

static double BytesInUse(void)
{
  const struct mallinfo2 heap = mallinfo2();

  return (double)(heap.uordblks + heap.hblkhd);
}

TEST(a_refusal_frees_its_memory_and_ends_its_events)
{
  enum { WARM_UPS = 4, REPEATS = 16 };
  GfGrid   grid = MakeGrid(BOX);
  GfKernel kernel;
  double   before = 0;

  OK(PetscLogDefaultBegin());
  OK(GfKernelCreateFromFunction(PETSC_COMM_WORLD, 2, Broken, NULL, GF_KERNEL_RADIAL, &kernel));
  OK(GfKernelSetMoments(kernel, GF_MOMENTS_LOCALIZED, 0.5));
  for (int i = 0; i < WARM_UPS + REPEATS; i++) {
    const GfConvolutionForm form = i % 2 ? GF_CONVOLUTION_EXTENDED : GF_CONVOLUTION_PRUNED;
    Mat                     convolution = NULL;

    if (i == WARM_UPS) before = BytesInUse();
    AssertRefused(GfConvolutionCreate(grid, kernel, form, &convolution), "within the box");
    assert_int_equal(Logged("GfConvolveSetUp").depth, 0);
    assert_int_equal(Logged("GfSymbol").depth, 0);
  }
  /* The table of moments alone has 20 kB. */
  ASSERT_BELOW((BytesInUse() - before) / REPEATS, 4000);
  OK(GfKernelDestroy(&kernel));
  OK(GfGridDestroy(&grid));
}

RUN_TESTS(cmocka_unit_test(a_new_kernel_makes_a_symbol_and_no_plan),
          cmocka_unit_test(a_refusal_frees_its_memory_and_ends_its_events))
