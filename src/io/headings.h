/* What the name of a column or a dimension says about its axis. Axes are 0, 1 and 2, or -1 for none. */
#ifndef GF_HEADINGS_H
#define GF_HEADINGS_H

#include "io/io.h"

/* For names such as x, "X (m)", x_mm or pos_x. */
int GfAxisOfHeading(const char *name);

/* For names such as lon, northing, row or depth. */
int GfAxisOfSynonym(const char *name);

/* Whether the name, before any unit in brackets, has one of some words that blanks separate. Blind to case. */
bool GfHasWord(const char *name, const char *words);

/* Whether the names of `count` coordinate columns suggest anything but x, y and z in that order. If the line may be
   prose, one telling word is not enough. */
bool GfHeadingsAreDoubtful(char *const names[], int count, bool may_be_prose);

#endif
