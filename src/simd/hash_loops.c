/* The loops over XXH3, which all kernels share. Each is for one class of length, so XXH3 drops its
 * branches, and is a function of its own, so that it has the registers to itself. */
#include "hash_loops.h"

#include "../hash.h"

ALWAYS_INLINE uint64_t hash_in_class(unsigned c, const char *key, size_t length, uint64_t seed) {
    if (length > longest_in_class[c] || (c > 0 && length <= longest_in_class[c - 1])) UNREACHABLE();
    return hash_bytes(key, length, seed);
}

ALWAYS_INLINE void hash_member(unsigned c, string_chunk chunk, size_t i) {
    const char *key = chunk.keys[i];
    PREFETCH((const void *)((uintptr_t)key + chunk.lead)); /* NOLINT(performance-no-int-to-ptr) */
    chunk.hashes[i] = hash_in_class(c, key, chunk.lengths[i], chunk.seed);
}

#define LOOPS(c)                                                                                   \
    FLATTEN NEVER_INLINE void hash_all_##c(const string_chunk *given, size_t count) {              \
        const string_chunk chunk = *given;                                                         \
        for (size_t i = 0; i < count; i++) hash_member(c, chunk, i);                               \
    }                                                                                              \
    FLATTEN NEVER_INLINE void hash_members_##c(const string_chunk *given, uint64_t left) {         \
        const string_chunk chunk = *given;                                                         \
        for (; left != 0; left &= left - 1) hash_member(c, chunk, trailing_zeros(left));           \
    }
#define EACH_CLASS(with) with(0) with(1) with(2) with(3) with(4) with(5) with(6) with(7)
EACH_CLASS(LOOPS)

void linebloom_hash_alike(const string_chunk *chunk, unsigned their_class, size_t count) {
#define CALL(c)                                                                                    \
    if (their_class == (c)) hash_all_##c(chunk, count);
    EACH_CLASS(CALL)
#undef CALL
}

void linebloom_hash_sorted(const string_chunk *chunk, const uint64_t members[CLASSES]) {
#define CALL(c)                                                                                    \
    if (members[c] != 0) hash_members_##c(chunk, members[c]);
    EACH_CLASS(CALL)
#undef CALL
}

ALWAYS_INLINE void hash_packed(const char *keys, size_t width, size_t count, uint64_t seed,
                               uint64_t *restrict hashes) {
    for (size_t i = 0; i < count; i++) hashes[i] = hash_bytes(keys + i * width, width, seed);
}

FLATTEN void linebloom_hash_fixed(const char *keys, size_t width, size_t count, uint64_t seed,
                                  uint64_t *restrict hashes) {
    /* With a constant width XXH3 has even less to do; these are a UUID's and a SHA-256's. */
    if (width == 16) {
        hash_packed(keys, 16, count, seed, hashes);
    } else if (width == 32) {
        hash_packed(keys, 32, count, seed, hashes);
    } else {
        UNROLL
        for (unsigned c = 0; c < CLASSES; c++) {
            if (c != class_of(width)) continue;
            for (size_t i = 0; i < count; i++)
                hashes[i] = hash_in_class(c, keys + i * width, width, seed);
        }
    }
}
