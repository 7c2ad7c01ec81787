/* YAML option files, read as PETSc reads them: nested keys join with _, and lists join with commas. */
#ifndef GF_YAML_H
#define GF_YAML_H

#include "cli/arguments.h"

PetscErrorCode GfOptionsAddYaml(GfOptions *options, char *text, GfOrigin origin);

#endif
