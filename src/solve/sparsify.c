/* The sparsifying preconditioner. With G ~ A^-1 B for local stencils A and B,
     (I + kappa^2 m G)^-1 r ~ r - kappa^2 m H^-1 B r,   H = A + kappa^2 B m,
   and H is sparse. It lives on its own grid: the support of m, with a margin. */
#include "solve/precond.h"
#include "solve/stencil.h"

#include <petsc/private/pcimpl.h>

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

/* Upper edges use the mirror image of the lower edge's stencil. B ignores the margin, where m must be zero. */
static PetscErrorCode SetRow(GfGrid grid, const GfStencils *stencils, const ptrdiff_t j[3], Mat a_matrix, Mat b_matrix)
{
  const PetscInt *n = grid->box.n, row = (PetscInt)(j[0] + n[0] * (j[1] + n[1] * j[2]));
  PetscInt        columns[GF_STENCIL_MAX], count = 0;
  PetscScalar     alpha[GF_STENCIL_MAX], beta[GF_STENCIL_MAX];
  int             edge = 0;

  PetscFunctionBegin;
  for (int a = 0; a < PetscMin(grid->dim, 3); a++) edge |= (j[a] == 0 || j[a] == n[a] - 1) << a;
  for (int t = 0; t < stencils->size; t++) {
    ptrdiff_t k[3] = {0, 0, 0};
    bool      inside = true;

    for (int a = 0; a < PetscMin(grid->dim, 3); a++) {
      k[a] = j[a] + (j[a] == n[a] - 1 ? -1 : 1) * GfStencilOffset(t, a);
      inside = inside && k[a] >= 0 && k[a] < n[a];
    }
    if (!inside) continue;
    columns[count] = (PetscInt)(k[0] + n[0] * (k[1] + n[1] * k[2]));
    alpha[count] = stencils->alpha[edge][t];
    beta[count++] = InMargin(grid, k) ? 0 : stencils->beta[t];
  }
  PetscCall(MatSetValues(a_matrix, 1, &row, count, columns, alpha, INSERT_VALUES));
  PetscCall(MatSetValues(b_matrix, 1, &row, count, columns, beta, INSERT_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Assemble(Sparsify *sp, const GfScatter *s, Mat *h)
{
  GfGrid     grid = sp->grid;
  GfStencils stencils;
  Mat        pair[2];

  PetscFunctionBegin;
  PetscCall(GfStencilsCreate(grid, s->kappa, &s->medium, &stencils));
  for (int i = 0; i < 2; i++) {
    PetscCall(MatCreate(grid->comm, pair + i));
    PetscCall(MatSetSizes(pair[i], grid->local_size, grid->local_size, grid->size, grid->size));
    PetscCall(MatSetType(pair[i], MATAIJ));
    PetscCall(MatSeqAIJSetPreallocation(pair[i], stencils.size, NULL));
    PetscCall(MatMPIAIJSetPreallocation(pair[i], stencils.size, NULL, 2 * stencils.size / 3, NULL));
  }
  for (ptrdiff_t row = 0; row < GfGridRows(grid); row++) {
    ptrdiff_t j[3];

    for (GfGridRowIndex(grid, row, j); j[0] < grid->box.n[0]; j[0]++)
      PetscCall(SetRow(grid, &stencils, j, pair[0], pair[1]));
  }
  for (int i = 0; i < 2; i++) {
    PetscCall(MatAssemblyBegin(pair[i], MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(pair[i], MAT_FINAL_ASSEMBLY));
  }
  sp->b = pair[1];
  PetscCall(MatDuplicate(sp->b, MAT_COPY_VALUES, h));
  PetscCall(MatDiagonalScale(*h, NULL, sp->scaled_contrast));
  PetscCall(MatAXPY(*h, 1, pair[0], SAME_NONZERO_PATTERN));
  PetscCall(MatDestroy(pair));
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
  if (dim == 2) PetscCall(MatMumpsSetIcntl(factor, 7, 2));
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
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCSetUp_Sparsify(PC pc)
{
  Sparsify      *sp = pc->data;
  PCFailedReason failure;
  GfScatter     *s;
  Mat            h;

  PetscFunctionBegin;
  PetscCall(PCReset_Sparsify(pc));
  PetscCall(GfScatterGet(pc->pmat, &s));
  sp->block = s->support;
  for (GfRange *range = sp->block.axis; range < sp->block.axis + s->grid->dim; range++)
    *range = (GfRange){range->first - GF_STENCIL_MARGIN, range->count + 2 * GF_STENCIL_MARGIN};
  PetscCall(GfGridCreateBlock(s->grid, &sp->block, &sp->grid));
  PetscCall(GfGridCreateVec(sp->grid, &sp->scaled_contrast));
  PetscCall(GfGridCreateVec(sp->grid, &sp->r));
  PetscCall(GfGridCreateVec(sp->grid, &sp->rhs));
  PetscCall(GfGridCreateVec(sp->grid, &sp->solution));
  PetscCall(GfBlockCopy(s->grid, s->contrast, &sp->block, sp->scaled_contrast, false));
  PetscCall(VecScale(sp->scaled_contrast, s->kappa * s->kappa));
  PetscCall(Assemble(sp, s, &h));
  PetscCall(CreateInner(pc));
  PetscCall(PCSetOperators(sp->inner, h, h));
  PetscCall(MatDestroy(&h));
  PetscCall(TuneFactorization(sp->inner, s->grid->dim));
  PetscCall(PCSetUp(sp->inner));
  PetscCall(PCGetFailedReason(sp->inner, &failure));
  if (failure) pc->failedreason = PC_SUBPC_ERROR;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApply_Sparsify(PC pc, Vec r, Vec z)
{
  Sparsify *sp = pc->data;

  GfScatter *s;

  PetscFunctionBegin;
  PetscCall(GfScatterGet(pc->pmat, &s));
  PetscCall(GfBlockCopy(s->grid, r, &sp->block, sp->r, false));
  PetscCall(MatMult(sp->b, sp->r, sp->rhs));
  PetscCall(PCApply(sp->inner, sp->rhs, sp->solution));
  PetscCall(VecPointwiseMult(sp->solution, sp->solution, sp->scaled_contrast));
  PetscCall(VecAYPX(sp->solution, -1, sp->r));
  PetscCall(VecCopy(r, z));
  PetscCall(GfBlockCopy(s->grid, z, &sp->block, sp->solution, true));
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
