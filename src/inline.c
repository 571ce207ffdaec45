/* The library's side of inlined queries. Programs keep what their header made of each field and
 * layout number, so those never change their meaning. */
#include <linebloom/inline.h>

#include "filter.h"

_Static_assert(sizeof(bloom_inline) == 64, "programs have this size compiled in");

static bool query_one_hash(const bloom_filter *filter, uint64_t hash) {
    return filter->single.query_hash(&filter->array, hash);
}

static void prefetch_one_hash(const bloom_filter *filter, uint64_t hash) {
    const block_array *array = &filter->array;
    if (array->in_halves) {
        PREFETCH(array->data + half_of(hash, array->block_count) * HALF_BYTES);
        return;
    }
    for (unsigned left = array->blocks_per_key;; hash = next_hash(hash)) {
        PREFETCH(array->data + block_of(hash, array->block_count) * BLOCK_BYTES);
        if (--left == 0) return;
        if (array->two_rounds) hash = next_hash(hash);
    }
}

bloom_inline bloom_inline_of(const bloom_filter *filter) {
    static const struct bloom_inline_calls_ calls = {query_one_hash, prefetch_one_hash};
    static const uint64_t layouts[SHAPES] = {[HALF_BLOCK] = BLOOM_INLINE_HALF_,
                                             [ONE_ROUND] = BLOOM_INLINE_ONE_ROUND_,
                                             [TWO_ROUNDS] = BLOOM_INLINE_TWO_ROUNDS_};
    const block_array *array = &filter->array;
    return (bloom_inline){.layout_ = layouts[shape_of(array)],
                          .count_ = array->block_count * (array->in_halves ? 2 : 1),
                          .salt_ = array->salt,
                          .filter_ = filter,
                          .bits_ = array->data,
                          .calls_ = &calls,
                          .idle_by_rotation_ = array->idle_by_rotation};
}
