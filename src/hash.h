/* How keys become 64-bit hashes. xxHash is inlined, so it is neither linked nor exported. */
#ifndef LINEBLOOM_HASH_H
#define LINEBLOOM_HASH_H

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "simd/layout.h"

ALWAYS_INLINE uint64_t hash_bytes(const void *key, size_t length, uint64_t seed) {
    return XXH3_64bits_withSeed(key, length, seed);
}

ALWAYS_INLINE uint64_t salt_of(uint64_t seed) {
    return hash_bytes("", 0, seed);
}

ALWAYS_INLINE uint64_t hash_u64(uint64_t key, uint64_t salt) {
    return mix(key ^ salt);
}

#endif
