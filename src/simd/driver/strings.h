/* The driver's part in hashing strings: it sorts a chunk's keys by their class of length. */
#ifndef LINEBLOOM_DRIVER_STRINGS_H
#define LINEBLOOM_DRIVER_STRINGS_H

#include "../hash_loops.h"

/* Every length lies between these two, which are tight for keys of about one length. */
typedef struct length_bounds {
    size_t least, most;
} length_bounds;

ALWAYS_INLINE length_bounds bound_lengths(const size_t *lengths, size_t count) {
    length_bounds bounds = {SIZE_MAX, 0};
    for (size_t i = 0; i < count; i++) {
        bounds.least &= lengths[i];
        bounds.most |= lengths[i];
    }
    return bounds;
}

ALWAYS_INLINE bool are_one_class(length_bounds bounds) {
    return class_of(bounds.least) == class_of(bounds.most);
}

/* Keys that lie end to end, as in a file or a column, are likely followed by the next chunk's. */
ALWAYS_INLINE uintptr_t lead_of(const char *const *keys, size_t count) {
    enum { LONGEST_SPAN = 256 * CHUNK_KEYS };
    uintptr_t span = (uintptr_t)keys[count - 1] - (uintptr_t)keys[0];
    return span < LONGEST_SPAN ? span : 0;
}

/* Sorting fetches the keys too, since the CPU cannot see past the ends of the loops that follow. */
static void hash_any_strings(const char *const *keys, const size_t *lengths, size_t count,
                             uint64_t seed, uint64_t *hashes) {
    if (count == 0) return;
    const string_chunk chunk = {keys, lengths, seed, hashes, lead_of(keys, count)};
    size_t length = lengths[0];
    bool likely_alike = ((length ^ lengths[count / 2]) | (length ^ lengths[count - 1])) == 0;
    if (likely_alike && are_one_class(bound_lengths(lengths, count))) {
        linebloom_hash_alike(&chunk, class_of(length), count);
        return;
    }
    uint64_t members[CLASSES] = {0};
    uint64_t bit = 1;
    for (size_t i = 0; i < count; i++, bit *= 2) {
        members[class_of(lengths[i])] |= bit;
        PREFETCH(keys[i]);
    }
    linebloom_hash_sorted(&chunk, members);
}

#ifdef HAS_FIND_LONGER
/* find_longer takes a whole chunk of 64-bit lengths, each under this. */
enum { PACKABLE_LENGTHS = 1 << 15 };

ALWAYS_INLINE bool suits_vectors(size_t length) {
#ifdef HAS_HASH_MIDDLING
    return length > 32 && length <= 128;
#else
    (void)length;
    return false;
#endif
}

static void hash_strings(const char *const *keys, const size_t *lengths, size_t count,
                         uint64_t seed, uint64_t *hashes) {
    length_bounds bounds = {0, SIZE_MAX};
    if (count == CHUNK_KEYS && sizeof *lengths == sizeof(uint64_t)) {
        bounds = bound_lengths(lengths, CHUNK_KEYS);
    }
    if (bounds.most >= PACKABLE_LENGTHS) {
        hash_any_strings(keys, lengths, count, seed, hashes);
        return;
    }
    const string_chunk chunk = {keys, lengths, seed, hashes, lead_of(keys, CHUNK_KEYS)};
    if (are_one_class(bounds) && !suits_vectors(bounds.most)) {
        linebloom_hash_alike(&chunk, class_of(bounds.most), count);
        return;
    }
    for (size_t i = 0; chunk.lead == 0 && i < CHUNK_KEYS; i++) PREFETCH(keys[i]);
    uint64_t longer[CLASSES] = {0};
    uint64_t members[CLASSES];
    find_longer(lengths, longer);
    UNROLL
    for (unsigned c = 0; c < CLASSES; c++) {
        members[c] = (c == 0 ? UINT64_MAX : longer[c - 1]) & ~longer[c];
    }
#ifdef HAS_HASH_MIDDLING
    /* Its last pass is over the whole chunk, so a few keys would not repay it. */
    enum { UP_TO_64 = 4, UP_TO_96, UP_TO_128, ENOUGH_KEYS = 16 };
    uint64_t over_64 = members[UP_TO_96] | members[UP_TO_128];
    if (count_ones(members[UP_TO_64] | over_64) >= ENOUGH_KEYS) {
        hash_middling(&chunk, members[UP_TO_64] | over_64, over_64);
        members[UP_TO_64] = members[UP_TO_96] = members[UP_TO_128] = 0;
    }
#endif
    linebloom_hash_sorted(&chunk, members);
}
#else
#define hash_strings hash_any_strings
#endif

static const byte_hashers hashers = {.strings = hash_strings, .fixed = linebloom_hash_fixed};

#endif
