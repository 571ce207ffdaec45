/* Turns a mapped file that is written over, as by cp or open(path, "wb"), into an exception. Left
 * alone, that gives wrong answers or ends the interpreter with SIGBUS. */
#ifndef LINEBLOOM_PYTHON_GUARD_H
#define LINEBLOOM_PYTHON_GUARD_H

#include "binding.h"

#include <signal.h>

typedef struct guard {
    const char *start, *end;        /* of the filter's bits */
    volatile uint64_t *marked_page; /* a private copy, which truncating the file takes away */
    volatile sig_atomic_t tripped;
} guard;

bloom_status guard_start(guard *self, const char *path, const void *start, const void *end);
void guard_stop(guard *self);

/* Names the mappings that this thread reads from now on. Either may be NULL. */
void guard_thread(guard *first, guard *second);

/* Makes no system call, and is for a guard that this thread has named. */
bool guard_has_tripped(guard *self);

#endif
