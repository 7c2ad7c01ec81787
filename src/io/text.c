#include "io/text.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>
#include <sys/stat.h>

/* Reads to the end rather than trusting the size, so that a pipe works. */
static PetscErrorCode ReadBytes(const char *path, size_t max_bytes, char **bytes, size_t *size, GfFault *fault)
{
  FILE       *file = fopen(path, "rb");
  struct stat status;

  PetscFunctionBegin;
  if (!file) {
    GfFail(fault, "cannot read '%s': %s", path, strerror(errno));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const bool too_large = fstat(fileno(file), &status) == 0 && (size_t)status.st_size > max_bytes;
  for (size_t room = 1 << 16; !too_large && *size <= max_bytes && !feof(file) && !ferror(file); room *= 2) {
    PetscCall(PetscRealloc(room + 1, bytes));
    *size += fread(*bytes + *size, 1, room - *size, file);
  }
  if (ferror(file)) GfFail(fault, "cannot read '%s': %s", path, strerror(errno));
  if (too_large || *size > max_bytes) GfFail(fault, "'%s' is larger than the limit of %zu MiB", path, max_bytes >> 20);
  (void)fclose(file);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By the byte-order mark, or else by the zero bytes that ASCII has in UTF-16. NULL for an 8-bit encoding. */
static const char *WideEncoding(const char *bytes, size_t size)
{
  if (size >= 4 && !memcmp(bytes, "\xFF\xFE\0\0", 4)) return "UTF-32LE";
  if (size >= 4 && !memcmp(bytes, "\0\0\xFE\xFF", 4)) return "UTF-32BE";
  if (size < 2) return NULL;
  if (!memcmp(bytes, "\xFF\xFE", 2) || (bytes[0] && !bytes[1])) return "UTF-16LE";
  if (!memcmp(bytes, "\xFE\xFF", 2) || (!bytes[0] && bytes[1])) return "UTF-16BE";
  return NULL;
}

static PetscErrorCode Decode(const char *path, char **bytes, size_t *size, GfFault *fault)
{
  const char *encoding = WideEncoding(*bytes, *size);
  size_t      room = 2 * *size;
  char       *in = *bytes, *decoded, *out;

  PetscFunctionBegin;
  if (!encoding) PetscFunctionReturn(PETSC_SUCCESS);
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1) {
    GfFail(fault, "this system cannot convert %s; save '%s' as UTF-8", encoding, path);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc1(room + 1, &decoded));
  out = decoded;
  if (iconv(converter, &in, size, &out, &room) == (size_t)-1)
    GfFail(fault, "'%s' starts as %s text but does not go on so; save it as UTF-8", path, encoding);
  iconv_close(converter);
  PetscCall(PetscFree(*bytes));
  *bytes = decoded;
  *size = (size_t)(out - decoded);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Drops byte-order marks (joined files have several) and a DOS end mark, and unifies line ends. */
static size_t Tidy(char *text, size_t size)
{
  size_t kept = 0;

  if (size && text[size - 1] == '\x1A') size--;
  text[size] = '\0';
  for (size_t i = 0; i < size; i++) {
    if (!strncmp(text + i, "\xEF\xBB\xBF", 3)) i += 2;
    else if (text[i] != '\r') text[kept++] = text[i];
    else if (text[i + 1] != '\n') text[kept++] = '\n';
  }
  text[kept] = '\0';
  return kept;
}

PetscErrorCode GfTextRead(MPI_Comm comm, const char *path, size_t max_bytes, char **text)
{
  GfFault fault = {""};
  size_t  size = 0;

  PetscFunctionBegin;
  *text = NULL;
  if (GfRank(comm) == 0) {
    PetscCall(ReadBytes(path, max_bytes, text, &size, &fault));
    if (!*fault.text) PetscCall(Decode(path, text, &size, &fault));
    if (!*fault.text && *text) size = Tidy(*text, size);
    if (!*fault.text && *text && strlen(*text) != size)
      GfFail(&fault, "'%s' is not a text file; export it as plain text or CSV", path);
    if (*fault.text) PetscCall(PetscFree(*text));
  }
  PetscCall(GfFaultAgree(comm, &fault));
  PetscCallMPI(MPI_Bcast(&size, 1, MPIU_SIZE_T, 0, comm));
  if (!*text) PetscCall(PetscMalloc1(size + 1, text));
  PetscCallMPI(MPI_Bcast(*text, (int)size + 1, MPI_CHAR, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
