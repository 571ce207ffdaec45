/* XXH3 of up to CHUNK_KEYS byte strings whose classes of length are known. */
#ifndef LINEBLOOM_HASH_LOOPS_H
#define LINEBLOOM_HASH_LOOPS_H

#include "length_classes.h"

void linebloom_hash_alike(unsigned their_class, const char *const *keys, const size_t *lengths,
                          size_t count, uint64_t seed, uint64_t *hashes);
void linebloom_hash_sorted(const uint64_t members[CLASSES], const char *const *keys,
                           const size_t *lengths, uint64_t seed, uint64_t *hashes);
void linebloom_hash_fixed(const char *keys, size_t width, size_t count, uint64_t seed,
                          uint64_t *hashes);

#endif
