/* One key from several 64-bit values. Stored filters depend on the formula: see docs/format.md. */
#ifndef LINEBLOOM_COLUMNS_COMBINE_KEY_H
#define LINEBLOOM_COLUMNS_COMBINE_KEY_H

#include "simd/layout.h"

/* Mixing after every value keeps sums, swaps and repeats from cancelling. The multiply does the
 * same for a value that is the key of the values before it. */
ALWAYS_INLINE uint64_t combine_key(uint64_t key, uint64_t value) {
    return mix(key * GOLDEN + value);
}

#endif
