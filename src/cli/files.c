#include "cli/files.h"

#include "io/array.h"
#include "io/draft.h"
#include <string.h>

static bool CheckAgainstInputs(const GfOptions *o, GfOutputName output, GfFault *fault)
{
  static const char clash[] = "%s would overwrite '%s', which %s reads; choose another name";

  for (int i = 0; i < o->file_count; i++)
    if (GfSameFile(output.path, o->files[i])) return GfFail(fault, clash, output.option, output.path, "-options_file");
  for (const GfArgument *a = o->items; a < o->items + o->count; a++) {
    char path[GF_PATH_SIZE];

    if (!a->spec || !GfEndsWith(a->name, "_file")) continue;
    (void)GfArraySplitName(a->value, path);
    if (GfSameFile(output.path, path)) return GfFail(fault, clash, output.option, output.path, a->name);
  }
  return true;
}

static bool CheckOutput(const GfOptions *o, const GfOutputName outputs[], int i, GfFault *fault)
{
  GfFault reason = {""};
  GfDraft draft;

  if (strlen(outputs[i].path) >= GF_PATH_SIZE - 16) return GfFail(fault, "%s: the path is too long", outputs[i].option);
  for (int j = 0; j < i; j++)
    if (outputs[j].path && GfSameFile(outputs[i].path, outputs[j].path))
      return GfFail(fault, "%s and %s both write '%s'; choose another name", outputs[j].option, outputs[i].option,
                    outputs[i].path);
  if (!CheckAgainstInputs(o, outputs[i], fault)) return false;
  if (!GfDraftBegin(outputs[i].path, 0, &draft, &reason))
    return GfFail(fault, "%s: %s", outputs[i].option, reason.text);
  GfDraftDiscard(&draft);
  return true;
}

PetscErrorCode GfFilesCheck(const GfOptions *o, const GfOutputName outputs[], int count)
{
  GfFault fault = {""};

  PetscFunctionBegin;
  for (int i = 0; i < count && GfRank(o->comm) == 0; i++)
    if (outputs[i].path && !CheckOutput(o, outputs, i, &fault)) break;
  PetscCall(GfFaultAgree(o->comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
