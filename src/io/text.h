/* Text files, however they were saved. */
#ifndef GF_TEXT_H
#define GF_TEXT_H

#include "io/io.h"

/* Rank 0 reads the file and every rank gets it, as UTF-8 with \n line ends and no byte-order mark. Bytes of an
   8-bit code page pass unchanged. The caller frees the text with PetscFree. */
PetscErrorCode GfTextRead(MPI_Comm comm, const char *path, size_t max_bytes, char **text);

#endif
