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

/* False, with a report, if the reader of a pipe is known to have gone. */
bool output_is_open(void);

/* Also covers whatever was printed through stdio. */
bool output_finish(void);

#endif
