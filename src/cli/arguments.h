/* Gathers the options from petscrc files, PETSC_OPTIONS, option files and the command line, each overriding the one
   before. PETSc's own reader drops or misreads too much in silence, so it sees only what has passed through here. */
#ifndef GF_ARGUMENTS_H
#define GF_ARGUMENTS_H

#include "cli/catalog.h"

typedef enum { GF_FROM_PETSCRC, GF_FROM_ENVIRONMENT, GF_FROM_FILE, GF_FROM_COMMAND_LINE } GfLayer;

typedef struct {
  char               *name;  /* with its dash */
  char               *value; /* or NULL */
  const GfOptionSpec *spec;  /* NULL for PETSc's */
  GfLayer             layer;
  bool                used, overridden;
} GfArgument;

/* It outlives a run of PETSc, so its memory is the C library's. */
typedef struct {
  MPI_Comm    comm;
  int         command; /* GF_FOR_CONVOLVE, GF_FOR_SCATTER, or 0 if none was named */
  int         count;
  GfArgument *items;
  int         file_count;
  char      **files; /* the option files that were read */
} GfOptions;

/* Where an option was written. `file` is NULL unless it was in one. */
typedef struct {
  GfLayer     layer;
  const char *file;
  int         line, depth;
} GfOrigin;

PetscErrorCode GfOptionsGather(MPI_Comm comm, int argc, char **argv, GfOptions *options);
void           GfOptionsRelease(GfOptions *options);

/* Checks one option, named without its dash, and records it; an option file is read at once. */
PetscErrorCode GfOptionsAdd(GfOptions *options, const char *name, const char *value, GfOrigin origin);

/* Records, unchecked and in the lowest layer, an option that may be meant for another PETSc program. */
PetscErrorCode GfOptionsAddInherited(GfOptions *options, const char *name, const char *value);

/* Whether the option goes into PETSc's database. */
bool GfArgumentIsForPetsc(const GfArgument *argument);

/* Rank 0's value of an environment variable, or "", since a launcher need not pass it on. Free it with PetscFree. */
PetscErrorCode GfShareVariable(MPI_Comm comm, const char *name, char **text);

#endif
