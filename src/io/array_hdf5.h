/* Arrays in HDF5 files, which include MATLAB v7.3 and netCDF-4. Nothing here is collective. */
#ifndef GF_ARRAY_HDF5_H
#define GF_ARRAY_HDF5_H

#include "io/array_axes.h"

/* Describes and checks the array that the query asks for. The array comes with its path set. */
bool GfHdf5FindArray(hid_t file, const GfArrayQuery *query, GfArray *array, GfFault *fault);

/* Reads a block of stored numbers in C order: those of one part, or of both for GF_ARRAY_COMPLEX. */
bool GfHdf5ReadBlock(const GfArray *array, int part, const GfArrayBlock *block, double numbers[]);

/* The rest is shared by the files of this reader. */

bool GfHdf5IsReal(hid_t type);

/* The type in memory for a stored complex type, which the caller closes. Negative for any other type. */
hid_t GfHdf5CreateComplexType(hid_t stored);

/* Names, roles and coordinates: from dimension scales and labels, CF attributes, or the layout of our own output. */
void GfHdf5DescribeDimensions(hid_t file, hid_t set, GfArray *array);

/* Returns false if the dataset has more marks for missing values than an encoding holds. */
bool GfHdf5ReadEncoding(hid_t file, hid_t set, GfEncoding *encoding);

/* Checks that the values can be read, and learns their encoding. */
bool GfHdf5CheckStorage(hid_t file, GfArray *array, GfFault *fault);

#endif
