/* YAML option files, read as PETSc reads them: nested keys join with _, and lists join with commas. */
#ifndef GF_YAML_H
#define GF_YAML_H

#include "cli/origin.h"

PetscErrorCode GfReadYaml(const GfOptionSink *sink, char *text, GfOrigin origin);

#endif
