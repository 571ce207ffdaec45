/* One call on many keys. Readers turn rows into hashes, and the batch takes those to the filter. */
#ifndef LINEBLOOM_PYTHON_BATCH_H
#define LINEBLOOM_PYTHON_BATCH_H

#include "filter.h"
#include "hasher.h"

/* A piece's hashes stay in the first-level cache. With fewer rows than LONG_ROWS the GIL is kept,
 * since having it back can take 5 ms. */
enum { PIECE_ROWS = 2048, LONG_ROWS = 8192 };

/* To carry more fields, embed it first in a larger struct. */
typedef struct reader {
    /* Writes up to PIECE_ROWS hashes, and for each a 1 if the row has a key. Returns how many,
     * which is less than `count` if the next row is bad. */
    size_t (*read)(struct reader *self, size_t first, size_t count, uint64_t *hashes,
                   uint8_t *present);
    size_t rows;
    bool needs_gil;

    /* One that needs the GIL sets an exception. The others say here what to raise. */
    PyObject *error_type;
    const char *error;
} reader;

typedef struct batch {
    filter_object *filter;
    key_function *call; /* NULL to gather the hashes, and ask nothing yet */
    unsigned flags;     /* for begin_call */
    hasher *keys;

    size_t rows, room; /* so far, and for how many there is memory */
    PyObject *answers; /* a bytearray, or NULL if they are not wanted. When gathering, `present`. */
    uint64_t *gathered;
    size_t rows_since_pause;
    struct piece *piece;
} batch;

/* False once an exception is set, here and below. The batch is to be ended in any case. */
bool start_batch(batch *self, filter_object *filter, hasher *keys, key_function *call,
                 unsigned flags, bool wants_answers);
void end_batch(batch *self);

bool feed_rows(batch *self, reader *rows);

/* For a caller that has its own answers to give. NULL once an exception is set. */
uint8_t *append_answers(batch *self, size_t count);

static inline uint8_t *answers_of(const batch *self) {
    return (uint8_t *)PyByteArray_AsString(self->answers);
}

/* Feeds all that another batch has gathered. */
bool feed_gathered(batch *self, const batch *source);

#endif
