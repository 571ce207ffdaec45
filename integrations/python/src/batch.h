/* One call on many keys. Readers turn rows into hashes, and the batch takes those to the filter. */
#ifndef LINEBLOOM_PYTHON_BATCH_H
#define LINEBLOOM_PYTHON_BATCH_H

#include "filter.h"
#include "reader.h"

typedef struct batch {
    filter_object *filter;
    key_function *call; /* NULL to gather the hashes, and ask nothing yet */
    unsigned flags;     /* for begin_call */

    size_t rows, room; /* so far, and for how many there is memory */
    PyObject *answers; /* a bytearray, or NULL if they are not wanted. When gathering, `present`. */
    uint64_t *gathered;
    size_t rows_since_pause;
    struct piece *piece;
} batch;

/* False once an exception is set, here and below. The batch is to be ended in any case. */
bool start_batch(batch *self, filter_object *filter, key_function *call, unsigned flags,
                 bool wants_answers);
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
