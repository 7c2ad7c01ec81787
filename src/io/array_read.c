/* Reading a slab of an array. Each rank opens the file on its own, which lets HDF5 convert types and inflate chunks
   with none of MPI-IO's limits. */
#include "io/array.h"

hid_t GfOpenForReading(const char *path)
{
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);

  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  H5Pset_file_locking(access, false, true);
  const hid_t file = H5Fopen(path, H5F_ACC_RDONLY, access);
  H5Pclose(access);
  return file;
}

double GfNumericAttribute(hid_t object, const char *name, double otherwise)
{
  double value = otherwise;

  if (H5Aexists(object, name) <= 0) return otherwise;
  const hid_t attribute = H5Aopen(object, name, H5P_DEFAULT), space = H5Aget_space(attribute);
  if (H5Sget_simple_extent_npoints(space) != 1 || H5Aread(attribute, H5T_NATIVE_DOUBLE, &value) < 0) value = otherwise;
  H5Sclose(space);
  H5Aclose(attribute);
  return value;
}

/* This rank's nodes in the file, and where each axis of the grid runs in what is read. */
typedef struct {
  hsize_t start[GF_ARRAY_MAX_RANK], stride[GF_ARRAY_MAX_RANK], count[GF_ARRAY_MAX_RANK];
  size_t  nodes[3], step[3], size;
} Slab;

static PetscErrorCode SelectSlab(const GfArray *a, const GfBox *box, GfGrid grid, Slab *slab)
{
  int      position[3] = {-1, -1, -1};
  PetscInt first, layers;
  GfBox    sample;

  PetscFunctionBegin;
  PetscCall(GfGridGetBox(grid, &sample));
  PetscCall(GfGridGetSlab(grid, &first, &layers));
  *slab = (Slab){.size = 1};
  for (int i = 0; i < a->rank; i++) slab->stride[i] = slab->count[i] = 1;
  for (int axis = 0, next = 0; axis < 3; axis++) {
    slab->nodes[axis] = (size_t)(axis == box->dim - 1 ? layers : sample.n[axis]);
    slab->size *= slab->nodes[axis];
    if (box->n[axis] == 1) continue;
    const PetscReal stride = (sample.max[axis] - sample.min[axis]) / (box->max[axis] - box->min[axis]) *
                             (PetscReal)box->n[axis] / (PetscReal)sample.n[axis];
    const int i = position[axis] = a->axes[next++];

    GfRequire(fabs(stride - round(stride)) < 1e-6 * stride, PETSC_COMM_SELF,
              "an array has no values between its nodes; use sizes that divide its own");
    slab->stride[i] = (hsize_t)lround(stride);
    slab->start[i] = axis == box->dim - 1 ? (hsize_t)first * slab->stride[i] : 0;
    slab->count[i] = slab->nodes[axis];
  }
  for (int axis = 0; axis < 3; axis++) {
    slab->step[axis] = 1;
    for (int i = position[axis] + 1; i < a->rank; i++) slab->step[axis] *= slab->count[i];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads the real or the imaginary parts; of a compound, both at once. */
static bool ReadPart(hid_t file, const GfArray *a, Slab *slab, int part, double *buffer)
{
  const hid_t set = H5Dopen2(file, a->names[a->form == GF_ARRAY_PAIR ? part : 0], H5P_DEFAULT),
              space = H5Dget_space(set);
  const hid_t memory = H5Screate_simple(a->rank, slab->count, NULL);
  const hid_t type =
      a->form == GF_ARRAY_COMPOUND ? H5Tcreate(H5T_COMPOUND, sizeof(PetscScalar)) : H5Tcopy(H5T_NATIVE_DOUBLE);

  for (size_t m = 0; a->form == GF_ARRAY_COMPOUND && m < 2; m++)
    H5Tinsert(type, a->members[m], m * sizeof(double), H5T_NATIVE_DOUBLE);
  if (a->form == GF_ARRAY_LAST_AXIS) slab->start[a->rank - 1] = (hsize_t)part;
  const bool good = H5Sselect_hyperslab(space, H5S_SELECT_SET, slab->start, slab->stride, slab->count, NULL) >= 0 &&
                    H5Dread(set, type, memory, space, H5P_DEFAULT, buffer) >= 0;
  H5Tclose(type);
  H5Sclose(memory);
  H5Sclose(space);
  H5Dclose(set);
  return good;
}

static void Arrange(const GfArray *a, const Slab *slab, const double *buffer, int part, PetscReal *values)
{
  const size_t width = a->form == GF_ARRAY_COMPOUND ? 2 : 1;

  for (size_t k = 0; k < slab->nodes[2]; k++)
    for (size_t j = 0; j < slab->nodes[1]; j++)
      for (size_t i = 0; i < slab->nodes[0]; i++, values += 2) {
        const double value =
            buffer[width * (i * slab->step[0] + j * slab->step[1] + k * slab->step[2]) + (width == 2 ? part : 0)];

        values[part] =
            value == a->missing[0] || value == a->missing[1] ? NAN : a->scale * value + (part ? 0 : a->offset);
      }
}

PetscErrorCode GfArrayRead(MPI_Comm comm, const GfArray *a, const GfBox *box, GfGrid grid, PetscScalar **values)
{
  GfFault fault = {""};
  double *buffer;
  Slab    slab;

  PetscFunctionBegin;
  PetscCall(SelectSlab(a, box, grid, &slab));
  PetscCall(PetscCalloc1(slab.size, values));
  if (slab.size) {
    const hid_t file = GfOpenForReading(a->path);

    PetscCall(PetscMalloc1(slab.size * (a->form == GF_ARRAY_COMPOUND ? 2 : 1), &buffer));
    for (int part = 0; part < (a->form == GF_ARRAY_REAL ? 1 : 2) && !*fault.text; part++) {
      if ((part && a->form == GF_ARRAY_COMPOUND) || ReadPart(file, a, &slab, part, buffer))
        Arrange(a, &slab, buffer, part, (PetscReal *)*values);
      else
        GfFail(&fault, "cannot read '%s' in '%s'; the file is damaged, or not every rank can see it", a->names[0],
               a->path);
    }
    PetscCall(PetscFree(buffer));
    H5Fclose(file);
  }
  PetscCall(GfFaultAgree(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
