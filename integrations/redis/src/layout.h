/* A generation is one whole set of the strings, or pieces, that hold a bit array. Clearing and
 * replacing make a new one. docs/redis.md gives the layout. */
#ifndef LINEBLOOM_REDIS_LAYOUT_H
#define LINEBLOOM_REDIS_LAYOUT_H

#include <linebloom/bloom.h>

#include "shape.h"

typedef struct generation {
    uint64_t number; /* never 0 */
    uint64_t pieces;
} generation;

enum {
    GENERATION_DIGITS = 16,
    /* One short of 1 MiB, so that with its header a piece fills the allocator's size class. */
    PIECE_BLOCKS = 16383,
    PIECE_BYTES = PIECE_BLOCKS * BLOCK_BYTES,
    BLANK_BYTES = 1, /* a piece in which no bit is set may be a single zero byte */
};

static inline uint64_t count_pieces(uint64_t bits) {
    return (bits / BLOCK_BITS + PIECE_BLOCKS - 1) / PIECE_BLOCKS;
}

static inline size_t piece_size(const bloom_plan *plan, uint64_t index) {
    uint64_t rest = plan->bits / 8 - index * PIECE_BYTES;
    return rest < PIECE_BYTES ? (size_t)rest : PIECE_BYTES;
}

/* Writes GENERATION_DIGITS characters, and no terminator. */
static inline void write_hex(char *text, uint64_t number) {
    for (int i = GENERATION_DIGITS; i-- > 0; number >>= 4)
        text[i] = "0123456789abcdef"[number & 15];
}

#endif
