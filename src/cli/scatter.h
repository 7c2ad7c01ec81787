/* greenfield scatter. */
#ifndef GF_CLI_SCATTER_H
#define GF_CLI_SCATTER_H

#include "cli/run.h"

extern const GfCommand GF_SCATTER_COMMAND;

#endif
