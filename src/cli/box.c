#include "cli/box.h"

#include <string.h>

enum { MAX_NODES = 1 << 24 };

void GfFormatSize(PetscInt dim, const PetscInt n[], char text[64])
{
  *text = '\0';
  for (int a = 0; a < dim; a++)
    (void)snprintf(text + strlen(text), 64 - strlen(text), "%s%" PetscInt_FMT, a ? " x " : "", n[a]);
}

GfBox GfBoxSubsample(const GfBox *box, double max_nodes)
{
  const PetscReal most = round(pow(max_nodes, 1 / (PetscReal)box->dim));
  GfBox           sample = *box;

  for (int a = 0; a < box->dim && GfBoxNodes(box) > max_nodes; a++) {
    const PetscReal n = (PetscReal)box->n[a], stride = ceil(n / most);

    sample.n[a] = (PetscInt)ceil(n / stride);
    sample.max[a] = box->min[a] + GfBoxSide(box, a) * (PetscReal)sample.n[a] * stride / n;
  }
  return sample;
}

/* Takes the dimension from the first option that implies one, and holds the others to it. */
static PetscErrorCode Imply(MPI_Comm comm, const char *name, PetscInt count, PetscInt *dim, const char **source)
{
  PetscFunctionBegin;
  if (count <= 1) PetscFunctionReturn(PETSC_SUCCESS);
  GfRequire(!*source || count == *dim, comm, "%s is %" PetscInt_FMT "-D, but %s is %" PetscInt_FMT "-D", name, count,
            *source, *dim);
  *dim = count;
  *source = name;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadCorner(GfOptions *o, const char *name, PetscReal corner[3], PetscInt *dim,
                                 const char **source)
{
  PetscReal *values;
  PetscInt   count;

  PetscFunctionBegin;
  PetscCall(GfOptionReals(o, name, 3, &count, &values));
  PetscCall(Imply(o->comm, name, count, dim, source));
  for (int a = 0; count && a < (count == 1 ? 3 : count); a++) corner[a] = values[count == 1 ? 0 : a];
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfBoxOpenArray(GfOptions *o, const char *option, const GfBox *box, GfArray *array)
{
  static const char *const orders[] = {"yx", "xy", "zyx", "xyz", NULL};
  int                      order = 0;

  PetscFunctionBegin;
  PetscCall(GfOptionChoice(o, "-input_order", orders, &order));
  GfCallFor(option, GfArrayOpen(o->comm, GfOptionText(o, option), box, order % 2, array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes what the options leave open from an input array, if there is one. `count` is that of the values of -n. */
static PetscErrorCode CompleteFromArray(GfOptions *o, bool dim_known, PetscInt *count, GfBox *box)
{
  GfArgument *chosen = NULL;
  GfBox       known = {.dim = dim_known ? box->dim : 0};
  GfArray     array;

  PetscFunctionBegin;
  for (GfArgument *a = o->items; a < o->items + o->count; a++)
    if (a->spec && a->spec->flags & GF_FIELD && GfEndsWith(a->name, "_file") && (!chosen || a->layer > chosen->layer))
      chosen = a;
  if (!chosen || (dim_known && *count)) PetscFunctionReturn(PETSC_SUCCESS);
  for (int a = 0; a < 3 && *count; a++) known.n[a] = box->n[0];
  PetscCall(GfBoxOpenArray(o, chosen->name, &known, &array));
  chosen->used = false;
  if (array.axis_count < 2) PetscFunctionReturn(PETSC_SUCCESS);
  *count = box->dim = array.axis_count;
  for (int a = 0; a < box->dim; a++) box->n[a] = (PetscInt)array.dims[array.axes[a]];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfBoxRead(GfOptions *o, GfBox *box)
{
  const char *source = GfOptionGiven(o, "-dim") ? "-dim" : NULL;
  PetscInt    count;

  PetscFunctionBegin;
  *box = (GfBox){.dim = 2, .max = {1, 1, 1}};
  PetscCall(GfOptionInteger(o, "-dim", 2, 3, &box->dim));
  PetscCall(GfOptionIntegers(o, "-n", 1, MAX_NODES, 3, &count, box->n));
  PetscCall(Imply(o->comm, "-n", count, &box->dim, &source));
  PetscCall(ReadCorner(o, "-box_min", box->min, &box->dim, &source));
  PetscCall(ReadCorner(o, "-box_max", box->max, &box->dim, &source));
  PetscCall(CompleteFromArray(o, source != NULL, &count, box));
  if (!count && GfOptionGiven(o, "-exact")) {
    PetscInt sizes[64];

    PetscCall(GfOptionIntegers(o, "-study", 1, MAX_NODES, 64, &count, sizes));
    for (PetscInt i = 0; i < count; i++) box->n[0] = PetscMax(box->n[0], sizes[i]);
    count = count > 0;
  }
  GfRequire(count, o->comm, "-n is missing: give the nodes along each axis, such as -n 256");
  for (int a = 0; a < 3; a++) {
    if (count == 1) box->n[a] = box->n[0];
    if (a >= box->dim) {
      box->n[a] = 1;
      box->min[a] = box->max[a] = 0;
    } else
      GfRequire(box->max[a] > box->min[a], o->comm,
                "-box_max must exceed -box_min, but along %c the box runs from %g to %g", "xyz"[a], box -> min[a],
                box -> max[a]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
