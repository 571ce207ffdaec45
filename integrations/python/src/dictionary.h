/* An Arrow dictionary array as a reader. */
#ifndef LINEBLOOM_PYTHON_DICTIONARY_H
#define LINEBLOOM_PYTHON_DICTIONARY_H

#include "batch.h"
#include "column.h"

/* What is known of a dictionary's values. The chunks of a stream often share them, so this lasts
 * from one chunk to the next, for which the earlier chunk must not have been released. All zeros
 * is empty. */
typedef struct dictionary_cache {
    struct ArrowArray values;
    size_t rows;        /* of all the chunks that had these values */
    bool has_bad_value; /* which no row need use, so only the rows' own values are read */
    uint64_t *results;  /* for each value. These three may be NULL, and end with one for nulls. */
    uint8_t *present;
    uint8_t *found;
} dictionary_cache;

void clear_cache(dictionary_cache *self);

reader *open_dictionary(const column *indices, const column *values, dictionary_cache *cache);

/* As feed_rows, but a query of a dictionary asks about each value once. */
bool feed_by_value(batch *self, reader *rows);

#endif
