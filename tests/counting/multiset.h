/* What a counting filter must equal: a plain integer for every bit, laid out as in docs/format.md,
 * sharing no code with the library. */
#ifndef LINEBLOOM_TESTS_MULTISET_H
#define LINEBLOOM_TESTS_MULTISET_H

#include <linebloom/counting.h>

#include "support.h"

typedef struct multiset {
    bloom_plan plan;
    uint64_t total;
    int64_t *counts; /* the caller frees this */
} multiset;

/* An empty one, with the filter's settings. */
multiset multiset_like(const bloom_counting *filter);

void multiset_add(multiset *model, uint64_t hash);

/* False, with nothing changed, if a count would go below 0. */
bool multiset_remove(multiset *model, uint64_t hash);

/* The same total, and a bit set exactly where a count is not 0. */
void assert_matches(const bloom_counting *filter, const multiset *model);

/* A filter of exactly this shape. `allocator` may be NULL. */
bloom_counting *must_create_counting(uint64_t blocks, uint32_t hashes, uint32_t blocks_per_key,
                                     const bloom_allocator *allocator);

#endif
