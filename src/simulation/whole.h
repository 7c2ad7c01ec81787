/* The arrays of the whole grid, for a simulation that is solved on a smaller core. Each is made only when asked for. */
#ifndef GF_WHOLE_H
#define GF_WHOLE_H

#include "model/sources.h"

/* The vectors of the whole grid that its fields take, with the product's own. */
enum { GF_WHOLE_FIELD_VECTORS = 5 };

typedef struct {
  Mat       convolution;
  PetscReal symbol_kappa;
  Vec       contrast, scattered, total;
  bool      has_fields; /* of the last solve; if not, `total` has its incident field, if that is the caller's own */
} GfWhole;

/* What a solve was for. */
typedef struct {
  GfSourceKind kind;
  PetscReal    site[3]; /* a direction or a point */
  PetscReal    kappa;
} GfIncidence;

PetscErrorCode GfWholeRelease(GfWhole *whole);

/* Creates a vector of the grid that has the values of the core, and zeros around them. */
PetscErrorCode GfSpreadCore(GfGrid grid, const GfBlock *core, Vec values, Vec *spread);

/* Samples an own incident field, which may be gone by the time that the whole field is wanted. */
PetscErrorCode GfWholeKeepIncident(GfWhole *whole, GfGrid grid, const GfField *incident);

/* Fills in the fields of a density on the core. */
PetscErrorCode GfWholeComputeFields(GfWhole *whole, GfGrid grid, const GfIncidence *incidence, const GfBlock *core,
                                    Vec density);

/* Creates a Helmholtz convolution, or gives the one that there is the new wavenumber. A refusal leaves none. */
PetscErrorCode GfHelmholtzUpdate(GfGrid grid, PetscReal kappa, GfConvolutionForm form, Mat *convolution);

#endif
