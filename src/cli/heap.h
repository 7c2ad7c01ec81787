/* The sparse solver takes its memory from malloc, and where huge pages must be asked for, the faults of small ones take
   as long as a small factorisation itself. Between these two calls, glibc's malloc gives huge pages. They change a
   setting of the whole process, so they belong to the program and not to the library. */
#ifndef GF_CLI_HEAP_H
#define GF_CLI_HEAP_H

/* For up to this many bytes. Only pages that get used take memory. */
void GfHugeHeapBegin(double bytes);

/* Gives back to the system what has been freed. */
void GfHugeHeapEnd(void);

#endif
