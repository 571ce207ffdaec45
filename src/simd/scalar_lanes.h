/* The driver's hashing primitives in general registers, for kernels with no wide multiply. */
#ifndef LINEBLOOM_SCALAR_LANES_H
#define LINEBLOOM_SCALAR_LANES_H

#include "group.h"

typedef uint64_t lanes;
enum { LANES_IN_STEP = 2, NEAR_BYTES = 1 << 20 };

ALWAYS_INLINE lanes multiply(lanes x, uint64_t factor) {
    return x * factor;
}

/* This also stops the compiler from moving the hashing to vectors that cannot multiply. */
ALWAYS_INLINE lanes in_step(lanes x) {
    __asm__("" : "+r"(x));
    return x;
}

ALWAYS_INLINE lanes find_blocks(lanes hashes, uint64_t block_count) {
    return block_of(hashes, block_count) * BLOCK_BYTES;
}

ALWAYS_INLINE uint64_t block_offset(uint64_t found, uint64_t block_count) {
    (void)block_count;
    return found;
}

ALWAYS_INLINE lanes find_bits(lanes hashes, uint64_t idle) {
    return probe_word(hashes, idle);
}

#endif
