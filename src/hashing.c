#include "hashing.h"

#include <linebloom/bloom.h>

#include <string.h>

#include "hash.h"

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
        unsigned i = trailing_zeros(members);
        size_t length = lengths[i];
        if (length > longest_in_class[class] ||
            (class > 0 && length <= longest_in_class[class - 1]))
            UNREACHABLE();
        hashes[i] = hash_bytes(keys[i], length, seed);
    }
}

FLATTEN void linebloom_read_strings(const key_source *source, size_t first, size_t count,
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
        PREFETCH(keys[i]);
    }
    UNROLL for (unsigned class = 0; class < CLASSES; class ++)
        hash_class(class, members[class], keys, lengths, strings->seed, hashes);
}

ALWAYS_INLINE void hash_packed(const char *keys, size_t width, size_t count, uint64_t seed,
                               uint64_t *hashes) {
    for (size_t i = 0; i < count; i++) hashes[i] = hash_bytes(keys + i * width, width, seed);
}

FLATTEN void linebloom_read_fixed(const key_source *source, size_t first, size_t count,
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

void linebloom_hash_keys(uint64_t seed, const key_source *keys, size_t first, size_t count,
                         void *hashes) {
    if (count == 0) return;
    const char *values = hashes;
    if (!keys->read) values = (const char *)keys->keys + first * sizeof(uint64_t);
    for (size_t done = 0; keys->read && done < count; done += CHUNK_KEYS) {
        uint64_t chunk[CHUNK_KEYS];
        size_t part = count - done < CHUNK_KEYS ? count - done : CHUNK_KEYS;
        keys->read(keys, first + done, part, chunk);
        memcpy((char *)hashes + done * sizeof *chunk, chunk, part * sizeof *chunk);
    }
    if (!keys->hashed)
        linebloom_find_kernel(NULL)->mix_keys(salt_of(seed), values, count, hashes);
    else if (values != hashes)
        memcpy(hashes, values, count * sizeof(uint64_t));
}

void bloom_hash_batch(uint64_t seed, const char *const *keys, const size_t *lengths, size_t count,
                      uint64_t *hashes) {
    bytes_source source = string_source(keys, lengths, seed);
    linebloom_hash_keys(seed, &source.base, 0, count, hashes);
}

void bloom_hash_batch_fixed(uint64_t seed, const void *keys, size_t width, size_t count,
                            uint64_t *hashes) {
    bytes_source source = fixed_source(keys, width, seed);
    linebloom_hash_keys(seed, &source.base, 0, count, hashes);
}

void bloom_hash_batch_u64(uint64_t seed, const uint64_t *keys, size_t count, uint64_t *hashes) {
    key_source source = u64_source(keys);
    linebloom_hash_keys(seed, &source, 0, count, hashes);
}
