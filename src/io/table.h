/* A table as a whole: how its cells are separated, and what its rows reveal about the lines above them. */
#ifndef GF_IO_TABLE_H
#define GF_IO_TABLE_H

#include "io/cells.h"

typedef struct {
  const char *text, *end; /* lines that each end with a zero */
  PetscInt    rows;       /* at most */
  char        separator;
  int         width;           /* of the last row */
  int         leading_empties; /* of the last row */
} GfTextTable;

/* What a first row of 0, 1 or 0, 1, 2 is. pandas writes it for a frame without names. */
typedef enum { GF_NUMBERS_ARE_POINT, GF_NUMBERS_ARE_HEADER, GF_NUMBERS_ARE_DOUBTFUL } GfFirstRow;

/* Cuts the text into lines, in place. */
bool GfTextTableSurvey(char *text, const char *path, GfTextTable *table, GfFault *fault);

const char *GfNextLine(const char *line);

/* How many cells at the start of a header are empty above an index, where the rows are not. */
int GfTextTableIndexColumns(const GfTextTable *table, const GfCells *header);

/* Whether the cells from `first` on are 0, 1, ... and at least two. */
bool GfCellsCountUp(const GfCells *cells, int first);

/* Judges a line that counts up by how the numbers in the rows below it are written. */
GfFirstRow GfTextTableJudgeFirstRow(const GfTextTable *table, const char *line);

#endif
