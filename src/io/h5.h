/* Small steps in reading any HDF5 file. None is collective. */
#ifndef GF_H5_H
#define GF_H5_H

#include "io/io.h"
#include <hdf5.h>

/* Opens a file on this rank alone, without locks or HDF5's own messages. */
hid_t GfOpenForReading(const char *path);

/* A numeric attribute with one value, or `otherwise`. */
double GfNumericAttribute(hid_t object, const char *name, double otherwise);

/* The count of an attribute's numbers, or 0 if it has none. They are read only if there is room for all. */
size_t GfNumbersAttribute(hid_t object, const char *name, size_t room, double values[]);

/* String number `index` of an attribute, cut to fit; empty if there is none. */
void GfTextAttribute(hid_t object, const char *name, size_t index, size_t size, char text[]);

H5T_class_t GfAttributeClass(hid_t object, const char *name);

/* Opens the first scale that is attached to a dimension of a dataset. Negative if there is none. */
hid_t GfOpenDimensionScale(hid_t set, int dimension);

/* The length of a dataset with one dimension, or else 0. */
size_t GfVectorLength(hid_t set);

#endif
