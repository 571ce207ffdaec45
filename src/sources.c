#include "sources.h"

#include <string.h>

#include "hash.h"

/* Flattened, so that XXH3's paths for short keys are inlined into the loops. */
#define FLATTEN __attribute__((flatten))

FLATTEN void linebloom_hash_strings(const key_source *source, size_t first, size_t count,
                                    uint64_t *hashes) {
    const bytes_source *strings = (const bytes_source *)source;
    const char *const *keys = (const char *const *)source->keys + first;
    const size_t *lengths = strings->lengths;
    uint64_t seed = strings->seed;
    for (size_t i = 0; i < count; i++)
        hashes[i] = hash_bytes(keys[i], lengths ? lengths[first + i] : strlen(keys[i]), seed);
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
