/* The counts of a counting filter, and the loops that change them in the common case.
 *
 * Beside each word of bits is a word of counts. Its bit 0 says that they have spilled to the side
 * table. If not, the rest holds them in unary: for each set bit, from the highest down, a 0 for
 * each extra count and then a 1.
 *
 *     bits    ...0100100010    bit 8 was set once, bit 5 three times and bit 1 twice
 *     counts  ...10 100 1 0    read from the right: not spilled; 1; 3; 2
 *
 * So it holds 63 counts in all, where a filter at capacity has about 40. To find the count of a
 * bit, take bit 0 as a 1, and skip as many ones as there are set bits from that bit up. The ones
 * that are left, here called the tail, start with the 1 that ends its count. Doubling the tail
 * makes room for one more, and halving it takes one away. */
#ifndef LINEBLOOM_COUNTS_H
#define LINEBLOOM_COUNTS_H

#include <stddef.h>
#include <string.h>

#include "layout.h"

enum { SPILLED = 1, MOST_UNARY = 63 };

/* Up to one bit in each word of one block. */
typedef struct key_round {
    uint64_t offset; /* of the block, in bytes */
    uint64_t probe;  /* probe_word() */
} key_round;

/* Little-endian words. To be changed, both must be aligned to a block. */
typedef struct counted_blocks {
    uint8_t *bits;
    uint8_t *counts;
} counted_blocks;

/* A loop prefetches this far ahead, and leaves the first rounds to its caller. */
enum { ROUNDS_AHEAD = 16 };

/* Each does whole rounds in order, and returns the first that it leaves undone, or `end`. It stops
 * only if a word that the round uses is spilled, has no room to raise, or lacks the bit to lower.
 */
typedef const key_round *count_loop(counted_blocks blocks, const key_round *round,
                                    const key_round *end);
typedef struct count_loops {
    count_loop *raise;
    count_loop *lower;
} count_loops;

/* The loops that go with the kernel of that name, on a CPU with those features (cpu.h). */
const count_loops *linebloom_count_loops_for(unsigned features, const char *kernel_name);

ALWAYS_INLINE void prefetch_round(counted_blocks blocks, const key_round *round) {
    PREFETCH(blocks.bits + round->offset);
    PREFETCH(blocks.counts + round->offset);
}

#endif
