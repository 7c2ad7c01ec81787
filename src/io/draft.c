#include "io/draft.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum { MAX_DRAFTS = 8 };

/* Static, so that a signal handler can clean up. */
static char unfinished[MAX_DRAFTS][GF_PATH_SIZE];

/* The absolute form of a path whose last part need not exist. */
static bool Resolve(const char *path, char resolved[GF_PATH_SIZE])
{
  char copy[GF_PATH_SIZE], folder[GF_PATH_SIZE];

  if (realpath(path, resolved)) return true;
  if (errno != ENOENT || !*path || path[strlen(path) - 1] == '/') return false;
  (void)snprintf(copy, sizeof copy, "%s", path);
  if (!realpath(dirname(copy), folder)) return false;
  errno = ENAMETOOLONG;
  return snprintf(resolved, GF_PATH_SIZE, "%s/%s", folder, strrchr(path, '/') ? strrchr(path, '/') + 1 : path) <
         GF_PATH_SIZE;
}

bool GfSameFile(const char *first, const char *second)
{
  char        a[GF_PATH_SIZE], b[GF_PATH_SIZE];
  struct stat one, two;

  if (stat(first, &one) == 0 && stat(second, &two) == 0) return one.st_dev == two.st_dev && one.st_ino == two.st_ino;
  return Resolve(first, a) && Resolve(second, b) && !strcmp(a, b);
}

/* Drafts are named PREFIX.PID.SLOT. One whose process is gone was left by a kill. The prefix holds the host and the
   process namespace, the scope within which a process number means something. */
static void RemoveOrphans(const char *folder, char *prefix, size_t size)
{
  struct stat scope = {0};
  char        host[64] = "";
  DIR        *listing = opendir(folder);

  (void)gethostname(host, sizeof host - 1);
  (void)stat("/proc/self/ns/pid", &scope);
  const size_t length = (size_t)snprintf(prefix, size, ".greenfield.%s.%lx.", host, (unsigned long)scope.st_ino);
  for (const struct dirent *entry; listing && (entry = readdir(listing));) {
    if (strncmp(entry->d_name, prefix, length) != 0) continue;
    const pid_t owner = (pid_t)strtol(entry->d_name + length, NULL, 10);
    if (owner > 0 && kill(owner, 0) != 0 && errno == ESRCH) (void)unlinkat(dirfd(listing), entry->d_name, 0);
  }
  if (listing) closedir(listing);
}

static bool HasRoom(const char *path, const char *folder, double bytes, GfFault *fault)
{
  struct statvfs disk;
  struct rlimit  limit;

  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && bytes > (double)limit.rlim_cur)
    return GfFail(fault, "cannot write '%s': it needs %.3g MB, more than the file size limit (ulimit -f)", path,
                  1e-6 * bytes);
  if (statvfs(folder, &disk) != 0 || disk.f_blocks == 0) return true;
  const double room = (double)disk.f_bavail * (double)disk.f_frsize;
  return bytes <= room ||
         GfFail(fault,
                "cannot write '%s': it needs %.3g MB, and the disk has space for %.3g MB; free some or write elsewhere",
                path, 1e-6 * bytes, 1e-6 * room);
}

bool GfDraftBegin(const char *path, double bytes, GfDraft *draft, GfFault *fault)
{
  char        copy[GF_PATH_SIZE], prefix[128];
  struct stat earlier;
  int         slot = 0;

  *draft->temporary = '\0';
  if (!Resolve(path, draft->path))
    return GfFail(fault, "cannot write '%s': %s; check its folder", path, strerror(errno));
  const bool exists = stat(draft->path, &earlier) == 0;
  if (exists && !S_ISREG(earlier.st_mode))
    return GfFail(fault, "cannot write '%s': it is a folder or a device; name a file", path);
  if (exists && access(draft->path, W_OK) != 0) return GfFail(fault, "cannot write '%s': %s", path, strerror(errno));
  const char *folder = dirname(memcpy(copy, draft->path, sizeof copy));
  RemoveOrphans(folder, prefix, sizeof prefix);
  if (!HasRoom(path, folder, bytes, fault)) return false;
  while (slot < MAX_DRAFTS - 1 && *unfinished[slot]) slot++;
  if (snprintf(draft->temporary, GF_PATH_SIZE, "%s/%s%ld.%d", folder, prefix, (long)getpid(), slot) >= GF_PATH_SIZE)
    return GfFail(fault, "cannot write '%s': the path is too long", path);
  memcpy(unfinished[slot], draft->temporary, GF_PATH_SIZE);

  (void)unlink(draft->temporary);
  const int file = open(draft->temporary, O_WRONLY | O_CREAT | O_EXCL, 0666);
  if (file < 0) return GfFail(fault, "cannot write '%s': %s; choose another folder", path, strerror(errno));
  if (exists) (void)fchmod(file, (earlier.st_mode & 0777) | S_IRUSR | S_IWUSR);
  close(file);
  return true;
}

bool GfDraftReserve(const GfDraft *draft, GfFault *fault)
{
#ifdef __linux__
  const int file = open(draft->temporary, O_WRONLY);

  /* A file system without fallocate has had the check of free space. */
  if (file >= 0 && fallocate(file, 0, 0, lseek(file, 0, SEEK_END)) != 0 &&
      (errno == ENOSPC || errno == EDQUOT || errno == EFBIG))
    GfFail(fault, "cannot write '%s': %s; free some space or write elsewhere", draft->path, strerror(errno));
  if (file >= 0) close(file);
#endif
  return !*fault->text;
}

static void Forget(GfDraft *draft)
{
  for (int slot = 0; slot < MAX_DRAFTS; slot++)
    if (!strcmp(unfinished[slot], draft->temporary)) *unfinished[slot] = '\0';
  *draft->temporary = '\0';
}

bool GfDraftCommit(GfDraft *draft, GfFault *fault)
{
  const int  file = open(draft->temporary, O_WRONLY);
  const bool done = file >= 0 && fsync(file) == 0 && rename(draft->temporary, draft->path) == 0;

  if (done) Forget(draft);
  else GfFail(fault, "cannot write '%s': %s", draft->path, strerror(errno));
  if (file >= 0) close(file);
  return done;
}

void GfDraftDiscard(GfDraft *draft)
{
  if (*draft->temporary) (void)unlink(draft->temporary);
  Forget(draft);
}

void GfDraftDiscardAll(void)
{
  for (int slot = 0; slot < MAX_DRAFTS; slot++)
    if (*unfinished[slot]) (void)unlink(unfinished[slot]);
}
