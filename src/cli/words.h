/* Options as on a command line: a name with a dash, and then perhaps its value. */
#ifndef GF_CLI_WORDS_H
#define GF_CLI_WORDS_H

#include "cli/origin.h"

PetscErrorCode GfReadArguments(const GfOptionSink *sink, int count, char *const arguments[]);

/* Splits the text in place into words, quoted as in a shell. A comment starts at a word that starts with #, or, as in
   PETSc, at a line that starts with % or !. */
PetscErrorCode GfReadWords(const GfOptionSink *sink, char *text, GfOrigin origin);

#endif
