#include "io/table.h"

#include "io/headings.h"
#include <string.h>

const char *GfNextLine(const char *line)
{
  return line + strlen(line) + 1;
}

static bool MayBeRow(const char *line)
{
  return !GfLineComment(line) && strpbrk(line, "0123456789");
}

static int LeadingEmpties(const GfCells *cells)
{
  int count = 0;

  while (count < cells->count && !*cells->text[count]) count++;
  return count;
}

int GfTextTableIndexColumns(const GfTextTable *table, const GfCells *header)
{
  return table->leading_empties == 0 && header->count == table->width ? LeadingEmpties(header) : 0;
}

bool GfCellsCountUp(const GfCells *cells, int first)
{
  for (int c = first; c < cells->count; c++)
    if (cells->text[c][0] != '0' + c - first || cells->text[c][1]) return false;
  return cells->count - first >= 2;
}

static int CountTabs(const char *line)
{
  int count = 0;

  for (; *line; line++) count += *line == '\t';
  return count;
}

/* A header with single tabs between its names, which has x and y or stands over an index. */
static bool IsTabHeader(const char *line)
{
  GfCells cells;
  bool    named[3] = {false, false, false};

  if (!strchr(line, '\t') || GfLineComment(line)) return false;
  GfLineSplit(line, '\t', &cells);
  const int empties = LeadingEmpties(&cells);
  if (empties == cells.count || empties + GfCellsFilled(&cells) != cells.count) return false;
  if (GfCellsNumeric(&cells)) return empties > 0 && GfCellsCountUp(&cells, empties);
  for (int c = 0; c < cells.count; c++) {
    const int axis = GfAxisOfHeading(cells.text[c]);

    if (axis >= 0) named[axis] = true;
  }
  return empties > 0 || (named[0] && named[1]);
}

/* Tabs may only align the cells. They are separators, with empty cells between them, if each row has its header's. */
static bool IsSeparatedByTabs(const GfTextTable *table)
{
  const char *line = table->text;

  while (line < table->end && !IsTabHeader(line)) line = GfNextLine(line);
  if (line == table->end) return false;

  const int tabs = CountTabs(line);
  for (line = table->text; line < table->end; line = GfNextLine(line)) {
    const bool is_title = !strchr(line, '\t');

    if (MayBeRow(line) && !is_title && CountTabs(line) != tabs) return false;
  }
  return true;
}

bool GfTextTableSurvey(char *text, const char *path, GfTextTable *table, GfFault *fault)
{
  const char *last = "";
  int         number = 1;
  GfCells     cells;

  *table = (GfTextTable){.text = text, .end = text + strlen(text) + 1};
  for (char *end = strchr(text, '\n'); end; end = strchr(end + 1, '\n')) *end = '\0';
  for (const char *line = text; line < table->end; line = GfNextLine(line), number++) {
    if (!MayBeRow(line)) continue;
    if (strlen(line) >= GF_MAX_LINE)
      return GfFail(fault, "%s, line %d is longer than %d characters; give one point a line", path, number,
                    GF_MAX_LINE - 1);
    last = line;
    table->rows++;
  }

  /* The last row is the surest sign of how the cells are separated. */
  table->separator = GfLineSeparator(last);
  if (table->separator == ' ' && strchr(last, '\t') && IsSeparatedByTabs(table)) table->separator = '\t';
  GfLineSplit(last, table->separator, &cells);
  table->width = cells.count;
  table->leading_empties = LeadingEmpties(&cells);
  return true;
}

/* Such as 3.0, from a writer that would not have written the point (0, 1) as 0,1. */
static bool IsWholeWithDecimals(const char *cell)
{
  const char *mark = strpbrk(cell, ".,");

  return mark && mark[1] == '0' && !mark[1 + strspn(mark + 1, "0")];
}

/* pandas writes all of a column as floats, or all as integers. Rows of integers alone reveal nothing. */
GfFirstRow GfTextTableJudgeFirstRow(const GfTextTable *table, const char *line)
{
  bool has_float[GF_MAX_CELLS] = {false};
  bool has_integer[GF_MAX_CELLS] = {false};
  bool any_float = false;
  bool any_whole_float = false;

  for (line = GfNextLine(line); line < table->end; line = GfNextLine(line)) {
    GfCells cells;

    if (!MayBeRow(line)) continue;
    GfLineSplit(line, table->separator, &cells);
    for (int c = 0; c < cells.count; c++) {
      if (strpbrk(cells.text[c], ".,eE")) has_float[c] = any_float = true;
      else has_integer[c] = true;
      if (has_float[c] && has_integer[c]) return GF_NUMBERS_ARE_POINT;
      any_whole_float = any_whole_float || IsWholeWithDecimals(cells.text[c]);
    }
  }
  if (any_whole_float) return GF_NUMBERS_ARE_HEADER;
  return any_float ? GF_NUMBERS_ARE_DOUBTFUL : GF_NUMBERS_ARE_POINT;
}
