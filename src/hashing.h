/* The one path from keys to hashes. A batch of any form of key is a key_source, which kernels read
 * a chunk at a time, and which linebloom_hash_keys turns into hashes for everyone else. */
#ifndef LINEBLOOM_HASHING_H
#define LINEBLOOM_HASHING_H

#include "simd/kernel.h"

/* Byte strings, read as their hashes. Pass on `&source.base`. */
typedef struct bytes_source {
    key_source base;
    const size_t *lengths;
    size_t width;
    uint64_t seed;
} bytes_source;

void linebloom_read_strings(const key_source *source, const byte_hashers *hash, size_t first,
                            size_t count, uint64_t *hashes);
void linebloom_read_fixed(const key_source *source, const byte_hashers *hash, size_t first,
                          size_t count, uint64_t *hashes);

static inline bytes_source string_source(const char *const *keys, const size_t *lengths,
                                         uint64_t seed) {
    return (bytes_source){.base = {.read = linebloom_read_strings, .keys = keys, .hashed = true},
                          .lengths = lengths,
                          .seed = seed};
}

static inline bytes_source fixed_source(const void *keys, size_t width, uint64_t seed) {
    return (bytes_source){.base = {.read = linebloom_read_fixed, .keys = keys, .hashed = true},
                          .width = width,
                          .seed = seed};
}

static inline key_source u64_source(const void *keys) {
    return (key_source){.keys = keys};
}

static inline key_source hash_source(const void *hashes) {
    return (key_source){.keys = hashes, .hashed = true};
}

/* Writes the hashes of any number of keys from key `first`. `hashes` may have any alignment, and
 * may be where a source of 64-bit values has those keys. */
void linebloom_hash_keys(uint64_t seed, const key_source *keys, size_t first, size_t count,
                         void *hashes);

/* The same on a given kernel, in place of the fastest. */
void linebloom_hash_keys_on(const kernel *run, uint64_t seed, const key_source *keys, size_t first,
                            size_t count, void *hashes);

#endif
