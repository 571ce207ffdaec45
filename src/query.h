/* The one way to ask a filter about keys.
 *
 * A filter of several blocks a key is screened: only the keys that pass their first block's first
 * round are asked about in full. So an absent key costs one cache miss, as in any other filter.
 *
 * The first queries of a large mapped file are "cold": they run with the system's read-ahead off.
 * Otherwise each would read up to several MiB around its block. Later ones leave it on, since a
 * long run needs the whole file, and reading that a page at a time is eight times slower. */
#ifndef LINEBLOOM_QUERY_H
#define LINEBLOOM_QUERY_H

#include "compiler.h"
#include "filter.h"

size_t linebloom_query_screened(const bloom_filter *filter, const key_source *keys, size_t count,
                                uint8_t *found, answer_form form);

static inline bool is_cold(const bloom_filter *filter) {
    return UNLIKELY(filter->backing) &&
           UNLIKELY(atomic_load_explicit(&filter->backing->cold_keys, memory_order_relaxed) > 0);
}

bool linebloom_query_cold_hash(const bloom_filter *filter, uint64_t hash);
size_t linebloom_query_cold_keys(const bloom_filter *filter, const key_source *keys, size_t count,
                                 uint8_t *found, answer_form form);

static inline size_t query_warm_keys(const bloom_filter *filter, const key_source *keys,
                                     size_t count, uint8_t *found, answer_form form) {
    enum { FEWEST_TO_SCREEN = 32 };
    if (filter->array.blocks_per_key > 1 && count >= FEWEST_TO_SCREEN) {
        return linebloom_query_screened(filter, keys, count, found, form);
    }
    return filter->kernel->query_batch(&filter->array, keys, count, found, form);
}

/* As kernel.query_batch. */
static inline size_t query_keys(const bloom_filter *filter, const key_source *keys, size_t count,
                                uint8_t *found, answer_form form) {
    if (is_cold(filter)) return linebloom_query_cold_keys(filter, keys, count, found, form);
    return query_warm_keys(filter, keys, count, found, form);
}

#endif
