/* The driver's hashing primitives in general registers, for kernels with no wide multiply. */
#ifndef LINEBLOOM_SCALAR_HASHES_H
#define LINEBLOOM_SCALAR_HASHES_H

#include "words.h"

typedef struct hash_group {
    uint64_t of[GROUP_KEYS];
} hash_group;

ALWAYS_INLINE hash_group load_group(const void *values) {
    hash_group group;
    UNROLL
    for (unsigned key = 0; key < GROUP_KEYS; key++) group.of[key] = load_word(values, key);
    return group;
}

ALWAYS_INLINE hash_group mix_group(hash_group group, uint64_t salt, uint64_t step) {
    UNROLL
    for (unsigned key = 0; key < GROUP_KEYS; key++)
        group.of[key] = mix((group.of[key] ^ salt) + step);
    return group;
}

ALWAYS_INLINE void find_blocks(hash_group group, uint64_t block_count, uint64_t *offsets) {
    UNROLL
    for (unsigned key = 0; key < GROUP_KEYS; key++)
        offsets[key] = block_of(group.of[key], block_count) * BLOCK_BYTES;
}

ALWAYS_INLINE void find_bits(hash_group group, uint64_t idle, uint64_t *probes) {
    UNROLL
    for (unsigned key = 0; key < GROUP_KEYS; key++) probes[key] = probe_word(group.of[key], idle);
}

#endif
