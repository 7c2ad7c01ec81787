/* The symbol, and the variants of the product that share it. */
#include "convolution/pruned.h"

#include "base/scoped.h"

typedef struct {
  const GfProductVariant *variant;
  GfProduct               product;
} Instance;

struct GfPruned_ {
  GfGrid   grid;
  unsigned effort;
  GfSymbol symbol;
  void    *exchange;
  Instance in_double, in_single; /* the second is made at its first use */
};

static void ChooseVariants(GfPruned p, GfVectorWidth width)
{
  p->in_double.variant = &GfProductDouble;
  p->in_single.variant = &GfProductSingle;
#ifdef GF_HAVE_TARGET_CLONES
  const bool has_avx512 = __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw") &&
                          __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512cd");

  if (width == GF_VECTORS_NARROW || !has_avx512) return;
  p->in_double.variant = &GfProductDoubleWide;
  p->in_single.variant = &GfProductSingleWide;
#else
  (void)width;
#endif
}

static PetscErrorCode Instantiate(GfPruned p, Instance *instance)
{
  PetscFunctionBegin;
  const PetscErrorCode error = instance->variant->create(p->grid, p->effort, &p->exchange, &instance->product);
  if (error) PetscCall(instance->variant->destroy(&instance->product));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfPrunedCreate(const GfWeights *weights, unsigned effort, GfVectorWidth width, GfPruned *pruned)
{
  GF_SCOPED(GfPrunedDestroy) GfPruned p = NULL;

  PetscFunctionBegin;
  PetscCall(PetscNew(&p));
  p->grid = weights->grid;
  p->effort = effort;
  ChooseVariants(p, width);
  PetscCall(GfSymbolCreate(weights, &p->symbol));
  PetscCall(Instantiate(p, &p->in_double));
  GfHandOver(p, pruned);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfPrunedSetWeights(GfPruned p, const GfWeights *weights)
{
  PetscFunctionBegin;
  GfSymbolRelease(&p->symbol);
  PetscCall(GfSymbolCreate(weights, &p->symbol));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfPrunedDestroy(GfPruned *pruned)
{
  GfPruned p = *pruned;

  PetscFunctionBegin;
  if (!p) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(p->in_double.variant->destroy(&p->in_double.product));
  PetscCall(p->in_single.variant->destroy(&p->in_single.product));
  GfFree(p->exchange);
  GfSymbolRelease(&p->symbol);
  PetscCall(PetscFree(*pruned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfPrunedApply(GfPruned p, bool transpose, GfData data, const PetscReal *in, PetscReal *out)
{
  GfProductTask task = {.symbol = &p->symbol, .transpose = transpose, .data = data, .in = in, .scale = 1};

  PetscFunctionBegin;
  task.out = out;
  PetscCall(p->in_double.variant->apply(p->in_double.product, &task));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfPrunedApplySingle(GfPruned p, PetscReal scale, const GfRowStream *rows)
{
  const GfProductTask task = {.symbol = &p->symbol, .data = GF_DATA_COMPLEX, .rows = rows, .scale = scale};

  PetscFunctionBegin;
  if (!p->in_single.product) PetscCall(Instantiate(p, &p->in_single));
  PetscCall(p->in_single.variant->apply(p->in_single.product, &task));
  PetscFunctionReturn(PETSC_SUCCESS);
}
