/* Standard output, with an exact account of which lines were written. */
#ifndef CLI_OUTPUT_H
#define CLI_OUTPUT_H

#include <stdbool.h>

#include "input/batch.h"

typedef enum output_care {
    OUTPUT_FAST,
    OUTPUT_WHOLE_LINES, /* a stop leaves no half line in a pipe */
    OUTPUT_OWED         /* and is put off, since these lines will not come again */
} output_care;

/* A header is always printed, and other records without a key only if `prints_keyless`. */
void output_start(char separator, output_care care, bool prints_keyless);

/* Writes at once the records whose mark is 1. If it fails, it reports why, and sets `done`, unless
 * that is NULL, to the number of keys before the first record that was not written whole. */
bool output_records(const key_batch *batch, const uint8_t *marks, size_t *done);

/* For a command that records what it prints. Call it before the first line. */
void output_must_last(void);

/* True if lines have gone to a file since its last sync, or if a sync has failed. */
bool output_is_unsynced(void);

/* Returns once the lines so far, and the file's name, would survive a power cut. It does nothing
 * for a pipe or a terminal, or without output_must_last. A failure sets errno, is not reported,
 * and is repeated by every later call. */
bool output_sync(void);

/* Reports a failure, unless an earlier call has met it. Without `now`, it waits until a second has
 * passed since the last sync. */
bool output_checkpoint(bool now);

/* False, with a report, if the reader of a pipe is known to have gone. */
bool output_is_open(void);

/* Also covers whatever was printed through stdio. */
bool output_finish(void);

#endif
