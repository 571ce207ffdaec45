/* The driver's hashing primitives in general registers, for kernels with no wide multiply. */
#ifndef LINEBLOOM_SCALAR_LANES_H
#define LINEBLOOM_SCALAR_LANES_H

#include "group.h"

typedef uint64_t lanes;
enum { LANES_IN_STEP = 2, FEW_KEYS = 40 };

ALWAYS_INLINE lanes xor_with(lanes x, uint64_t value) {
    return x ^ value;
}

ALWAYS_INLINE lanes plus(lanes x, uint64_t value) {
    return x + value;
}

ALWAYS_INLINE lanes multiply(lanes x, uint64_t factor) {
    return x * factor;
}

ALWAYS_INLINE lanes xor_shifted(lanes x, int bits) {
    x ^= x >> bits;
    FORGET_VALUE("r", x); /* or the compiler may move the hashing to vectors that cannot multiply */
    return x;
}

ALWAYS_INLINE lanes find_blocks(lanes hashes, uint64_t block_count) {
    return block_of(hashes, block_count) * BLOCK_BYTES;
}

ALWAYS_INLINE lanes find_bits(lanes hashes) {
    return probe_word(hashes, 0);
}

ALWAYS_INLINE lanes mark_idle(lanes bits, lanes hashes, const block_array *array) {
    return bits | idle_words_of(hashes, array->idle_by_rotation);
}

ALWAYS_INLINE lanes find_halves(lanes hashes, uint64_t block_count) {
    uint64_t offset = half_of(hashes, block_count) * (HALF_BYTES / HALF_OFFSET_UNIT);
    return offset << 32 | (uint32_t)hashes;
}

#endif
