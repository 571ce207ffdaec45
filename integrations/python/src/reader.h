/* A reader turns rows into hashes, a piece at a time. There is one for lists (objects.h), columns
 * (column.h), dictionaries (dictionary.h), and keys of several parts (below). */
#ifndef LINEBLOOM_PYTHON_READER_H
#define LINEBLOOM_PYTHON_READER_H

#include "context.h"

/* A piece's hashes stay in the first-level cache. With fewer rows than LONG_ROWS the GIL is kept,
 * since having it back can take 5 ms. */
enum { PIECE_ROWS = 2048, LONG_ROWS = 8192 };

/* To carry more fields, embed it first in a larger struct. */
typedef struct reader {
    /* Writes up to PIECE_ROWS results, and clears `present` for each row that has no key. A row for
     * which that is 0 already may hold anything. Returns how many it wrote, which is less than
     * `count` if the next row is bad. The context then has the error. */
    size_t (*read)(struct reader *self, size_t first, size_t count, uint64_t *results,
                   uint8_t *present);

    /* Lets go of what it holds, or is NULL. */
    void (*release)(struct reader *self);

    key_context *context;
    size_t rows;
    bool is_part; /* the results are what bloom_combine_columns takes, and not hashes */
    bool needs_gil;
} reader;

/* `size` bytes that start with `base`, and are zero after it. NULL once an exception is set, as for
 * every call that makes a reader. */
void *new_reader(size_t size, reader base);

/* NULL is allowed. */
void free_reader(reader *self);

/* An Arrow bitmap of the rows that are not null. */
typedef struct bitmap {
    const uint8_t *bits; /* NULL if all are set */
    size_t offset;
} bitmap;

/* Clears `present` for the nulls among `count` rows from `first`. */
void drop_nulls(bitmap validity, size_t first, size_t count, uint8_t *present);

/* ---- Keys of several parts ---- */

/* Makes the reader of one part, with the context and `is_part` that it is given. */
typedef reader *part_opener(void *source, size_t index, key_context *context, bool is_part);

/* Rows of `count` parts, as in a table or a struct. One part is the plain key. */
reader *open_parts(key_context *context, bool is_part, size_t count, bitmap validity,
                   part_opener *open_part, void *source);

/* For a reader of single values. False once an exception is set. */
bool check_single_values(key_context *context, bool is_part);

/* The words of the TypeError for a count of parts that makes no key, or NULL. */
const char *parts_problem(size_t count, bool is_part);

#endif
