/* XXH3 of up to CHUNK_KEYS byte strings whose classes of length are known. */
#ifndef LINEBLOOM_HASH_LOOPS_H
#define LINEBLOOM_HASH_LOOPS_H

#include "length_classes.h"

typedef struct string_chunk {
    const char *const *keys;
    const size_t *lengths;
    uint64_t seed;
    uint64_t *hashes;
    uintptr_t lead; /* as each key is hashed, the bytes this far on are prefetched */
} string_chunk;

void linebloom_hash_alike(const string_chunk *chunk, unsigned their_class, size_t count);
void linebloom_hash_sorted(const string_chunk *chunk, const uint64_t members[CLASSES]);
void linebloom_hash_fixed(const char *keys, size_t width, size_t count, uint64_t seed,
                          uint64_t *hashes);

#endif
