/* Warnings about input that is valid, but unlikely to give what was meant. */
#ifndef GF_ADVICE_H
#define GF_ADVICE_H

#include "base/base.h"
#include <greenfield/model.h>

/* Without a function, the first rank prints to stderr. */
typedef struct {
  MPI_Comm    comm;
  GfAdviceFn *function;
  void       *context;
} GfAdvisor;

/* Every rank calls it, with the same text. */
__attribute__((format(printf, 2, 3))) void GfAdvise(const GfAdvisor *advisor, const char *format, ...);

#endif
