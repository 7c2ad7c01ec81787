/* Opening a user's array. Rank 0 looks at the file, and shares the description. */
#include "io/array.h"

#include "io/array_axes.h"
#include "io/array_hdf5.h"
#include <errno.h>
#include <string.h>
#include <unistd.h>

const char *GfArraySplitName(const char *name, char path[GF_PATH_SIZE])
{
  (void)snprintf(path, GF_PATH_SIZE, "%s", name);
  while (access(path, F_OK) != 0) {
    char *colon = strrchr(path, ':');

    if (!colon) {
      (void)snprintf(path, GF_PATH_SIZE, "%s", name);
      return NULL;
    }
    *colon = '\0';
  }
  const char *rest = name + strlen(path);
  return strlen(rest) > 1 ? rest + 1 : NULL;
}

static bool ExplainForeignFile(const char *path, GfFault *fault)
{
  static const struct {
    const char *magic, *advice;
  } kinds[] = {
      {"\x93NUMPY", "is a NumPy .npy file; convert it in Python: h5py.File('a.h5', 'w')['a'] = numpy.load(path)"},
      {"PK\3\4", "is a zip or NumPy .npz file; convert it in Python: h5py.File('a.h5', 'w').update(numpy.load(path))"},
      {"MATLAB 5",
       "is an old-style MATLAB file; save it again with save(path, 'name', '-v7.3'), or in Octave with save -hdf5"},
      {"# Created by Octave", "is an Octave text file; save it again with save -hdf5"},
      {"CDF", "is a classic netCDF file; convert it with nccopy -k nc4"},
      {"\x89HDF", "is damaged or cut short; write or copy it again"},
      {"MATLAB 7", "is damaged or cut short; write or copy it again"},
  };
  FILE *file = fopen(path, "rb");
  char  start[32] = "";

  if (!file) return GfFail(fault, "cannot read '%s': %s", path, strerror(errno));
  const size_t length = fread(start, 1, sizeof start - 1, file);
  (void)fclose(file);
  for (size_t i = 0; length && i < PETSC_STATIC_ARRAY_LENGTH(kinds); i++)
    if (!strncmp(start, kinds[i].magic, strlen(kinds[i].magic))) return GfFail(fault, "'%s' %s", path, kinds[i].advice);
  return GfFail(fault, "'%s' is not an HDF5 file; write the array with h5py, as MATLAB -v7.3, or as netCDF-4", path);
}

static bool Find(const char *name, const GfBox *box, bool x_first, GfArray *array, GfFault *fault)
{
  const GfArrayQuery query = {GfArraySplitName(name, array->path), box, x_first};
  const hid_t        file = GfOpenForReading(array->path);

  if (file < 0) return ExplainForeignFile(array->path, fault);
  const bool found = GfHdf5FindArray(file, &query, array, fault);
  H5Fclose(file);
  return found;
}

PetscErrorCode GfArrayOpen(MPI_Comm comm, const char *name, const GfBox *box, bool x_first, GfArray *array)
{
  GfFault fault = {""};

  PetscFunctionBegin;
  *array = (GfArray){.rank = 0};
  if (GfRank(comm) == 0) Find(name, box, x_first, array, &fault);
  PetscCall(GfFaultAgree(comm, &fault));
  PetscCallMPI(MPI_Bcast(array, sizeof *array, MPI_BYTE, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
