#include "io/alias.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

/* OMPIO appends suffixes of its own. */
enum { LONGEST_PLAIN = 160 };

static bool IsPlain(const char *text)
{
  return strlen(text) <= LONGEST_PLAIN && !strchr(text, ':');
}

static const char *LastPart(const char *path)
{
  const char *slash = strrchr(path, '/');

  return slash ? slash + 1 : path;
}

bool GfHasPlainName(const char *path)
{
  return IsPlain(LastPart(path));
}

void GfAliasOpen(const char *path, GfAlias *alias)
{
  alias->folder = -1;
#ifdef O_PATH
  if (!IsPlain(path)) {
    const char *name = LastPart(path);
    char        folder[GF_PATH_SIZE];

    (void)snprintf(folder, sizeof folder, "%.*s.", (int)(name - path), path);
    alias->folder = open(folder, O_PATH | O_CLOEXEC);
    (void)snprintf(alias->path, sizeof alias->path, "/proc/self/fd/%d/%s", alias->folder, name);
    if (access(alias->path, F_OK) == 0) return;
    GfAliasClose(alias);
  }
#endif
  (void)snprintf(alias->path, sizeof alias->path, "%s", path);
}

void GfAliasClose(GfAlias *alias)
{
  if (alias->folder >= 0) close(alias->folder);
  alias->folder = -1;
}
