/* What a plan says of a key's bits. Inline, since the Redis library needs it too. */
#ifndef LINEBLOOM_SHAPE_H
#define LINEBLOOM_SHAPE_H

#include <linebloom/bloom.h>

#include "simd/layout.h"

static inline bool is_in_halves(const bloom_plan *plan) {
    return plan->blocks_per_key == BLOOM_HALF_BLOCK;
}

/* The cache lines that a key takes. */
static inline uint32_t blocks_read(const bloom_plan *plan) {
    return is_in_halves(plan) ? 1 : plan->blocks_per_key;
}

static inline uint32_t probes_in_block(const bloom_plan *plan) {
    return plan->hashes / blocks_read(plan);
}

#endif
