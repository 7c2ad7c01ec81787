/* The sparsifying preconditioner. With G ~ A^-1 B for local stencils A and B,
     (I + kappa^2 m G)^-1 r ~ r - kappa^2 m H^-1 B r,   H = A + kappa^2 B m,
   and H is sparse. It lives on its own grid: the support of m, with a margin. */
#include "solve/sparsify.h"

#include "base/scoped.h"
#include "equation/scalar.h"
#include "solve/stencil.h"
#include <petsc/private/pcimpl.h>

enum { MUMPS_ORDERING = 7, APPROXIMATE_MINIMUM_FILL = 2 };

typedef struct {
  GfGrid  grid;
  GfBlock block;
  Mat     b;
  PC      inner; /* for H */
  Vec     scaled_contrast, r, rhs, solution;
} Sparsify;

static bool InMargin(GfGrid grid, const ptrdiff_t j[3])
{
  for (int a = 0; a < grid->dim; a++)
    if (j[a] < GF_STENCIL_MARGIN || j[a] >= grid->box.n[a] - GF_STENCIL_MARGIN) return true;
  return false;
}

static PetscInt GlobalIndex(GfGrid grid, const ptrdiff_t j[3])
{
  const PetscInt *n = grid->box.n;

  return (PetscInt)(j[0] + n[0] * (j[1] + n[1] * j[2]));
}

/* Bit a is set if the node is on an edge of axis a. */
static int EdgesOf(GfGrid grid, const ptrdiff_t j[3])
{
  int edges = 0;

  for (int a = 0; a < PetscMin(grid->dim, 3); a++)
    if (j[a] == 0 || j[a] == grid->box.n[a] - 1) edges |= 1 << a;
  return edges;
}

/* The node k of an entry of the stencil at j, and whether the grid has it. An upper edge mirrors the lower one. */
static bool FindNeighbour(GfGrid grid, const ptrdiff_t j[3], int entry, ptrdiff_t k[3])
{
  for (int a = 0; a < PetscMin(grid->dim, 3); a++) {
    const int mirror = j[a] == grid->box.n[a] - 1 ? -1 : 1;

    k[a] = j[a] + mirror * GfStencilOffset(entry, a);
    if (k[a] < 0 || k[a] >= grid->box.n[a]) return false;
  }
  return true;
}

/* B ignores the margin, where m must be zero. */
static PetscErrorCode SetRow(GfGrid grid, const GfStencils *stencils, const ptrdiff_t j[3], Mat a, Mat b)
{
  const PetscInt row = GlobalIndex(grid, j);
  const int      edges = EdgesOf(grid, j);
  PetscInt       count = 0;
  PetscInt       columns[GF_STENCIL_MAX];
  PetscScalar    alpha[GF_STENCIL_MAX], beta[GF_STENCIL_MAX];

  PetscFunctionBegin;
  for (int t = 0; t < stencils->size; t++) {
    ptrdiff_t  k[3] = {0, 0, 0};
    const bool inside = FindNeighbour(grid, j, t, k);

    if (!inside) continue;
    columns[count] = GlobalIndex(grid, k);
    alpha[count] = stencils->alpha[edges][t];
    beta[count] = InMargin(grid, k) ? 0 : stencils->beta[t];
    count++;
  }
  PetscCall(MatSetValues(a, 1, &row, count, columns, alpha, INSERT_VALUES));
  PetscCall(MatSetValues(b, 1, &row, count, columns, beta, INSERT_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two of a stencil's three layers can be on other ranks. */
static PetscErrorCode CreateStencilMatrix(GfGrid grid, int entries, Mat *matrix)
{
  PetscFunctionBegin;
  PetscCall(MatCreate(grid->comm, matrix));
  PetscCall(MatSetSizes(*matrix, grid->local_size, grid->local_size, grid->size, grid->size));
  PetscCall(MatSetType(*matrix, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocation(*matrix, entries, NULL));
  PetscCall(MatMPIAIJSetPreallocation(*matrix, entries, NULL, 2 * entries / 3, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Assemble(Sparsify *sp, const GfScatter *s, Mat *h)
{
  GfGrid     grid = sp->grid;
  GfStencils stencils;

  GF_SCOPED(MatDestroy) Mat a = NULL;

  PetscFunctionBegin;
  PetscCall(GfStencilsCreate(grid, s->kappa, &s->medium, &stencils));
  PetscCall(CreateStencilMatrix(grid, stencils.size, &a));
  PetscCall(CreateStencilMatrix(grid, stencils.size, &sp->b));
  for (ptrdiff_t row = 0; row < GfGridRows(grid); row++) {
    ptrdiff_t j[3];

    GfGridRowIndex(grid, row, j);
    for (j[0] = 0; j[0] < grid->box.n[0]; j[0]++) PetscCall(SetRow(grid, &stencils, j, a, sp->b));
  }
  PetscCall(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyBegin(sp->b, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(sp->b, MAT_FINAL_ASSEMBLY));
  PetscCall(MatDuplicate(sp->b, MAT_COPY_VALUES, h));
  PetscCall(MatDiagonalScale(*h, NULL, sp->scaled_contrast));
  PetscCall(MatAXPY(*h, 1, a, SAME_NONZERO_PATTERN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Defaults for MUMPS, which its own options override. Approximate minimum fill orders a 2-D grid as well as nested
   dissection, in a tenth of the time. */
static PetscErrorCode TuneFactorization(PC inner, int dim)
{
  MatSolverType package = NULL;
  const char   *prefix;
  PetscBool     mumps;
  Mat           factor;

  PetscFunctionBegin;
  PetscCall(PCFactorGetMatSolverType(inner, &package));
  PetscCall(PetscStrcmp(package, MATSOLVERMUMPS, &mumps));
  if (!mumps) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCFactorSetUpMatSolverType(inner));
  PetscCall(PCFactorGetMatrix(inner, &factor));
  /* A factor made this early has not yet been given the prefix of its options. */
  PetscCall(PCGetOptionsPrefix(inner, &prefix));
  PetscCall(MatSetOptionsPrefix(factor, prefix));
#ifdef PETSC_HAVE_MUMPS
  if (dim == 2) PetscCall(MatMumpsSetIcntl(factor, MUMPS_ORDERING, APPROXIMATE_MINIMUM_FILL));
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateInner(PC pc)
{
  Sparsify   *sp = pc->data;
  const char *prefix;

  PetscFunctionBegin;
  if (sp->inner) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCCreate(PetscObjectComm((PetscObject)pc), &sp->inner));
  PetscCall(PetscObjectIncrementTabLevel((PetscObject)sp->inner, (PetscObject)pc, 1));
  PetscCall(PCGetOptionsPrefix(pc, &prefix));
  PetscCall(PCSetOptionsPrefix(sp->inner, prefix));
  PetscCall(PCAppendOptionsPrefix(sp->inner, "sparsify_"));
  PetscCall(PCSetType(sp->inner, PCLU));
  if (PetscDefined(HAVE_MUMPS)) PetscCall(PCFactorSetMatSolverType(sp->inner, MATSOLVERMUMPS));
  PetscCall(PCSetFromOptions(sp->inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCReset_Sparsify(PC pc)
{
  Sparsify *sp = pc->data;

  PetscFunctionBegin;
  PetscCall(PCDestroy(&sp->inner));
  PetscCall(MatDestroy(&sp->b));
  PetscCall(VecDestroy(&sp->scaled_contrast));
  PetscCall(VecDestroy(&sp->rhs));
  PetscCall(VecDestroy(&sp->solution));
  PetscCall(VecDestroy(&sp->r));
  PetscCall(GfGridDestroy(&sp->grid));
  pc->failedreason = PC_NOERROR;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCSetUp_Sparsify(PC pc)
{
  Sparsify      *sp = pc->data;
  PCFailedReason failure;
  GfScatter     *s;

  GF_SCOPED(MatDestroy) Mat h = NULL;

  PetscFunctionBegin;
  PetscCall(PCReset_Sparsify(pc));
  PetscCall(GfScatterGet(pc->pmat, &s));
  sp->block = s->support;
  for (int a = 0; a < s->grid->dim; a++) {
    sp->block.axis[a].first -= GF_STENCIL_MARGIN;
    sp->block.axis[a].count += 2 * GF_STENCIL_MARGIN;
  }
  PetscCall(GfGridCreateBlock(s->grid, &sp->block, &sp->grid));
  PetscCall(GfGridCreateVec(sp->grid, &sp->scaled_contrast));
  PetscCall(GfGridCreateVec(sp->grid, &sp->r));
  PetscCall(GfGridCreateVec(sp->grid, &sp->rhs));
  PetscCall(GfGridCreateVec(sp->grid, &sp->solution));
  PetscCall(GfBlockExtract(s->grid, s->contrast, &sp->block, sp->scaled_contrast));
  PetscCall(VecScale(sp->scaled_contrast, s->kappa * s->kappa));
  PetscCall(Assemble(sp, s, &h));
  PetscCall(CreateInner(pc));
  PetscCall(PCSetOperators(sp->inner, h, h));
  PetscCall(TuneFactorization(sp->inner, s->grid->dim));
  PetscCall(PCSetUp(sp->inner));
  PetscCall(PCGetFailedReason(sp->inner, &failure));
  if (failure) pc->failedreason = PC_SUBPC_ERROR;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApply_Sparsify(PC pc, Vec r, Vec z)
{
  Sparsify  *sp = pc->data;
  GfScatter *s;

  PetscFunctionBegin;
  PetscCall(GfScatterGet(pc->pmat, &s));
  PetscCall(GfBlockExtract(s->grid, r, &sp->block, sp->r));
  PetscCall(MatMult(sp->b, sp->r, sp->rhs));
  PetscCall(PCApply(sp->inner, sp->rhs, sp->solution));
  PetscCall(VecPointwiseMult(sp->solution, sp->solution, sp->scaled_contrast));
  PetscCall(VecAYPX(sp->solution, -1, sp->r));
  PetscCall(VecCopy(r, z));
  PetscCall(GfBlockInsert(s->grid, sp->solution, &sp->block, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCView_Sparsify(PC pc, PetscViewer viewer)
{
  const Sparsify *sp = pc->data;
  PetscBool       ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii || !sp->grid) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscInt *n = sp->grid->box.n;
  PetscCall(PetscViewerASCIIPrintf(
      viewer, "  %d-point stencil on the medium's %" PetscInt_FMT " x %" PetscInt_FMT " x %" PetscInt_FMT " nodes\n",
      sp->grid->dim == 2 ? 9 : 27, n[0], n[1], n[2]));
  PetscCall(PetscViewerASCIIPushTab(viewer));
  PetscCall(PCView(sp->inner, viewer));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCDestroy_Sparsify(PC pc)
{
  PetscFunctionBegin;
  PetscCall(PCReset_Sparsify(pc));
  PetscCall(PetscFree(pc->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfSparsifyGetFailure(PC pc, GfFactorFailure *failure)
{
  const Sparsify *sp = pc->ops->apply == PCApply_Sparsify ? pc->data : NULL;

  PetscFunctionBegin;
  if (sp && sp->inner) PetscCall(GfFactorExplain(sp->inner, failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCCreate_Sparsify(PC pc)
{
  Sparsify *sp;

  PetscFunctionBegin;
  PetscCall(PetscNew(&sp));
  pc->data = sp;
  pc->ops->setup = PCSetUp_Sparsify;
  pc->ops->apply = PCApply_Sparsify;
  pc->ops->reset = PCReset_Sparsify;
  pc->ops->view = PCView_Sparsify;
  pc->ops->destroy = PCDestroy_Sparsify;
  PetscFunctionReturn(PETSC_SUCCESS);
}
