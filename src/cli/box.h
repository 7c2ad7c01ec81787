/* The grid's options: -n, -dim, -box_min and -box_max. */
#ifndef GF_CLI_BOX_H
#define GF_CLI_BOX_H

#include "cli/options.h"

PetscErrorCode GfBoxRead(GfOptions *options, GfBox *box);

/* Such as "64 x 48". */
void GfFormatSize(PetscInt dim, const PetscInt n[], char text[64]);

double GfBoxNodes(const GfBox *box);

/* Every s-th node along each axis, with s as small as leaves about max_nodes. */
GfBox GfBoxSubsample(const GfBox *box, double max_nodes);

#endif
