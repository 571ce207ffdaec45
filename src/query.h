/* The one way to ask a filter about keys.
 *
 * A filter of several blocks a key is screened: only the keys that pass their first block's first
 * round are asked about in full. So an absent key costs one cache miss, as in any other filter. */
#ifndef LINEBLOOM_QUERY_H
#define LINEBLOOM_QUERY_H

#include "filter.h"

size_t linebloom_query_screened(const bloom_filter *filter, const key_source *keys, size_t count,
                                uint8_t *found, answer_form form);

/* As kernel.query_batch. */
static inline size_t query_keys(const bloom_filter *filter, const key_source *keys, size_t count,
                                uint8_t *found, answer_form form) {
    enum { FEWEST_TO_SCREEN = 32 };
    if (filter->array.blocks_per_key > 1 && count >= FEWEST_TO_SCREEN) {
        return linebloom_query_screened(filter, keys, count, found, form);
    }
    return filter->kernel->query_batch(&filter->array, keys, count, found, form);
}

#endif
