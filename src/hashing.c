#include "hashing.h"

#include <linebloom/bloom.h>

#include <string.h>

#include "hash.h"

void linebloom_read_strings(const key_source *source, const byte_hashers *hash, size_t first,
                            size_t count, uint64_t *hashes) {
    const bytes_source *strings = (const bytes_source *)source;
    const char *const *keys = (const char *const *)source->keys + first;
    if (strings->lengths) {
        hash->strings(keys, strings->lengths + first, count, strings->seed, hashes);
        return;
    }
    size_t measured[CHUNK_KEYS] = {0};
    for (size_t i = 0; i < count; i++) measured[i] = strlen(keys[i]);
    hash->strings(keys, measured, count, strings->seed, hashes);
}

void linebloom_read_fixed(const key_source *source, const byte_hashers *hash, size_t first,
                          size_t count, uint64_t *hashes) {
    const bytes_source *fixed = (const bytes_source *)source;
    const char *keys = fixed->width ? (const char *)source->keys + first * fixed->width : "";
    hash->fixed(keys, fixed->width, count, fixed->seed, hashes);
}

void linebloom_hash_keys_on(const kernel *run, uint64_t seed, const key_source *keys, size_t first,
                            size_t count, void *hashes) {
    if (count == 0) return;
    const char *values = hashes;
    if (!keys->read) values = (const char *)keys->keys + first * sizeof(uint64_t);
    bool aligned = (uintptr_t)hashes % _Alignof(uint64_t) == 0;
    for (size_t done = 0; keys->read && done < count; done += CHUNK_KEYS) {
        uint64_t chunk[CHUNK_KEYS];
        size_t part = count - done < CHUNK_KEYS ? count - done : CHUNK_KEYS;
        void *place = (char *)hashes + done * sizeof *chunk;
        keys->read(keys, run->hash, first + done, part, aligned ? place : chunk);
        if (!aligned) memcpy(place, chunk, part * sizeof *chunk);
    }
    if (!keys->hashed) {
        run->mix_keys(salt_of(seed), values, count, hashes);
    } else if (values != hashes) {
        memcpy(hashes, values, count * sizeof(uint64_t));
    }
}

void linebloom_hash_keys(uint64_t seed, const key_source *keys, size_t first, size_t count,
                         void *hashes) {
    linebloom_hash_keys_on(linebloom_find_kernel(NULL), seed, keys, first, count, hashes);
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
