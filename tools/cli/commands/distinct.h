/* How many distinct keys there are, in little memory. */
#ifndef CLI_DISTINCT_H
#define CLI_DISTINCT_H

#include <stddef.h>
#include <stdint.h>

enum { TALLY_BITS = 16 };

/* A HyperLogLog count of distinct keys. It starts as zeros. */
typedef struct key_tally {
    uint64_t keys;
    uint8_t ranks[1 << TALLY_BITS];
} key_tally;

void tally_add(key_tally *tally, const uint64_t *hashes, size_t count);

/* At least the number of distinct keys, and exactly that if no key came twice. */
uint64_t tally_bound(const key_tally *tally);

#endif
