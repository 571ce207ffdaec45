#include "sources.h"

#include <string.h>

#include "hash.h"

/* Flattened, so that XXH3's paths for short keys are inlined into the loops. */
#define FLATTEN __attribute__((flatten))

/* XXH3 branches on the length, which the CPU cannot guess for words or URLs. So a chunk's keys are
 * first sorted by the branch that they take. These are the longest keys of each. */
static const size_t longest_in_class[] = {3, 8, 16, 32, 64, 96, 128, SIZE_MAX};
enum { CLASSES = sizeof longest_in_class / sizeof *longest_in_class, TABLE_LENGTHS = 130 };

#define CLASS(n)                                                                                   \
    (((n) > 3) + ((n) > 8) + ((n) > 16) + ((n) > 32) + ((n) > 64) + ((n) > 96) + ((n) > 128))
#define CLASSES_5(n) CLASS(n), CLASS((n) + 1), CLASS((n) + 2), CLASS((n) + 3), CLASS((n) + 4)
#define CLASSES_25(n)                                                                              \
    CLASSES_5(n), CLASSES_5((n) + 5), CLASSES_5((n) + 10), CLASSES_5((n) + 15), CLASSES_5((n) + 20)
static const uint8_t class_of_length[TABLE_LENGTHS] = {
    CLASSES_25(0), CLASSES_25(25), CLASSES_25(50), CLASSES_25(75), CLASSES_25(100), CLASSES_5(125)};

/* Hashes the keys whose bits are set in `members`. Told their range, XXH3 drops its branches. */
ALWAYS_INLINE void hash_class(unsigned class, uint64_t members, const char *const *keys,
                              const size_t *lengths, uint64_t seed, uint64_t *hashes) {
    for (; members != 0; members &= members - 1) {
        int i = __builtin_ctzll(members);
        size_t length = lengths[i];
        if (length > longest_in_class[class] ||
            (class > 0 && length <= longest_in_class[class - 1]))
            __builtin_unreachable();
        hashes[i] = hash_bytes(keys[i], length, seed);
    }
}

FLATTEN void linebloom_hash_strings(const key_source *source, size_t first, size_t count,
                                    uint64_t *hashes) {
    const bytes_source *strings = (const bytes_source *)source;
    const char *const *keys = (const char *const *)source->keys + first;
    size_t measured[CHUNK_KEYS];
    const size_t *lengths = strings->lengths ? strings->lengths + first : measured;
    if (!strings->lengths)
        for (size_t i = 0; i < count; i++) measured[i] = strlen(keys[i]);

    uint64_t members[CLASSES] = {0};
    uint64_t bit = 1;
    for (size_t i = 0; i < count; i++, bit *= 2) {
        members[class_of_length[lengths[i] < TABLE_LENGTHS ? lengths[i] : TABLE_LENGTHS - 1]] |=
            bit;
        __builtin_prefetch(keys[i]);
    }
    UNROLL for (unsigned class = 0; class < CLASSES; class ++)
        hash_class(class, members[class], keys, lengths, strings->seed, hashes);
}

ALWAYS_INLINE void hash_packed(const char *keys, size_t width, size_t count, uint64_t seed,
                               uint64_t *hashes) {
    for (size_t i = 0; i < count; i++) hashes[i] = hash_bytes(keys + i * width, width, seed);
}

FLATTEN void linebloom_hash_fixed(const key_source *source, size_t first, size_t count,
                                  uint64_t *hashes) {
    const bytes_source *fixed = (const bytes_source *)source;
    const char *keys = fixed->width ? (const char *)source->keys + first * fixed->width : "";
    /* With a constant width XXH3 has no branches; these are a UUID's and a SHA-256's. */
    if (fixed->width == 16)
        hash_packed(keys, 16, count, fixed->seed, hashes);
    else if (fixed->width == 32)
        hash_packed(keys, 32, count, fixed->seed, hashes);
    else
        hash_packed(keys, fixed->width, count, fixed->seed, hashes);
}
