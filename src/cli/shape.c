#include "cli/shape.h"

#include "io/points.h"
#include <strings.h>

enum { LEAST_MARGIN_CELLS = 4, GOOD_MARGIN_CELLS = 8 };

static const char *const KINDS[] = {"disc", "ball", "ellipse", "ellipsoid", "box", "polygon", "curve", NULL};
enum { DISC, BALL, ELLIPSE, ELLIPSOID, BOX, POLYGON, CURVE };

typedef struct {
  GfRun      *run;
  const char *option, *kind;
  char        name[GF_NAME_SIZE + 16];
} Reader;

/* Sets reader->name to one of the shape's options, and insists that it is given. */
static PetscErrorCode Need(Reader *r, const char *suffix)
{
  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(r->name, sizeof r->name, "%s_%s", r->option, suffix));
  GfRequire(GfOptionGiven(r->run->options, r->name), r->run->comm, "%s %s needs %s", r->option, r->kind, r->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRound(Reader *r, bool equal_radii, GfShape *shape)
{
  const GfBox *box = &r->run->box;
  PetscReal    center[3], radii[3] = {0, 0, 0};

  PetscFunctionBegin;
  for (int a = 0; a < 3; a++) center[a] = 0.5 * (box->min[a] + box->max[a]);
  PetscCall(PetscSNPrintf(r->name, sizeof r->name, "%s_center", r->option));
  PetscCall(GfOptionVector(r->run->options, r->name, box->dim, center));
  PetscCall(Need(r, equal_radii ? "radius" : "radii"));
  if (equal_radii) PetscCall(GfOptionPositive(r->run->options, r->name, radii));
  else PetscCall(GfOptionVector(r->run->options, r->name, box->dim, radii));
  if (equal_radii) radii[1] = radii[2] = radii[0];
  GfCallFor(r->name, GfShapeCreateEllipsoid(r->run->comm, box->dim, center, radii, shape));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadBox(Reader *r, GfShape *shape)
{
  PetscReal corners[2][3];

  PetscFunctionBegin;
  for (int i = 0; i < 2; i++) {
    PetscCall(Need(r, i ? "max" : "min"));
    PetscCall(GfOptionVector(r->run->options, r->name, r->run->box.dim, corners[i]));
  }
  GfCallFor(r->name, GfShapeCreateBox(r->run->comm, r->run->box.dim, corners[0], corners[1], shape));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPolygon(Reader *r, GfShape *shape)
{
  GfPoints vertices;

  PetscFunctionBegin;
  PetscCall(Need(r, "file"));
  GfCallFor(r->name,
            GfPointsRead(r->run->comm, GfOptionText(r->run->options, r->name), 2, GF_POLYGON_MAX_VERTICES, &vertices));
  GfCallFor(r->name, GfShapeCreatePolygon(r->run->comm, vertices.count, vertices.values, shape));
  PetscCall(PetscFree(vertices.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadCurve(Reader *r, GfShape *shape)
{
  GfField point = {.name = ""};

  PetscFunctionBegin;
  for (int a = 0; a < 2; a++) {
    PetscCall(Need(r, a ? "y" : "x"));
    GfCallFor(r->name, GfFormulaCreate(r->run->comm, GfOptionText(r->run->options, r->name), "t", NULL,
                                       a ? &point.imaginary : &point.real));
  }
  GfCallFor(r->option, GfShapeCreateCurve(r->run->comm, GfFieldValue, &point, shape));
  PetscCall(GfFieldDestroy(&point));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadKind(GfOptions *o, const char *option, int *kind)
{
  static const struct {
    const char *name;
    int         kind;
  } aliases[] = {{"disk", DISC},  {"circle", DISC}, {"sphere", BALL}, {"spheroid", ELLIPSOID}, {"rectangle", BOX},
                 {"square", BOX}, {"cube", BOX},    {"cuboid", BOX},  {"brick", BOX}};
  const char *text = GfOptionText(o, option);

  PetscFunctionBegin;
  for (size_t i = 0; text && i < PETSC_STATIC_ARRAY_LENGTH(aliases); i++)
    if (!strcasecmp(text, aliases[i].name)) *kind = aliases[i].kind;
  if (*kind < 0) PetscCall(GfOptionChoice(o, option, KINDS, kind));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfShapeRead(GfRun *run, const char *option, GfShape *shape)
{
  int kind = -1;

  PetscFunctionBegin;
  *shape = NULL;
  PetscCall(ReadKind(run->options, option, &kind));
  if (kind < 0) PetscFunctionReturn(PETSC_SUCCESS);
  Reader r = {run, option, KINDS[kind], ""};

  /* In 3-D a disc could be taken for a flat one; an ellipse has three radii to show what it is. */
  GfRequire(run->box.dim == 2 || (kind != DISC && kind < POLYGON), run->comm,
            "%s %s is for 2-D; in 3-D use ball, ellipsoid or box", option, r.kind);
  GfRequire(run->box.dim == 3 || (kind != BALL && kind != ELLIPSOID), run->comm,
            "%s %s is for 3-D; give -dim 3, or use disc or ellipse", option, r.kind);
  if (kind <= ELLIPSOID) PetscCall(ReadRound(&r, kind <= BALL, shape));
  else PetscCall((kind == BOX ? ReadBox : kind == POLYGON ? ReadPolygon : ReadCurve)(&r, shape));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfShapeCheckMargin(GfRun *run, const char *option, GfShape shape, GfSmoothing smoothing)
{
  const GfBox *box = &run->box;
  char         wanted[2][96] = {"", ""};
  bool         thin = false;
  PetscReal    min[3], max[3], cells = INFINITY;

  PetscFunctionBegin;
  PetscCall(GfShapeGetBounds(shape, min, max));
  for (int a = 0; a < box->dim; a++) {
    const PetscReal side = GfBoxSide(box, a), h = side / (PetscReal)box->n[a],
                    gap = fmin(min[a] - box->min[a], box->max[a] - max[a]);
    const PetscReal corners[] = {fmin(box->min[a], min[a] - GOOD_MARGIN_CELLS * h),
                                 fmax(box->max[a], max[a] + GOOD_MARGIN_CELLS * h)};

    GfRequire(gap >= -1e-9 * side, run->comm,
              "%s leaves the box: along %c it runs from %g to %g, and the box from %g to %g; enlarge the box with "
              "-box_min and -box_max",
              option, "xyz"[a], min[a], max[a], box -> min[a], box -> max[a]);
    cells = fmin(cells, gap / h);
    thin = thin || max[a] - min[a] < h;
    for (int i = 0; i < 2; i++)
      PetscCall(PetscSNPrintf(wanted[i] + strlen(wanted[i]), 32, "%s%.6g", a ? "," : "", corners[i]));
  }
  if (thin && smoothing == GF_SMOOTHING_NONE)
    GfWarn(&run->report,
           "%s is thinner than a cell, and may fall between the nodes; raise -n, or leave out -smoothing none", option);
  if (smoothing == GF_SMOOTHING_FOURIER && cells < LEAST_MARGIN_CELLS)
    GfWarn(&run->report,
           "%s is %.1f cells from the edge of the box, too near for a smooth window, which costs accuracy; enlarge the "
           "box to -box_min %s -box_max %s",
           option, fmax(cells, 0), wanted[0], wanted[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}
