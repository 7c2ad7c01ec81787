#include "solve/factor.h"

#include "base/base.h"

#ifdef PETSC_HAVE_MUMPS
/* The values of INFOG(1), from "Error diagnostics" in the MUMPS users' guide. */
typedef struct {
  PetscInt    codes[9]; /* up to a 0 */
  const char *meaning;
  const char *action, *option; /* the remedy; the option lacks its prefix */
} MumpsError;

static const MumpsError MUMPS_ERRORS[] = {
    {{-5, -7, -13}, "it could not allocate memory", "use more machines, or factor out of core with", "icntl_22 1"},
    {{-6, -10}, "the matrix is singular", "change the grid a little, or allow null pivots with", "icntl_24 1"},
    {{-8, -9, -11, -12, -14, -15, -17, -20}, "its workspace is too small", "give it more with", "icntl_14 100"},
    {{-19}, "its limit on memory is too small", "raise or remove", "icntl_23"},
    {{-38}, "it was built without a parallel ordering", "remove", "icntl_28"},
    {{-51}, "the graph is too large for the ordering's 32-bit indices", "choose another ordering with", "icntl_7"},
    {{-90},
     "it could not use its out-of-core files",
     "set MUMPS_OOC_TMPDIR to a folder with room, or remove",
     "icntl_22"},
};
static const MumpsError OTHER_ERROR = {{0}, "see the MUMPS users' guide", "it says more with", "icntl_4 2"};

enum { MEMORY_LIMIT_CONTROL = 23, WORKSPACE_TOO_SMALL = -9, LIMIT_TOO_SMALL = -19 };

static const MumpsError *FindError(PetscInt code)
{
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(MUMPS_ERRORS); i++)
    for (const PetscInt *known = MUMPS_ERRORS[i].codes; *known; known++)
      if (*known == code) return MUMPS_ERRORS + i;
  return &OTHER_ERROR;
}

static PetscErrorCode ExplainMumps(PC pc, const char *prefix, GfFactorFailure *failure)
{
  PetscInt code, detail, limit;
  Mat      factor;

  PetscFunctionBegin;
  PetscCall(PCFactorGetMatrix(pc, &factor));
  PetscCall(MatMumpsGetInfog(factor, 1, &code));
  PetscCall(MatMumpsGetInfog(factor, 2, &detail));
  PetscCall(MatMumpsGetIcntl(factor, MEMORY_LIMIT_CONTROL, &limit));
  const MumpsError *error = FindError(code);
  /* A limit on memory fixes the size of the workspace. */
  const MumpsError *remedy = code == WORKSPACE_TOO_SMALL && limit > 0 ? FindError(LIMIT_TOO_SMALL) : error;
  PetscCall(PetscSNPrintf(failure->text, sizeof failure->text,
                          "MUMPS failed with INFOG(1) = %" PetscInt_FMT ", INFOG(2) = %" PetscInt_FMT
                          ": %s; %s -%smat_mumps_%s",
                          code, detail, error->meaning, remedy->action, prefix, remedy->option));
  PetscFunctionReturn(PETSC_SUCCESS);
}
#endif

PetscErrorCode GfFactorExplain(PC pc, GfFactorFailure *failure)
{
  MatSolverType  package = NULL;
  PCFailedReason reason;
  const char    *prefix;

  PetscFunctionBegin;
  *failure = (GfFactorFailure){""};
  PetscCall(PCGetFailedReason(pc, &reason));
  if (!reason) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCGetOptionsPrefix(pc, &prefix));
  PetscCall(PCFactorGetMatSolverType(pc, &package));
  PetscCall(PetscSNPrintf(failure->text, sizeof failure->text,
                          "the sparse solver failed with %s; change or remove the -%s options", PCFailedReasons[reason],
                          prefix));
#ifdef PETSC_HAVE_MUMPS
  PetscBool mumps;
  PetscCall(PetscStrcmp(package, MATSOLVERMUMPS, &mumps));
  if (mumps) PetscCall(ExplainMumps(pc, prefix, failure));
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}
