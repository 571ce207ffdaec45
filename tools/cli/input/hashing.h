/* What the command needs to know about keys before a filter has seen them. */
#ifndef CLI_HASHING_H
#define CLI_HASHING_H

#include "batch.h"

/* Of equal keys that are marked 1, leaves the mark on the first alone. This is exact. */
void unmark_repeats(const key_batch *batch, uint8_t *marks);

enum { TALLY_BITS = 16 };

/* A HyperLogLog count of distinct keys. It starts as zeros. */
typedef struct key_tally {
    uint64_t keys;
    uint8_t ranks[1 << TALLY_BITS];
} key_tally;

void tally_add(key_tally *tally, const key_batch *batch);

/* At least the number of distinct keys, and exactly that if no key came twice. */
uint64_t tally_bound(const key_tally *tally);

#endif
