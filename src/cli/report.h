/* What the user sees: notes, warnings, progress and the closing summary. Only rank 0 prints. */
#ifndef GF_REPORT_H
#define GF_REPORT_H

#include "io/io.h"

typedef enum { GF_PHASE_SETUP, GF_PHASE_SOLVE, GF_PHASE_OUTPUT, GF_PHASES } GfRunPhase;

typedef struct {
  MPI_Comm      comm;
  bool          quiet, terminal, line_open;
  double        start, phase_start, last_progress;
  GfRunPhase    phase;
  double        seconds[GF_PHASES];
  PetscLogStage stages[GF_PHASES];
} GfReport;

/* Seconds on a steady clock. */
double GfClock(void);

/* Starts in the set-up phase. `start` is the clock at the start of the process. */
PetscErrorCode GfReportBegin(MPI_Comm comm, bool quiet, double start, GfReport *report);

/* Moves the clock and PETSc's log to another phase. */
PetscErrorCode GfReportPhase(GfReport *report, GfRunPhase phase);

/* Notes go unless the run is quiet; what the user asked to see, such as a study's table, always does. */
__attribute__((format(printf, 3, 4))) void GfPrint(GfReport *report, bool always, const char *format, ...);
#define GfSay(report, ...)         GfPrint(report, false, __VA_ARGS__)
#define GfPrintResult(report, ...) GfPrint(report, true, __VA_ARGS__)
__attribute__((format(printf, 2, 3))) void GfWarn(GfReport *report, const char *format, ...);

/* One updating line on a terminal; in a log, a plain line at most once a second. Short runs show none. */
__attribute__((format(printf, 2, 3))) void GfProgress(GfReport *report, const char *format, ...);

/* Prints the time of each phase and the peak memory. */
PetscErrorCode GfReportEnd(GfReport *report);

#endif
