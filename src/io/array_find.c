/* Finding the user's array in a file, and learning how it is stored. */
#include "io/array.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

const char *GfArraySplitName(const char *name, char path[GF_PATH_SIZE])
{
  (void)snprintf(path, GF_PATH_SIZE, "%s", name);
  for (char *colon; access(path, F_OK) != 0 && (colon = strrchr(path, ':'));) *colon = '\0';
  if (access(path, F_OK) != 0) (void)snprintf(path, GF_PATH_SIZE, "%s", name);
  return name[strlen(path)] && name[strlen(path) + 1] ? name + strlen(path) + 1 : NULL;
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

static H5I_type_t KindOf(hid_t file, const char *name)
{
  const hid_t      object = H5Oopen(file, name, H5P_DEFAULT);
  const H5I_type_t kind = object < 0 ? H5I_BADID : H5Iget_type(object);

  if (object >= 0) H5Oclose(object);
  return kind;
}

static bool IsNumeric(H5T_class_t kind)
{
  return kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM;
}

/* HDF5 matches members by name, and leaves those without a match unread in silence. */
static bool FindMembers(hid_t type, GfArray *a)
{
  static const char *const names[] = {"r", "i", "re", "im", "real", "imag", "real", "imaginary"};

  for (unsigned m = 0; H5Tget_nmembers(type) == 2 && m < 2; m++) {
    char *name = H5Tget_member_name(type, m);

    for (size_t i = 0; name && i < PETSC_STATIC_ARRAY_LENGTH(names); i++)
      if (!strcasecmp(name, names[i]) && IsNumeric(H5Tget_member_class(type, m)))
        (void)snprintf(a->members[i % 2], sizeof a->members[0], "%s", name);
    H5free_memory(name);
  }
  return *a->members[0] && *a->members[1];
}

/* Sets the form and the axes of a->names[0]. Returns false if it does not hold numbers. */
static bool Describe(hid_t file, bool x_first, GfArray *a)
{
  const hid_t set = H5Dopen2(file, a->names[0], H5P_DEFAULT), type = H5Dget_type(set), space = H5Dget_space(set);

  a->rank = H5Sget_simple_extent_ndims(space);
  a->form = *a->names[1] ? GF_ARRAY_PAIR : H5Tget_class(type) == H5T_COMPOUND ? GF_ARRAY_COMPOUND : GF_ARRAY_REAL;
  const bool good = a->rank >= 0 && a->rank <= GF_ARRAY_MAX_RANK &&
                    (a->form == GF_ARRAY_COMPOUND ? FindMembers(type, a) : IsNumeric(H5Tget_class(type)));
  if (good) H5Sget_simple_extent_dims(space, a->dims, NULL);
  if (good && a->form == GF_ARRAY_REAL && a->rank > 0 && a->dims[a->rank - 1] == 2 && H5Aexists(set, "complex") > 0 &&
      GfNumericAttribute(set, "complex", 1) != 0)
    a->form = GF_ARRAY_LAST_AXIS;
  for (int i = 0, rank = a->rank - (a->form == GF_ARRAY_LAST_AXIS); good && i < rank; i++)
    if (a->dims[x_first ? i : rank - 1 - i] != 1) a->axes[a->axis_count++] = x_first ? i : rank - 1 - i;
  H5Sclose(space);
  H5Tclose(type);
  H5Dclose(set);
  return good;
}

static const char *const PAIR_SUFFIXES[][2] = {{".r", ".i"}, {".re", ".im"}};

/* Takes a name as a dataset, as Octave's group, or as the stem of Meep's pair. */
static bool Resolve(hid_t file, const char *name, GfArray *a)
{
  const size_t size = sizeof a->names[0];

  (void)snprintf(a->names[0], size, "%s%s", name, KindOf(file, name) == H5I_GROUP ? "/value" : "");
  if (KindOf(file, a->names[0]) == H5I_DATASET) return true;
  for (int s = 0; s < 2; s++) {
    for (int part = 0; part < 2; part++) (void)snprintf(a->names[part], size, "%s%s", name, PAIR_SUFFIXES[s][part]);
    if (KindOf(file, a->names[0]) == H5I_DATASET && KindOf(file, a->names[1]) == H5I_DATASET) return true;
  }
  return false;
}

static bool Fits(const GfArray *a, const GfBox *box)
{
  int next = 0;

  if (!box->n[0]) return box->dim ? a->axis_count == box->dim : a->axis_count == 2 || a->axis_count == 3;
  for (int axis = 0; axis < (box->dim ? box->dim : PetscClipInterval(a->axis_count, 2, 3)); axis++)
    if (box->n[axis] > 1 && (next == a->axis_count || a->dims[a->axes[next++]] != (hsize_t)box->n[axis])) return false;
  return next == a->axis_count;
}

static void FormatShape(const GfArray *a, char text[128])
{
  *text = '\0';
  for (int i = 0; i < a->axis_count; i++)
    (void)snprintf(text + strlen(text), 128 - strlen(text), "%s%llu", i ? " x " : "",
                   (unsigned long long)a->dims[a->axes[i]]);
  if (!*text) (void)snprintf(text, 128, "1");
}

typedef struct {
  const GfBox *box;
  bool         x_first;
  int          arrays, fitting;
  GfArray      any, fit;
  char         list[600];
} Search;

static herr_t Consider(hid_t file, const char *name, const H5L_info_t *link, void *context)
{
  Search *search = context;
  char    stem[GF_DATASET_NAME_SIZE], shape[128], entry[256];
  GfArray a = {.rank = 0};

  (void)link;
  if (*name == '#' || KindOf(file, name) != H5I_DATASET) return 0;
  (void)snprintf(stem, sizeof stem, "%s", name);

  /* A pair is listed once, under its stem. */
  char *dot = strrchr(stem, '.');
  if (dot) *dot = '\0';
  if (dot && Resolve(file, stem, &a) && *a.names[1] && !strcmp(name, a.names[1])) return 0;
  if (dot && *a.names[1] && !strcmp(name, a.names[0]) && KindOf(file, a.names[1]) == H5I_DATASET) name = stem;
  a = (GfArray){.rank = 0};
  if (!Resolve(file, name, &a)) return 0;

  const bool numeric = Describe(file, search->x_first, &a);
  FormatShape(&a, shape);
  (void)snprintf(entry, sizeof entry, "%.100s (%s)", name, numeric ? shape : "not real or complex numbers");
  GfListAppend(search->list, sizeof search->list, entry);
  if (numeric && a.axis_count >= 2 && ++search->arrays) search->any = a;
  if (numeric && Fits(&a, search->box) && ++search->fitting) search->fit = a;
  return 0;
}

static bool Choose(hid_t file, const char *path, const char *name, Search *search, GfArray *a, GfFault *fault)
{
  if (name && Resolve(file, name, a))
    return Describe(file, search->x_first, a) ||
           GfFail(
               fault,
               "'%s' in '%s' holds neither real numbers nor complex ones with members such as {r, i} or {real, imag}",
               name, path);
  H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, Consider, search);
  const char *list = *search->list ? search->list : "none";
  if (name) return GfFail(fault, "'%s' has no dataset '%s'; it has: %s", path, name, list);
  if (search->fitting > 1)
    return GfFail(fault, "several arrays in '%s' fit; name one as PATH:DATASET. It has: %s", path, list);
  if (!search->fitting && search->arrays != 1)
    return GfFail(fault, "no array in '%s' fits the grid; it has: %s", path, list);
  *a = search->fitting ? search->fit : search->any;
  return true;
}

static bool CheckShape(const GfArray *a, const char *path, const GfBox *box, GfFault *fault)
{
  char  shape[128], grid[128] = "";
  GfBox swapped = *box;

  FormatShape(a, shape);
  for (int i = 0; i < a->axis_count; i++)
    if (a->dims[a->axes[i]] == 0 || a->dims[a->axes[i]] > 1 << 24)
      return GfFail(fault, "'%s' in '%s' is %s; each axis must have 1 to 16777216 values", a->names[0], path, shape);
  if (!box->dim && !box->n[0] && a->axis_count == 3 && a->dims[a->rank - 1] > 1 && a->dims[a->rank - 1] <= 4 &&
      a->form != GF_ARRAY_LAST_AXIS)
    return GfFail(fault,
                  "'%s' in '%s' is %s, and its last axis could be colours or complex parts; store one number a node, "
                  "or give -dim 3",
                  a->names[0], path, shape);
  if (Fits(a, box)) return true;
  if (!box->n[0])
    return GfFail(fault, "'%s' in '%s' is %s, but must be a %s array", a->names[0], path, shape,
                  box->dim == 2 ? "2-D"
                  : box->dim    ? "3-D"
                                : "2-D or 3-D");
  const int dim = box->dim ? (int)box->dim : a->axis_count == 3 ? 3 : 2;
  for (int axis = 0; axis < dim; axis++) {
    (void)snprintf(grid + strlen(grid), sizeof grid - strlen(grid), "%s%" PetscInt_FMT, axis ? " x " : "",
                   box->n[axis]);
    swapped.n[axis] = box->n[dim - 1 - axis];
  }
  return GfFail(fault, "'%s' in '%s' is %s (x first), but the grid is %s; %s", a->names[0], path, shape, grid,
                Fits(a, &swapped) ? "change -input_order" : "leave out -n, or resample the array");
}

static bool CheckFilters(hid_t creation, const char *name, const char *path, GfFault *fault)
{
  for (int f = 0; f < H5Pget_nfilters(creation); f++) {
    char               filter[64] = "";
    const H5Z_filter_t id = H5Pget_filter2(creation, (unsigned)f, NULL, NULL, NULL, sizeof filter, filter, NULL);

    if (H5Zfilter_avail(id) <= 0)
      return GfFail(fault,
                    "'%s' in '%s' is compressed with %s (filter %d), which this HDF5 lacks; write it with gzip or "
                    "without compression",
                    name, path, filter, id);
  }
  return true;
}

/* Data that were never written would read as zeros. */
static bool CheckStorage(hid_t file, const char *path, int part, GfArray *a, GfFault *fault)
{
  const char *name = a->names[part];
  const hid_t set = H5Dopen2(file, name, H5P_DEFAULT), creation = H5Dget_create_plist(set), space = H5Dget_space(set);
  hsize_t     dims[H5S_MAX_RANK], chunk[H5S_MAX_RANK], chunks = 1, written = 0;

  if (H5Sget_simple_extent_dims(space, dims, NULL) != a->rank ||
      memcmp(dims, a->dims, (size_t)a->rank * sizeof *dims) != 0)
    GfFail(fault, "'%s' and '%s' in '%s' differ in size", a->names[0], name, path);
  else if (H5Pget_layout(creation) == H5D_VIRTUAL)
    GfFail(fault, "'%s' in '%s' is virtual, and missing parts would read as zeros; copy it to a plain dataset", name,
           path);
  else if (H5Dget_storage_size(set) == 0)
    GfFail(fault, "'%s' in '%s' was created but never written; write its values", name, path);
  else if (CheckFilters(creation, name, path, fault) && H5Pget_layout(creation) == H5D_CHUNKED) {
    H5Pget_chunk(creation, a->rank, chunk);
    for (int i = 0; i < a->rank; i++) chunks *= (dims[i] + chunk[i] - 1) / chunk[i];
    a->has_gaps |= H5Dget_num_chunks(set, space, &written) >= 0 && written < chunks;
  }
  a->scale = GfNumericAttribute(set, "scale_factor", 1);
  a->offset = GfNumericAttribute(set, "add_offset", 0);
  a->missing[0] = GfNumericAttribute(set, "_FillValue", 9.969209968386869e36);
  a->missing[1] = GfNumericAttribute(set, "missing_value", NAN);
  H5Sclose(space);
  H5Pclose(creation);
  H5Dclose(set);
  return !*fault->text;
}

static void Find(const char *name, Search *search, GfArray *a, GfFault *fault)
{
  char        path[GF_PATH_SIZE];
  const char *dataset = GfArraySplitName(name, path);
  const hid_t file = GfOpenForReading(path);

  if (file < 0) {
    ExplainForeignFile(path, fault);
    return;
  }
  if (Choose(file, path, dataset, search, a, fault) && CheckShape(a, path, search->box, fault) &&
      CheckStorage(file, path, 0, a, fault) && a->form == GF_ARRAY_PAIR)
    CheckStorage(file, path, 1, a, fault);
  memcpy(a->path, path, sizeof path);
  H5Fclose(file);
}

PetscErrorCode GfArrayOpen(MPI_Comm comm, const char *name, const GfBox *box, bool x_first, GfArray *array)
{
  Search  search = {.box = box, .x_first = x_first};
  GfFault fault = {""};

  PetscFunctionBegin;
  *array = (GfArray){.rank = 0};
  if (GfRank(comm) == 0) Find(name, &search, array, &fault);
  PetscCall(GfFaultAgree(comm, &fault));
  PetscCallMPI(MPI_Bcast(array, sizeof *array, MPI_BYTE, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
