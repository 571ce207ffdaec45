/* The driver's loops over XXH3. Each is for one class of length, so XXH3 drops its branches. */
#ifndef LINEBLOOM_DRIVER_STRINGS_H
#define LINEBLOOM_DRIVER_STRINGS_H

#include "../../hash.h"
#include "../length_classes.h"

/* find_longer takes a whole chunk of 64-bit lengths, each under this. */
enum { PACKABLE_LENGTHS = 1 << 15 };

ALWAYS_INLINE void sort_whole_chunk(const size_t *lengths, uint64_t members[CLASSES]) {
    uint64_t longer[CLASSES] = {0};
    find_longer(lengths, longer);
    UNROLL
    for (unsigned c = 0; c < CLASSES; c++) {
        members[c] = (c == 0 ? UINT64_MAX : longer[c - 1]) & ~longer[c];
    }
}

ALWAYS_INLINE uint64_t hash_in_class(unsigned c, const char *key, size_t length, uint64_t seed) {
    if (length > longest_in_class[c] || (c > 0 && length <= longest_in_class[c - 1])) UNREACHABLE();
    return hash_bytes(key, length, seed);
}

FLATTEN NEVER_INLINE void hash_alike(unsigned their_class, const char *const *keys,
                                     const size_t *lengths, size_t count, uint64_t seed,
                                     uint64_t *restrict hashes) {
    UNROLL
    for (unsigned c = 0; c < CLASSES - 1; c++) {
        if (c != their_class) continue;
        for (size_t i = 0; i < count; i++) hashes[i] = hash_in_class(c, keys[i], lengths[i], seed);
    }
}

FLATTEN NEVER_INLINE void hash_sorted(const uint64_t members[CLASSES], const char *const *keys,
                                      const size_t *lengths, uint64_t seed,
                                      uint64_t *restrict hashes) {
    UNROLL
    for (unsigned c = 0; c < CLASSES; c++) {
        for (uint64_t left = members[c]; left != 0; left &= left - 1) {
            unsigned i = trailing_zeros(left);
            hashes[i] = hash_in_class(c, keys[i], lengths[i], seed);
        }
    }
}

static void hash_strings(const char *const *keys, const size_t *lengths, size_t count,
                         uint64_t seed, uint64_t *hashes) {
    /* Every length lies between these two, which are tight for keys of about one length. */
    size_t least = SIZE_MAX;
    size_t most = 0;
    for (size_t i = 0; i < count; i++) {
        least &= lengths[i];
        most |= lengths[i];
    }
    if (class_of(least) == class_of(most) && class_of(most) < CLASSES - 1) {
        hash_alike(class_of(most), keys, lengths, count, seed, hashes);
        return;
    }
    uint64_t members[CLASSES];
    for (size_t i = 0; i < count; i++) PREFETCH(keys[i]);
    if (count == CHUNK_KEYS && most < PACKABLE_LENGTHS && sizeof most == sizeof(uint64_t)) {
        sort_whole_chunk(lengths, members);
    } else {
        sort_one_by_one(lengths, count, members);
    }
    hash_sorted(members, keys, lengths, seed, hashes);
}

ALWAYS_INLINE void hash_packed(const char *keys, size_t width, size_t count, uint64_t seed,
                               uint64_t *restrict hashes) {
    for (size_t i = 0; i < count; i++) hashes[i] = hash_bytes(keys + i * width, width, seed);
}

FLATTEN static void hash_fixed(const char *keys, size_t width, size_t count, uint64_t seed,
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

static const byte_hashers hashers = {.strings = hash_strings, .fixed = hash_fixed};

#endif
