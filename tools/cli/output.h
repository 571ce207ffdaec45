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

void output_start(char separator, output_care care);

/* Writes at once the lines whose mark is 1. Returns the index of the first of them that was not
 * written whole, having reported why, or else the batch's count. */
size_t output_lines(const key_batch *batch, const uint8_t *marks);

/* False, with a report, if the reader of a pipe is known to have gone. */
bool output_is_open(void);

/* Also covers whatever was printed through stdio. */
bool output_finish(void);

#endif
