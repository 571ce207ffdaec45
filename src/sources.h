/* The key sources behind the batch calls. */
#ifndef LINEBLOOM_SOURCES_H
#define LINEBLOOM_SOURCES_H

#include "simd/kernel.h"

/* Byte strings, read as their hashes. Pass `&source.base` to a kernel. */
typedef struct bytes_source {
    key_source base;
    const size_t *lengths;
    size_t width;
    uint64_t seed;
} bytes_source;

void linebloom_hash_strings(const key_source *source, size_t first, size_t count, uint64_t *hashes);
void linebloom_hash_fixed(const key_source *source, size_t first, size_t count, uint64_t *hashes);

static inline bytes_source string_source(const char *const *keys, const size_t *lengths,
                                         uint64_t seed) {
    return (bytes_source){{linebloom_hash_strings, keys, true}, lengths, 0, seed};
}

static inline bytes_source fixed_source(const void *keys, size_t width, uint64_t seed) {
    return (bytes_source){{linebloom_hash_fixed, keys, true}, NULL, width, seed};
}

static inline key_source u64_source(const void *keys) {
    return (key_source){NULL, keys, false};
}

static inline key_source hash_source(const uint64_t *hashes) {
    return (key_source){NULL, hashes, true};
}

#endif
