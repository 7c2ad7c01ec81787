#include "io/store.h"

#include "io/array.h"
#include "io/hash.h"
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum { TRANSFER_BYTES = 16 << 20, METADATA_BYTES = 1 << 16 };

void GfDatasetStoredName(const GfDataset *set, hsize_t field, char name[GF_STORED_NAME_SIZE])
{
  if (set->apart && set->fields)
    (void)snprintf(name, GF_STORED_NAME_SIZE, "%.31s/%llu", set->name, (unsigned long long)field);
  else (void)snprintf(name, GF_STORED_NAME_SIZE, "%.31s", set->name);
}

GfDataset *GfLayoutAddDataset(GfLayout *layout, const char *name, GfType type, PetscInt fields, int rank,
                              const PetscInt dims[])
{
  GfDataset *set = layout->datasets + layout->dataset_count++;

  *set = (GfDataset){.type = type, .fields = (hsize_t)fields, .rank = rank};
  (void)snprintf(set->name, sizeof set->name, "%s", name);
  for (int a = 0; a < rank; a++) set->dims[a] = (hsize_t)dims[a];
  return set;
}

void GfLayoutAddAttribute(GfLayout *layout, GfAttribute attribute)
{
  layout->attributes[layout->attribute_count++] = attribute;
}

const GfDataset *GfLayoutFind(const GfLayout *layout, const char *name)
{
  for (int i = 0; i < layout->dataset_count; i++)
    if (!strcmp(layout->datasets[i].name, name)) return layout->datasets + i;
  return NULL;
}

static hsize_t RowCount(const GfDataset *set)
{
  return set->rank ? set->dims[0] : 1;
}

static size_t RowBytes(const GfDataset *set)
{
  size_t bytes = set->type == GF_COMPLEX128 ? 16 : 8;

  for (int a = 1; a < set->rank; a++) bytes *= set->dims[a];
  return bytes;
}

double GfLayoutBytes(const GfLayout *layout)
{
  double bytes = METADATA_BYTES;

  for (const GfDataset *set = layout->datasets; set < layout->datasets + layout->dataset_count; set++)
    bytes +=
        (double)PetscMax(set->fields, 1) * ((double)RowCount(set) * (double)RowBytes(set) + (set->apart ? 1024 : 0));
  for (int i = 0; i < layout->attribute_count; i++)
    bytes += layout->attributes[i].text ? (double)strlen(layout->attributes[i].text) : 0;
  return bytes;
}

static hid_t CreateType(GfType type)
{
  if (type != GF_COMPLEX128) return H5Tcopy(type == GF_INT64 ? H5T_NATIVE_INT64 : H5T_NATIVE_DOUBLE);
  const hid_t compound = H5Tcreate(H5T_COMPOUND, 2 * sizeof(double));
  H5Tinsert(compound, "r", 0, H5T_NATIVE_DOUBLE);
  H5Tinsert(compound, "i", sizeof(double), H5T_NATIVE_DOUBLE);
  return compound;
}

/* The shape in the file, with the axis of incident fields. Returns its rank. */
static int FullShape(const GfDataset *set, hsize_t dims[4])
{
  int rank = 0;

  if (set->fields && !set->apart) dims[rank++] = set->fields;
  for (int a = 0; a < set->rank; a++) dims[rank++] = set->dims[a];
  return rank;
}

static bool DefineDataset(hid_t file, const GfDataset *set, hsize_t field)
{
  char        name[GF_STORED_NAME_SIZE];
  hsize_t     dims[4];
  const hid_t type = CreateType(set->type), space = H5Screate_simple(FullShape(set, dims), dims, NULL);
  const hid_t link = H5Pcreate(H5P_LINK_CREATE), creation = H5Pcreate(H5P_DATASET_CREATE);

  H5Pset_create_intermediate_group(link, 1);
  H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
  H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
  GfDatasetStoredName(set, field, name);
  const hid_t dataset = H5Dcreate2(file, name, type, space, link, creation, H5P_DEFAULT);
  H5Pclose(creation);
  H5Pclose(link);
  H5Sclose(space);
  H5Tclose(type);
  return dataset >= 0 && H5Dclose(dataset) >= 0;
}

static bool DefineAttribute(hid_t file, const GfAttribute *attribute)
{
  const hid_t type = attribute->text ? H5Tcopy(H5T_C_S1) : CreateType(attribute->type), space = H5Screate(H5S_SCALAR);

  if (attribute->text) {
    H5Tset_size(type, H5T_VARIABLE);
    H5Tset_cset(type, H5T_CSET_UTF8);
  }
  const hid_t  handle = H5Acreate2(file, attribute->name, type, space, H5P_DEFAULT, H5P_DEFAULT);
  const herr_t status = attribute->text ? H5Awrite(handle, type, &attribute->text)
                                        : H5Awrite(handle, H5T_NATIVE_DOUBLE, &attribute->number);
  H5Sclose(space);
  H5Tclose(type);
  return H5Aclose(handle) >= 0 && status >= 0;
}

/* The draft is ours alone, and many cluster file systems have no locks. */
static hid_t CreateAccess(void)
{
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);

  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  H5Pset_file_locking(access, false, true);
  /* The format of HDF5 1.8 has checksums on its metadata, but not yet the mark that locks a killed writer's file. */
  H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);
  return access;
}

static bool LayOut(GfStore *store, const char *path, GfFault *fault)
{
  const GfLayout *layout = &store->layout;

  if (!GfDraftBegin(path, GfLayoutBytes(layout), &store->draft, fault)) return false;
  const hid_t access = CreateAccess(), file = H5Fcreate(store->draft.temporary, H5F_ACC_TRUNC, H5P_DEFAULT, access);
  bool        good = file >= 0;
  H5Pclose(access);
  for (int i = 0; good && i < layout->attribute_count; i++) good = DefineAttribute(file, layout->attributes + i);
  for (const GfDataset *set = layout->datasets; set < layout->datasets + layout->dataset_count; set++)
    for (hsize_t field = 0; good && field < (set->apart && set->fields ? set->fields : 1); field++)
      good = DefineDataset(file, set, field);
  if (H5Fclose(file) < 0 || !good)
    return GfFail(fault, "cannot write '%s'; check the disk's space and your quota", path);
  return GfDraftReserve(&store->draft, fault);
}

static PetscErrorCode OpenShared(GfStore *store, const char *path, unsigned mode)
{
  const hid_t access = CreateAccess();
  GfFault     fault = {""};

  PetscFunctionBegin;
  H5Pset_fapl_mpio(access, store->comm, MPI_INFO_NULL);
  store->file = H5Fopen(path, mode, access);
  H5Pclose(access);
  if (store->file < 0)
    GfFail(&fault, "cannot open '%s' through MPI-IO; every rank must see its folder", store->draft.path);
  PetscCall(GfFaultAgree(store->comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfStoreCreate(MPI_Comm comm, const char *path, const GfLayout *layout, GfStore *store)
{
  GfFault fault = {""};

  PetscFunctionBegin;
  *store = (GfStore){.comm = comm, .layout = *layout};
  if (GfRank(comm) == 0) LayOut(store, path, &fault);
  PetscCall(GfFaultAgree(comm, &fault));
  PetscCallMPI(MPI_Bcast(&store->draft, sizeof store->draft, MPI_BYTE, 0, comm));
  PetscCall(OpenShared(store, store->draft.temporary, H5F_ACC_RDWR));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Starts the disk on what has been written, and gives back the cache pages that it has finished. A large file then
   neither waits for its last flush nor competes with the solver for memory. It is only advice, so it cannot fail. */
static void WriteBehind(hid_t file)
{
#ifdef POSIX_FADV_DONTNEED
  char      path[GF_PATH_SIZE];
  const int descriptor = H5Fget_name(file, path, sizeof path) > 0 ? open(path, O_RDONLY) : -1;

  if (descriptor < 0) return;
  (void)posix_fadvise(descriptor, 0, 0, POSIX_FADV_DONTNEED);
  close(descriptor);
#else
  (void)file;
#endif
}

/* A rank's rows lie in one piece in the file, so independent transfers lose nothing against collective ones. */
static bool Transfer(hid_t file, const GfDataset *set, hsize_t field, GfRows rows, char *data, bool write)
{
  char name[GF_STORED_NAME_SIZE];

  GfDatasetStoredName(set, field, name);
  const hid_t dataset = H5Dopen2(file, name, H5P_DEFAULT), space = H5Dget_space(dataset), type = CreateType(set->type);
  const hsize_t most = PetscMax(TRANSFER_BYTES / RowBytes(set), 1);
  const int     axis = set->fields && !set->apart;
  hsize_t       start[4] = {axis ? field : 0}, count[4];
  const int     rank = FullShape(set, count);
  bool          good = dataset >= 0;

  count[0] = 1;
  for (hsize_t done = 0; good && done < rows.count; done += most) {
    start[axis] = rows.first + done;
    count[axis] = PetscMin(most, rows.count - done);
    const hid_t memory = H5Screate_simple(rank, count, NULL);
    char       *part = data + done * RowBytes(set);

    good = H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, count, NULL) >= 0 &&
           (write ? H5Dwrite(dataset, type, memory, space, H5P_DEFAULT, part)
                  : H5Dread(dataset, type, memory, space, H5P_DEFAULT, part)) >= 0;
    H5Sclose(memory);
    if (write && rows.count > most) WriteBehind(file);
  }
  H5Tclose(type);
  H5Sclose(space);
  return H5Dclose(dataset) >= 0 && good;
}

static void AddToChecksum(GfStore *store, const GfDataset *set, hsize_t field, GfRows rows, const char *data)
{
  const size_t   words = RowBytes(set) / sizeof(uint64_t);
  const uint64_t start = GfHashBytes(field, set->name, strlen(set->name)) + rows.first * words;

  for (size_t i = 0; store->checksummed && i < rows.count * words; i++) {
    uint64_t word;

    memcpy(&word, data + i * sizeof word, sizeof word);
    store->checksum += GfHash(word ^ GfHash(start + i));
  }
}

PetscErrorCode GfStoreWrite(GfStore *store, const char *name, hsize_t field, GfRows rows, const void *data)
{
  const GfDataset *set = GfLayoutFind(&store->layout, name);
  GfFault          fault = {""};

  PetscFunctionBegin;
  if (!store->file || !set) PetscFunctionReturn(PETSC_SUCCESS);
  if (!Transfer(store->file, set, field, rows, (char *)data, true))
    GfFail(&fault, "cannot write %s to '%s'; check the disk's space and your quota", name, store->draft.path);
  PetscCall(GfFaultAgree(store->comm, &fault));
  AddToChecksum(store, set, field, rows, data);
  if (store->mirror) PetscCall(GfStoreWrite(store->mirror, name, field, rows, data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfStoreOpen(MPI_Comm comm, const char *path, const GfLayout *layout, bool writable, GfStore *store,
                           bool *opened)
{
  PetscFunctionBegin;
  *store = (GfStore){.comm = comm, .layout = *layout, .checksummed = true};
  PetscCall(PetscStrncpy(store->draft.path, path, sizeof store->draft.path));
  if (writable) PetscCall(OpenShared(store, path, H5F_ACC_RDWR));
  else store->file = GfOpenForReading(path);
  *opened = store->file > 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, opened, 1, MPI_C_BOOL, MPI_LAND, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfStoreRead(GfStore *store, const char *name, hsize_t field, GfRows rows, void *data, bool *good)
{
  const GfDataset *set = GfLayoutFind(&store->layout, name);

  PetscFunctionBegin;
  *good = *good && set && Transfer(store->file, set, field, rows, data, false);
  if (*good) AddToChecksum(store, set, field, rows, data);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, good, 1, MPI_C_BOOL, MPI_LAND, store->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfStoreCopyField(GfStore *from, GfStore *to, hsize_t field, bool *good)
{
  const hsize_t rank = (hsize_t)GfRank(from->comm), ranks = (hsize_t)GfRanks(from->comm);

  PetscFunctionBegin;
  for (const GfDataset *set = from->layout.datasets; *good && set < from->layout.datasets + from->layout.dataset_count;
       set++) {
    const hsize_t first = RowCount(set) * rank / ranks;
    const GfRows  rows = {first, RowCount(set) * (rank + 1) / ranks - first};
    char         *data;

    PetscCall(PetscMalloc1(rows.count * RowBytes(set), &data));
    PetscCall(GfStoreRead(from, set->name, field, rows, data, good));
    if (*good) PetscCall(GfStoreWrite(to, set->name, field, rows, data));
    PetscCall(PetscFree(data));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfStoreFlush(GfStore *store, uint64_t *checksum)
{
  GfFault fault = {""};

  PetscFunctionBegin;
  if (H5Fflush(store->file, H5F_SCOPE_GLOBAL) < 0)
    GfFail(&fault, "cannot write '%s'; check the disk's space and your quota", store->draft.path);
  PetscCall(GfFaultAgree(store->comm, &fault));
  PetscCallMPI(MPI_Allreduce(&store->checksum, checksum, 1, MPI_UINT64_T, MPI_SUM, store->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfStoreClose(GfStore *store)
{
  PetscFunctionBegin;
  if (!store->file) PetscFunctionReturn(PETSC_SUCCESS);
  H5Fclose(store->file);
  store->file = 0;
  if (GfRank(store->comm) == 0) GfDraftDiscard(&store->draft);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfStoreWriteWhole(GfStore *store, const char *name, hsize_t field, const void *data)
{
  const GfDataset *set = GfLayoutFind(&store->layout, name);

  PetscFunctionBegin;
  if (set) PetscCall(GfStoreWrite(store, name, field, (GfRows){0, GfRank(store->comm) == 0 ? RowCount(set) : 0}, data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfStoreCommit(GfStore *store)
{
  GfFault fault = {""};

  PetscFunctionBegin;
  if (!store->file) PetscFunctionReturn(PETSC_SUCCESS);
  if (H5Fclose(store->file) < 0)
    GfFail(&fault, "cannot finish '%s'; check the disk's space and your quota", store->draft.path);
  store->file = 0;
  PetscCall(GfFaultAgree(store->comm, &fault));
  if (GfRank(store->comm) == 0) GfDraftCommit(&store->draft, &fault);
  PetscCall(GfFaultAgree(store->comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
