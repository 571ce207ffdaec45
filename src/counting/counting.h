/* A counting filter's handle. simd/counts.h describes the counts. */
#ifndef LINEBLOOM_COUNTING_HANDLE_H
#define LINEBLOOM_COUNTING_HANDLE_H

#include <linebloom/counting.h>

#include "filter.h"
#include "side_table.h"

struct bloom_counting {
    bloom_filter *plain;
    counted_blocks blocks;
    side_table side;
    uint64_t total;
    const count_loops *loops;
    void *counts_memory; /* before it was aligned */
};

/* Its counts then lie in the file, packed and unchecked. */
static inline bool is_mapped(const bloom_counting *filter) {
    return !filter->counts_memory;
}

/* Puts counts of zero beside a filter in memory, which it takes over even if it fails. */
bloom_status linebloom_new_counting(bloom_counting **filter, bloom_filter *plain);

#endif
