/* MPI-IO cannot take every path: ROMIO reads what stands before a colon as the name of a file system, and OMPIO copies
   the path into 256 bytes. So a folder that is long or has a colon is reached through a descriptor. */
#ifndef GF_ALIAS_H
#define GF_ALIAS_H

#include "io/io.h"

typedef struct {
  char path[GF_PATH_SIZE];
  int  folder; /* the descriptor, or -1 */
} GfAlias;

/* Whether MPI-IO can take the last part of this path, for which there is no alias. */
bool GfHasPlainName(const char *path);

/* Gives the path itself if MPI-IO can take it, or if the system has no /proc. The alias holds in this process only. */
void GfAliasOpen(const char *path, GfAlias *alias);
void GfAliasClose(GfAlias *alias);

#endif
