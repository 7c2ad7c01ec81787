#include "io/h5.h"

#include <stdlib.h>

hid_t GfOpenForReading(const char *path)
{
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);

  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  H5Pset_file_locking(access, false, true);
  const hid_t file = H5Fopen(path, H5F_ACC_RDONLY, access);
  H5Pclose(access);
  return file;
}

typedef struct {
  hid_t  id, type;
  size_t count;
} Attribute;

static bool OpenAttribute(hid_t object, const char *name, Attribute *attribute)
{
  if (H5Aexists(object, name) <= 0) return false;
  attribute->id = H5Aopen(object, name, H5P_DEFAULT);
  if (attribute->id < 0) return false;
  attribute->type = H5Aget_type(attribute->id);

  const hid_t    space = H5Aget_space(attribute->id);
  const hssize_t count = H5Sget_simple_extent_npoints(space);
  attribute->count = (size_t)PetscMax(count, 0);
  H5Sclose(space);
  return true;
}

static void CloseAttribute(const Attribute *attribute)
{
  H5Tclose(attribute->type);
  H5Aclose(attribute->id);
}

size_t GfNumbersAttribute(hid_t object, const char *name, size_t room, double values[])
{
  Attribute attribute;

  if (!OpenAttribute(object, name, &attribute)) return 0;
  size_t count = attribute.count;
  if (count <= room && H5Aread(attribute.id, H5T_NATIVE_DOUBLE, values) < 0) count = 0;
  CloseAttribute(&attribute);
  return count;
}

double GfNumericAttribute(hid_t object, const char *name, double otherwise)
{
  double value = otherwise;

  return GfNumbersAttribute(object, name, 1, &value) == 1 ? value : otherwise;
}

H5T_class_t GfAttributeClass(hid_t object, const char *name)
{
  Attribute attribute;

  if (!OpenAttribute(object, name, &attribute)) return H5T_NO_CLASS;
  const H5T_class_t kind = H5Tget_class(attribute.type);
  CloseAttribute(&attribute);
  return kind;
}

static void ReadVariableString(const Attribute *attribute, size_t index, size_t size, char text[])
{
  char **strings = calloc(attribute->count, sizeof *strings);

  if (!strings) return;
  if (H5Aread(attribute->id, attribute->type, strings) >= 0) {
    if (strings[index]) (void)snprintf(text, size, "%s", strings[index]);
    for (size_t i = 0; i < attribute->count; i++) H5free_memory(strings[i]);
  }
  free(strings);
}

static void ReadFixedString(const Attribute *attribute, size_t index, size_t size, char text[])
{
  const size_t width = H5Tget_size(attribute->type);
  char        *strings = calloc(attribute->count, width);

  if (!strings) return;
  if (H5Aread(attribute->id, attribute->type, strings) >= 0) {
    const char *string = strings + index * width;
    size_t      length = width;

    /* Fortran pads with blanks. */
    while (length && string[length - 1] == ' ') length--;
    (void)snprintf(text, size, "%.*s", (int)length, string);
  }
  free(strings);
}

void GfTextAttribute(hid_t object, const char *name, size_t index, size_t size, char text[])
{
  Attribute attribute;

  *text = '\0';
  if (!OpenAttribute(object, name, &attribute)) return;
  if (H5Tget_class(attribute.type) == H5T_STRING && index < attribute.count) {
    if (H5Tis_variable_str(attribute.type) > 0) ReadVariableString(&attribute, index, size, text);
    else ReadFixedString(&attribute, index, size, text);
  }
  CloseAttribute(&attribute);
}

/* DIMENSION_LIST has a list of references for each dimension. */
hid_t GfOpenDimensionScale(hid_t set, int dimension)
{
  hvl_t     lists[H5S_MAX_RANK] = {{0}};
  hid_t     scale = H5I_INVALID_HID;
  Attribute attribute;

  if (!OpenAttribute(set, "DIMENSION_LIST", &attribute)) return scale;
  const hid_t type = H5Tvlen_create(H5T_STD_REF_OBJ);
  if (attribute.count <= H5S_MAX_RANK && H5Aread(attribute.id, type, lists) >= 0) {
    if (lists[dimension].len) scale = H5Rdereference2(set, H5P_DEFAULT, H5R_OBJECT, lists[dimension].p);
    for (size_t i = 0; i < attribute.count; i++) H5free_memory(lists[i].p);
  }
  H5Tclose(type);
  CloseAttribute(&attribute);
  return scale;
}

size_t GfVectorLength(hid_t set)
{
  const hid_t space = H5Dget_space(set);
  hsize_t     length = 0;

  if (space < 0) return 0;
  if (H5Sget_simple_extent_ndims(space) == 1) H5Sget_simple_extent_dims(space, &length, NULL);
  H5Sclose(space);
  return length;
}
