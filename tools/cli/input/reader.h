/* Splits one file into keys. It prints nothing and opens nothing, so that it can be fuzzed. */
#ifndef CLI_READER_H
#define CLI_READER_H

#include "batch.h"
#include "decoder.h"

#ifndef LONGEST_LINE
#define LONGEST_LINE ((size_t)64 << 20)
#endif

typedef struct key_format {
    bool raw;       /* split at `separator`, and change nothing */
    char separator; /* also of the output: NUL with -z, else LF */
    bool trim, header, u64;
    const char *encoding;
} key_format;

typedef struct reader reader;

/* NULL when out of memory. */
reader *reader_create(void);
void reader_destroy(reader *self);

void reader_start(reader *self, byte_source source, const key_format *format);

/* READ_OK gives at least one key, and reads only if none is at hand. The batch is the caller's to
 * change, until the next call. All the keys before a fault come before READ_FAILED. */
read_result reader_next(reader *self, key_batch *batch);

/* After READ_FAILED: the cause, and its line, or 0 if it concerns the whole file. */
const char *reader_problem(const reader *self, uint64_t *line);

#endif
