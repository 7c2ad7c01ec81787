/* What is known of an array in a file, whatever its format. */
#ifndef GF_ARRAY_INFO_H
#define GF_ARRAY_INFO_H

#include "io/array_encoding.h"
#include "io/h5.h"

enum { GF_DATASET_NAME_SIZE = 512, GF_ARRAY_MAX_RANK = 8, GF_LABEL_SIZE = 64 };

typedef enum {
  GF_ARRAY_REAL,
  GF_ARRAY_COMPLEX,   /* the two parts side by side in each element */
  GF_ARRAY_LAST_AXIS, /* PETSc's last axis of 2 */
  GF_ARRAY_PAIR       /* Meep's two datasets */
} GfArrayForm;

typedef enum { GF_ROLE_UNKNOWN, GF_ROLE_X, GF_ROLE_Y, GF_ROLE_Z, GF_ROLE_NOT_SPACE } GfAxisRole;

typedef enum { GF_COORDINATES_NONE, GF_COORDINATES_EVEN, GF_COORDINATES_UNEVEN } GfCoordinates;

/* One dimension, and what the file says of it. */
typedef struct {
  size_t        length;
  char          name[GF_LABEL_SIZE], units[GF_LABEL_SIZE]; /* may be empty */
  GfAxisRole    role;
  GfCoordinates coordinates;
  bool          descending; /* the last index is node 0 */
  double        min, max;   /* node j is at min + j (max - min) / length */
} GfDimension;

/* Plain data, which may be copied. */
typedef struct {
  char        path[GF_PATH_SIZE];
  char        names[2][GF_DATASET_NAME_SIZE]; /* the dataset; and that of the imaginary part in a pair */
  GfArrayForm form;
  GfEncoding  encodings[2]; /* of the real and the imaginary parts */
  bool        has_gaps;     /* some chunks were never written */
  bool        like_meep;    /* and so probably [x][y][z], though it does not say */

  int         rank;
  GfDimension dimensions[GF_ARRAY_MAX_RANK]; /* as stored, the slowest first */

  /* The dimensions longer than 1, in the order x, y, z: their positions among the stored ones. */
  int  axis_count, axes[GF_ARRAY_MAX_RANK];
  bool order_is_stated; /* by the roles of the dimensions */

  char warning[512]; /* about how it is read; empty if there is none */
} GfArray;

/* Adds a clause to the warning. */
__attribute__((format(printf, 2, 3))) void GfArrayWarn(GfArray *array, const char *format, ...);

#endif
