#include "io/cells.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static const char BLANKS[] = " \t", DIGITS[] = "0123456789";

void GfTextPlainSigns(char *text)
{
  static const struct {
    const char *fancy;
    char        plain;
  } signs[] = {{"\xE2\x88\x92", '-'}, {"\xE2\x80\x93", '-'}, {"\xC2\xA0", ' '}, {"\xE2\x80\xAF", ' '}};
  char *out = text;

  for (const char *in = text; *in; in++) {
    char c = *in;

    for (size_t s = 0; c & 0x80 && s < PETSC_STATIC_ARRAY_LENGTH(signs); s++) {
      if (strncmp(in, signs[s].fancy, strlen(signs[s].fancy)) != 0) continue;
      in += strlen(signs[s].fancy) - 1;
      c = signs[s].plain;
    }
    *out++ = c;
  }
  *out = '\0';
}

/* A spreadsheet's #N/A, #REF! and #### stand for values, and are no comments. */
static bool StartsComment(const char *text)
{
  static const char *const errors[] = {"#N/A",   "#REF!",  "#DIV/0", "#VALUE!", "#NUM!",
                                       "#NAME?", "#NULL!", "#NV",    "#WERT!"};

  for (size_t i = 0; *text == '#' && i < PETSC_STATIC_ARRAY_LENGTH(errors); i++)
    if (!strncmp(text, errors[i], strlen(errors[i]))) return false;
  return *text == '#' && !(strspn(text, "#") > 2 && strpbrk(text, ",;") == text + strspn(text, "#"));
}

const char *GfLineComment(const char *line)
{
  line += strspn(line, " \t\"");
  if (StartsComment(line) || *line == '%' || *line == '!') return line + 1;
  return strncmp(line, "//", 2) ? NULL : line + 2;
}

char GfLineSeparator(const char *line)
{
  bool quoted = false, comma = false, blank = false;

  for (const char *c = line; *c && (quoted || *c != '#'); c++) {
    quoted ^= *c == '"';
    if (quoted) continue;
    /* A semicolon that only ends the row, as in MATLAB, separates nothing. */
    if ((*c == ';' && c[1 + strspn(c + 1, "; \t")]) || *c == '|') return *c;
    comma = comma || *c == ',';
    /* A blank between two numbers, as in 0,5 0,25, makes any commas decimal. */
    const char next = c[1 + strspn(c + 1, BLANKS)];
    blank = blank || ((isdigit((unsigned char)*c) || *c == '"') && strspn(c + 1, BLANKS) && next &&
                      strchr("0123456789+-.\"", next));
  }
  return comma && !blank ? ',' : ' ';
}

/* Ends the cell that starts at `cell`, and returns the next one or NULL. */
static char *CutCell(char *cell, const char *separators)
{
  char *in = cell, *out = cell;

  for (bool quoted = false; *in && (quoted || !strchr(separators, *in)); in++) {
    if (!quoted && StartsComment(in) && (in == cell || isspace((unsigned char)in[-1]))) break;
    if (*in == '"') quoted = !quoted;
    else if (out > cell || !isspace((unsigned char)*in)) *out++ = *in;
  }
  char *next = *in && *in != '#' ? in + 1 : NULL;
  while (out > cell && (isspace((unsigned char)out[-1]) || out[-1] == ';')) out--;
  *out = '\0';
  return next;
}

void GfLineSplit(char *line, char separator, GfCells *cells)
{
  /* Between tabs a heading or a label may hold spaces, but two numbers are two cells. */
  const char *start = line + strspn(line, BLANKS), *tab = strchr(start, '\t');
  const bool  by_tabs = separator == ' ' && tab && tab[strspn(tab, BLANKS)] && !GfCellLooksNumeric(start);
  const char *separators = by_tabs ? "\t" : separator == ' ' ? BLANKS : (char[]){separator, '\0'};

  cells->count = 0;
  for (char *cell = line, *next; cell && cells->count < GF_MAX_CELLS; cell = next) {
    next = CutCell(cell, separators);
    /* Among blanks, a unit in brackets belongs to the heading before it. */
    const bool unit = (*cell == '(' || *cell == '[') && !GfCellLooksNumeric(cell + 1);
    if (separator != ' ' || (*cell && !unit)) cells->text[cells->count++] = cell;
  }
  while (cells->count && !*cells->text[cells->count - 1]) cells->count--;
}

int GfCellsFilled(const GfCells *cells)
{
  int count = 0;

  for (int c = 0; c < cells->count; c++) count += *cells->text[c] != '\0';
  return count;
}

bool GfCellLooksNumeric(const char *cell)
{
  static const char *const missing[] = {"nan", "inf", "infinity", "na", "n/a", "null", "none"};

  cell += strspn(cell, "+-.,'([=\"");
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(missing); i++)
    if (!strcasecmp(cell, missing[i])) return true;
  return isdigit((unsigned char)*cell) || *cell == '#';
}

bool GfCellParse(const char *cell, PetscReal *value)
{
  const size_t length = strlen(cell);
  char         plain[400], *end;

  if (length == 0 || length >= sizeof plain || strspn(cell, "0123456789+-.,eEdD") != length) return false;
  for (size_t i = 0; i <= length; i++)
    plain[i] = (char)(cell[i] == ',' ? '.' : tolower((unsigned char)cell[i]) == 'd' ? 'e' : cell[i]);
  *value = strtod(plain, &end);
  return !*end && isfinite(*value);
}

bool GfCellMayGroupThousands(const char *cell)
{
  cell += strspn(cell, "+-");
  const size_t lead = strspn(cell, DIGITS);
  return lead >= 1 && lead <= 3 && *cell != '0' && cell[lead] == ',' && strspn(cell + lead + 1, DIGITS) == 3 &&
         !cell[lead + 4];
}
