/* FFTW's plans, kept in a file that several jobs may share. */
#ifndef GF_WISDOM_H
#define GF_WISDOM_H

#include "io/io.h"

/* A missing file is no fault. One that is not wisdom at all is refused, so that it is not overwritten. */
PetscErrorCode GfWisdomLoad(MPI_Comm comm, const char *path, bool *usable);

/* Merges this rank's plans into the file. Every rank plans the same lengths, so one rank saves. */
bool GfWisdomSave(const char *path, GfFault *fault);

#endif
