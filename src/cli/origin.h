/* Where an option was written, and how a reader of options hands one on. */
#ifndef GF_CLI_ORIGIN_H
#define GF_CLI_ORIGIN_H

#include "io/io.h"

/* Each overrides those before it. */
typedef enum { GF_FROM_PETSCRC, GF_FROM_ENVIRONMENT, GF_FROM_FILE, GF_FROM_COMMAND_LINE } GfLayer;

typedef struct {
  GfLayer     layer;
  const char *file; /* NULL unless it was in one */
  int         line, depth;
} GfOrigin;

/* Takes an option, named without its dash. The value may be NULL. */
typedef struct {
  MPI_Comm comm;
  PetscErrorCode (*add)(void *context, const char *name, const char *value, GfOrigin origin);
  void *context;
} GfOptionSink;

enum { GF_PLACE_SIZE = 256 };

/* The place for a message, in `text`; empty for the command line. */
static inline const char *GfOriginPlace(GfOrigin origin, char text[GF_PLACE_SIZE])
{
  *text = '\0';
  if (origin.file) (void)snprintf(text, GF_PLACE_SIZE, "%.200s, line %d", origin.file, origin.line);
  else if (origin.layer == GF_FROM_ENVIRONMENT) (void)snprintf(text, GF_PLACE_SIZE, "PETSC_OPTIONS");
  return text;
}

#endif
