/* The layout in docs/format.md, a bit at a time, sharing no code with the library. */
#ifndef LINEBLOOM_TESTS_REFERENCE_H
#define LINEBLOOM_TESTS_REFERENCE_H

#include <linebloom/bloom.h>

typedef struct reference {
    bloom_plan plan;
    uint8_t *bytes; /* the caller frees this */
} reference;

/* An empty one, with the filter's settings. */
reference reference_like(const bloom_filter *filter);

uint64_t reference_hash_u64(const reference *model, uint64_t key);
uint64_t reference_hash_bytes(const reference *model, const void *key, size_t length);

/* Writes the numbers of the key's plan->hashes bits, of which some may be the same. */
enum { REFERENCE_MOST_BITS = 32 * 16 };
void reference_list_bits(const bloom_plan *plan, uint64_t hash, uint64_t *bits);

bool reference_add(reference *model, uint64_t hash);
bool reference_query(const reference *model, uint64_t hash);

#endif
