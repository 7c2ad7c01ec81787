/* A file that is written under a temporary name and renamed when whole, so that no earlier file is ever harmed.
   One rank handles a draft. A call that fails removes it. */
#ifndef GF_DRAFT_H
#define GF_DRAFT_H

#include "io/io.h"

typedef struct {
  char path[GF_PATH_SIZE]; /* the final name, with links followed */
  char temporary[GF_PATH_SIZE];
} GfDraft;

/* Creates the empty temporary file, after checking that `bytes` fit on the disk. */
bool GfDraftBegin(const char *path, double bytes, GfDraft *draft, GfFault *fault);

/* Takes the disk space for the file at its present size, so that writing into it cannot run out. */
bool GfDraftReserve(GfDraft *draft, GfFault *fault);

/* Makes the temporary name a link to the existing file at `path`, until the draft is discarded. */
bool GfDraftLink(const char *path, GfDraft *draft, GfFault *fault);

/* Flushes the file to the disk and gives it its name. */
bool GfDraftCommit(GfDraft *draft, GfFault *fault);
void GfDraftDiscard(GfDraft *draft);

/* Returns 0, or the error number of a write that failed only now, as one over a quota on NFS does. */
int GfSyncAndClose(int descriptor);

/* Removes this process's unfinished drafts. Safe in a signal handler. */
void GfDraftDiscardAll(void);

/* Whether two paths name one file, which need not exist yet. */
bool GfSameFile(const char *first, const char *second);

#endif
