#include "io/points.h"

#include "io/cells.h"
#include "io/text.h"
#include <ctype.h>
#include <string.h>

enum { MAX_BYTES = 256 << 20, MAX_LINE = 4096 };

typedef struct {
  MPI_Comm    comm;
  const char *path;
  int         dim, line;
  char        separator;
  int         width;      /* cells in a row; 0 until a header or the first row sets it */
  int         columns[3]; /* of x, y and z */
  bool        named;      /* by a header */
  const char *header;
  int         suspect_line; /* before the rows, and like a damaged one */
  int         odd_header_line;
  int         point_line, comma_line; /* the first numbers with each decimal mark */
  bool        commas_may_group;       /* every comma so far could part thousands */
} Reader;

/* 0, 1 or 2 for headings such as x, "X (m)", x_mm or pos_x; otherwise -1. */
static int AxisOfHeading(const char *cell)
{
  const size_t name = strcspn(cell, "([/");
  int          axis = -1;

  for (size_t i = 0; i < name; i++) {
    const int letter = tolower((unsigned char)cell[i]);

    if (letter < 'x' || letter > 'z' || (i > 0 && isalnum((unsigned char)cell[i - 1])) ||
        isalnum((unsigned char)cell[i + 1]))
      continue;
    if (axis >= 0) return -1;
    axis = letter - 'x';
  }
  return axis;
}

/* A header that names x and y picks the columns, in any order and among others. */
static PetscErrorCode TryHeader(Reader *r, const GfCells *cells, bool *found)
{
  int columns[3] = {-1, -1, -1}, repeats = 0;

  PetscFunctionBegin;
  for (int c = 0; c < cells->count; c++) {
    const int axis = AxisOfHeading(cells->text[c]);

    if (axis < 0) continue;
    repeats += columns[axis] >= 0;
    columns[axis] = c;
  }
  *found = columns[0] >= 0 && columns[1] >= 0;
  if (!*found) PetscFunctionReturn(PETSC_SUCCESS);
  GfRequire(!repeats, r->comm, "%s, line %d: several columns are named for one axis; keep one x and one y", r->path,
            r->line);
  GfRequire((columns[2] >= 0) == (r->dim == 3), r->comm,
            "%s, line %d: the header has %s z column, but the problem is %d-D", r->path, r->line,
            r->dim == 3 ? "no" : "a", r->dim);
  PetscCall(PetscArraycpy(r->columns, columns, 3));
  r->width = cells->count;
  r->named = true;
  r->suspect_line = r->odd_header_line = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CountNumeric(const GfCells *cells)
{
  int count = 0;

  for (int c = 0; c < cells->count; c++) count += GfCellLooksNumeric(cells->text[c]);
  return count;
}

static bool NamesAnAngle(const GfCells *cells)
{
  for (int c = 0; c < cells->count; c++)
    if (!strncasecmp(cells->text[c], "theta", 5) || !strncasecmp(cells->text[c], "angle", 5) ||
        !strcasecmp(cells->text[c], "phi"))
      return true;
  return false;
}

/* Whether headings such as "Ycoord, Xcoord" or "z, x" put x or y where it would not be read as that. */
static bool SuggestsAnotherOrder(const GfCells *cells)
{
  for (int c = 0; c < cells->count; c++) {
    const char *name = cells->text[c];
    int         axis = AxisOfHeading(name);

    if (axis < 0 && *name) axis = tolower((unsigned char)*name) - 'x';
    if ((axis < 0 || axis > 1) && *name && isupper((unsigned char)name[strlen(name) - 1]))
      axis = name[strlen(name) - 1] - 'X';
    if ((axis == 0 || axis == 1) && axis != c) return true;
  }
  return false;
}

/* Looks at a line above the rows, and says whether it is the first of them. `width` is that of the table's last row. */
static PetscErrorCode ReadPreamble(Reader *r, const char *line, const GfCells *cells, bool comment, int width,
                                   bool *is_row)
{
  const int numeric = CountNumeric(cells), filled = GfCellsFilled(cells);
  bool      header = false;

  PetscFunctionBegin;
  /* Prose in a title or comment is no header unless it is as wide as the table. */
  if (numeric == 0 &&
      (cells->count == width || (!comment && filled <= 3 && filled == cells->count && r->separator != ' ')))
    PetscCall(TryHeader(r, cells, &header));
  if (header) r->header = line;
  else if (numeric == 0 && cells->count == width && (NamesAnAngle(cells) || SuggestsAnotherOrder(cells)))
    r->odd_header_line = r->line;
  *is_row = !comment && numeric > 0 && (r->named || numeric == filled || numeric >= r->dim);
  if (*is_row && !r->named && numeric < filled && cells->count != width) *is_row = false;
  if (!*is_row && !comment && numeric > 0 &&
      (GfCellLooksNumeric(cells->text[0]) || (cells->count == width && filled == width)))
    r->suspect_line = r->line;
  if (!*is_row) PetscFunctionReturn(PETSC_SUCCESS);

  GfRequire(!r->suspect_line, r->comm, "%s, line %d could be a title or a damaged row; mend it, or start it with #",
            r->path, r->suspect_line);
  GfRequire(!r->odd_header_line, r->comm,
            "%s, line %d names an angle, or axes in another order; head the Cartesian columns x and y", r->path,
            r->odd_header_line);
  if (r->named) PetscFunctionReturn(PETSC_SUCCESS);
  GfRequire(filled == r->dim, r->comm,
            "%s, line %d has %d values, but a point has %d; name the columns x and y in a header, and with decimal "
            "commas separate by semicolons",
            r->path, r->line, filled, r->dim);
  r->width = cells->count;
  for (int c = 0, a = 0; c < cells->count; c++)
    if (*cells->text[c]) r->columns[a++] = c;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRow(Reader *r, const GfCells *cells, PetscReal point[])
{
  PetscFunctionBegin;
  /* Named columns may be followed by empty ones. */
  GfRequire(cells->count == r->width || (r->named && r->separator != ' ' && cells->count < r->width), r->comm,
            "%s, line %d has %d values where the table has %d", r->path, r->line, cells->count, r->width);
  for (int a = 0; a < r->dim; a++) {
    const char *cell = r->columns[a] < cells->count ? cells->text[r->columns[a]] : "";

    GfRequire(GfCellParse(cell, point + a), r->comm, "%s, line %d: %c is '%.40s', which is not a plain, finite number",
              r->path, r->line, "xyz"[a], cell);
    if (strchr(cell, '.') && !r->point_line) r->point_line = r->line;
    if (strchr(cell, ',') && !r->comma_line) r->comma_line = r->line;
    if (strchr(cell, ',')) r->commas_may_group = r->commas_may_group && GfCellMayGroupThousands(cell);
    GfRequire(!r->point_line || !r->comma_line, r->comm,
              "%s, line %d has a comma in a number and line %d a point; use one decimal mark, and none for thousands",
              r->path, r->comma_line, r->point_line);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Cuts the text into lines, and finds the last row, which is the surest sign of how the cells are separated. */
static PetscErrorCode Survey(Reader *r, char *text, PetscInt *rows, int *lines, int *width)
{
  char        copy[MAX_LINE];
  const char *last = "";
  GfCells     cells;

  PetscFunctionBegin;
  for (char *line = text, *next; line; line = next) {
    next = strchr(line, '\n');
    if (next) *next++ = '\0';
    ++*lines;
    if (GfLineComment(line) || !strpbrk(line, "0123456789")) continue;
    GfRequire(strlen(line) < MAX_LINE, r->comm, "%s, line %d is longer than %d characters; give one point a line",
              r->path, *lines, MAX_LINE - 1);
    last = line;
    ++*rows;
  }
  r->separator = GfLineSeparator(last);
  PetscCall(PetscStrncpy(copy, last, sizeof copy));
  GfLineSplit(copy, r->separator, &cells);
  *width = cells.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfPointsRead(MPI_Comm comm, const char *path, PetscInt dim, PetscInt max_count, GfPoints *points)
{
  Reader   r = {.comm = comm, .path = path, .dim = (int)dim, .commas_may_group = true};
  int      lines = 0, width = 0;
  bool     in_rows = false;
  PetscInt rows = 0;
  char    *text;

  PetscFunctionBegin;
  PetscCall(GfTextRead(comm, path, MAX_BYTES, &text));
  GfTextPlainSigns(text);
  PetscCall(Survey(&r, text, &rows, &lines, &width));
  GfRequire(rows <= max_count + 100, comm, "%s has %" PetscInt_FMT " rows, and the limit is %" PetscInt_FMT, path, rows,
            max_count);
  *points = (GfPoints){0};
  PetscCall(PetscMalloc1((rows + 1) * dim, &points->values));
  for (const char *line = text; ++r.line <= lines; line += strlen(line) + 1) {
    const char *comment = GfLineComment(line);
    char        copy[MAX_LINE];
    GfCells     cells;

    if (in_rows && (comment || (r.header && !strcmp(line, r.header)))) continue;
    PetscCall(PetscStrncpy(copy, comment ? comment : line, PetscMin(sizeof copy, strlen(line) + 1)));
    GfLineSplit(copy, r.separator, &cells);
    if (cells.count == 0) continue;
    if (!in_rows) PetscCall(ReadPreamble(&r, line, &cells, comment != NULL, width, &in_rows));
    if (in_rows) PetscCall(ReadRow(&r, &cells, points->values + dim * points->count++));
  }
  PetscCall(PetscFree(text));
  GfRequire(points->count || !r.suspect_line, comm, "%s, line %d is not a row of %d plain numbers", path,
            r.suspect_line, r.dim);
  GfRequire(points->count > 0, comm, "%s has no rows of numbers; give one point a line", path);
  GfRequire(points->count <= max_count, comm, "%s has %" PetscInt_FMT " rows, and the limit is %" PetscInt_FMT, path,
            points->count, max_count);
  GfRequire(!r.comma_line || !r.commas_may_group || r.separator == ';', comm,
            "%s, line %d: a comma there could mark decimals or thousands; write decimals with a point", path,
            r.comma_line);
  PetscFunctionReturn(PETSC_SUCCESS);
}
