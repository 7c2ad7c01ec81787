/* Living in a process that belongs to someone else. */
#ifndef GF_PYTHON_PROCESS_H
#define GF_PYTHON_PROCESS_H

#include <locale.h>
#include <stdbool.h>

/* Starts MPI and PETSc, unless they run. Returns why it could not, or NULL. */
const char *GfProcessStart(void);

bool GfProcessHasMpi(void);

/* Settings that the work needs, as they were before it. */
typedef struct {
  locale_t locale;
  int      threads[2];
} GfProcessSettings;

/* One thread, as in the program, and numbers with a decimal point. */
void GfProcessEnter(GfProcessSettings *before);
void GfProcessLeave(GfProcessSettings *before);

#endif
