/* greenfield convolve. */
#ifndef GF_CLI_CONVOLVE_H
#define GF_CLI_CONVOLVE_H

#include "cli/run.h"

extern const GfCommand GF_CONVOLVE_COMMAND;

#endif
