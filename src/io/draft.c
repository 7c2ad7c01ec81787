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

/* Overwrites `folder`, and returns the result. */
static const char *FolderOf(const char *path, char folder[GF_PATH_SIZE])
{
  (void)snprintf(folder, GF_PATH_SIZE, "%s", path);
  return dirname(folder);
}

/* The absolute form of a path whose last part need not exist. */
static bool Resolve(const char *path, char resolved[GF_PATH_SIZE])
{
  const char *slash = strrchr(path, '/');
  const char *name = slash ? slash + 1 : path;
  char        copy[GF_PATH_SIZE], folder[GF_PATH_SIZE];

  if (realpath(path, resolved)) return true;
  if (errno != ENOENT || !*name) return false;
  if (!realpath(FolderOf(path, copy), folder)) return false;
  const int length = snprintf(resolved, GF_PATH_SIZE, "%s/%s", folder, name);
  errno = ENAMETOOLONG;
  return length < GF_PATH_SIZE;
}

bool GfSameFile(const char *first, const char *second)
{
  char        a[GF_PATH_SIZE], b[GF_PATH_SIZE];
  struct stat one, two;

  if (stat(first, &one) == 0 && stat(second, &two) == 0) return one.st_dev == two.st_dev && one.st_ino == two.st_ino;
  return Resolve(first, a) && Resolve(second, b) && !strcmp(a, b);
}

/* Drafts are named PREFIX.PID.SLOT. The prefix holds the host and the process namespace, the scope within which a
   process number means something. */
static void NamePrefix(char *prefix, size_t size)
{
  struct stat scope = {0};
  char        host[64] = "";

  (void)gethostname(host, sizeof host - 1);
  (void)stat("/proc/self/ns/pid", &scope);
  (void)snprintf(prefix, size, ".greenfield.%s.%lx.", host, (unsigned long)scope.st_ino);
}

/* A draft whose process is gone was left by a kill. */
static void RemoveOrphans(const char *folder, const char *prefix)
{
  const size_t length = strlen(prefix);
  DIR         *listing = opendir(folder);

  if (!listing) return;
  for (const struct dirent *entry = readdir(listing); entry; entry = readdir(listing)) {
    if (strncmp(entry->d_name, prefix, length) != 0) continue;
    const pid_t owner = (pid_t)strtol(entry->d_name + length, NULL, 10);
    if (owner > 0 && kill(owner, 0) != 0 && errno == ESRCH) (void)unlinkat(dirfd(listing), entry->d_name, 0);
  }
  closedir(listing);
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
  if (bytes <= room) return true;
  return GfFail(fault,
                "cannot write '%s': it needs %.3g MB, and the disk has space for %.3g MB; free some or write elsewhere",
                path, 1e-6 * bytes, 1e-6 * room);
}

/* Chooses the temporary name, and notes it for GfDraftDiscardAll. */
static bool NameTemporary(const char *path, const char *folder, const char *prefix, GfDraft *draft, GfFault *fault)
{
  char name[GF_PATH_SIZE];
  int  slot = 0;

  while (slot < MAX_DRAFTS && *unfinished[slot]) slot++;
  if (slot == MAX_DRAFTS) return GfFail(fault, "cannot write '%s': %d other files are unfinished", path, MAX_DRAFTS);
  const int length = snprintf(name, sizeof name, "%s/%s%ld.%d", folder, prefix, (long)getpid(), slot);
  if (length >= GF_PATH_SIZE) return GfFail(fault, "the path is too long, so cannot write '%s'", path);
  memcpy(draft->temporary, name, (size_t)length + 1);
  memcpy(unfinished[slot], name, (size_t)length + 1);
  return true;
}

static bool Abandon(GfDraft *draft, int error, const char *advice, GfFault *fault)
{
  GfDraftDiscard(draft);
  return GfFail(fault, "cannot write '%s': %s; %s", draft->path, strerror(error), advice);
}

bool GfDraftBegin(const char *path, double bytes, GfDraft *draft, GfFault *fault)
{
  char        copy[GF_PATH_SIZE], prefix[128];
  struct stat earlier;

  *draft->temporary = '\0';
  if (!Resolve(path, draft->path))
    return GfFail(fault, "cannot write '%s': %s; check its folder", path, strerror(errno));
  const bool exists = stat(draft->path, &earlier) == 0;
  if (exists && !S_ISREG(earlier.st_mode))
    return GfFail(fault, "cannot write '%s': it is a folder or a device; name a file", path);
  if (exists && access(draft->path, W_OK) != 0) return GfFail(fault, "cannot write '%s': %s", path, strerror(errno));

  const char *folder = FolderOf(draft->path, copy);
  NamePrefix(prefix, sizeof prefix);
  RemoveOrphans(folder, prefix);
  if (!HasRoom(path, folder, bytes, fault)) return false;
  if (!NameTemporary(path, folder, prefix, draft, fault)) return false;

  (void)unlink(draft->temporary);
  const int file = open(draft->temporary, O_WRONLY | O_CREAT | O_EXCL, 0666);
  if (file < 0) {
    GfFail(fault, "cannot write '%s': %s; choose another folder", path, strerror(errno));
    GfDraftDiscard(draft);
    return false;
  }
  if (exists) (void)fchmod(file, (earlier.st_mode & 0777) | S_IRUSR | S_IWUSR);
  close(file);
  return true;
}

bool GfDraftLink(const char *path, GfDraft *draft, GfFault *fault)
{
  if (!GfDraftBegin(path, 0, draft, fault)) return false;
  (void)unlink(draft->temporary);
  if (symlink(draft->path, draft->temporary) == 0) return true;
  return Abandon(draft, errno, "choose a short name without a colon", fault);
}

bool GfDraftReserve(GfDraft *draft, GfFault *fault)
{
#ifdef __linux__
  const int file = open(draft->temporary, O_WRONLY);

  if (file < 0) return Abandon(draft, errno, "check its folder", fault);
  const int error = fallocate(file, 0, 0, lseek(file, 0, SEEK_END)) == 0 ? 0 : errno;
  close(file);

  /* A file system without fallocate has had the check of free space. */
  if (error == ENOSPC || error == EDQUOT || error == EFBIG)
    return Abandon(draft, error, "free some space or write elsewhere", fault);
#endif
  return true;
}

static void Forget(GfDraft *draft)
{
  for (int slot = 0; slot < MAX_DRAFTS; slot++)
    if (!strcmp(unfinished[slot], draft->temporary)) *unfinished[slot] = '\0';
  *draft->temporary = '\0';
}

int GfSyncAndClose(int descriptor)
{
  const int sync_error = fsync(descriptor) == 0 ? 0 : errno;
  const int close_error = close(descriptor) == 0 ? 0 : errno;

  return sync_error ? sync_error : close_error;
}

/* Makes a new name outlast a crash, where the file system can. */
static void SyncFolder(const char *path)
{
  char      copy[GF_PATH_SIZE];
  const int folder = open(FolderOf(path, copy), O_RDONLY);

  if (folder >= 0) (void)GfSyncAndClose(folder);
}

bool GfDraftCommit(GfDraft *draft, GfFault *fault)
{
  const int file = open(draft->temporary, O_WRONLY);

  if (file < 0) return Abandon(draft, errno, "check its folder", fault);
  const int error = GfSyncAndClose(file);
  if (error) return Abandon(draft, error, "check the disk's space and your quota", fault);
  if (rename(draft->temporary, draft->path) != 0) return Abandon(draft, errno, "check its folder", fault);
  Forget(draft);
  SyncFolder(draft->path);
  return true;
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
