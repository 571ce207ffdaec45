/* Which bits a hash sets. Stored filters depend on every line: see docs/format.md. */
#ifndef LINEBLOOM_LAYOUT_H
#define LINEBLOOM_LAYOUT_H

#include <stdint.h>

#include "../compiler.h"

enum {
    BLOCK_WORDS = 8,
    BLOCK_BYTES = 64,
    BLOCK_BITS = 512,
    MAX_BITS_PER_BLOCK = 16, /* two rounds of up to eight */
    MAX_BLOCKS_PER_KEY = 32,
};

#define MAX_BLOCKS UINT64_C(0xffffffff)
#define MIX_FIRST UINT64_C(0xbf58476d1ce4e5b9)
#define MIX_SECOND UINT64_C(0x94d049bb133111eb)
#define GOLDEN UINT64_C(0x9e3779b97f4a7c15)
#define BIT_NUMBERS UINT64_C(0x3f3f3f3f3f3f3f3f)
#define IDLE_FLAGS UINT64_C(0x8080808080808080)

ALWAYS_INLINE uint64_t mix_by(uint64_t x, uint64_t first, uint64_t second) {
    x = (x ^ x >> 30) * first;
    x = (x ^ x >> 27) * second;
    return x ^ x >> 31;
}

/* The SplitMix64 finaliser. */
ALWAYS_INLINE uint64_t mix(uint64_t x) {
    return mix_by(x, MIX_FIRST, MIX_SECOND);
}

/* The hash for the round that follows. */
ALWAYS_INLINE uint64_t next_hash(uint64_t hash) {
    return mix(hash + GOLDEN);
}

/* (hash * block_count) >> 64. It rises with the hash, which is what lets filters fold. */
ALWAYS_INLINE uint64_t block_of(uint64_t hash, uint64_t block_count) {
    return multiply_high(hash, block_count);
}

/* Flags the words that a block's last round leaves alone, before rotation. */
ALWAYS_INLINE uint64_t idle_words(unsigned bits_per_block) {
    unsigned used = bits_per_block % BLOCK_WORDS;
    return used == 0 ? 0 : IDLE_FLAGS << 8 * used;
}

/* One round. Byte i names the bit to set in word i, or has its top bit set for none, which is what
 * a vector shift or byte shuffle then gives. */
ALWAYS_INLINE uint64_t probe_word(uint64_t hash, uint64_t idle) {
    unsigned shift = (unsigned)(hash >> 26) & 56;
    return (hash * GOLDEN & BIT_NUMBERS) | idle << shift | idle >> (-shift & 63);
}

/* The eight rotations of idle_words(), since a look-up is quicker than rotating. */
ALWAYS_INLINE const uint64_t *idle_rotations(unsigned bits_per_block) {
#define ROTATED(idle, shift) ((idle) << 8 * (shift) | (idle) >> (64 - 8 * (shift)))
#define ROTATIONS(idle)                                                                            \
    {                                                                                              \
        idle, ROTATED(idle, 1), ROTATED(idle, 2), ROTATED(idle, 3), ROTATED(idle, 4),              \
            ROTATED(idle, 5), ROTATED(idle, 6), ROTATED(idle, 7)                                   \
    }
    static const uint64_t rotations[BLOCK_WORDS][BLOCK_WORDS] = {{0},
                                                                 ROTATIONS(IDLE_FLAGS << 8),
                                                                 ROTATIONS(IDLE_FLAGS << 16),
                                                                 ROTATIONS(IDLE_FLAGS << 24),
                                                                 ROTATIONS(IDLE_FLAGS << 32),
                                                                 ROTATIONS(IDLE_FLAGS << 40),
                                                                 ROTATIONS(IDLE_FLAGS << 48),
                                                                 ROTATIONS(IDLE_FLAGS << 56)};
#undef ROTATIONS
#undef ROTATED
    return rotations[bits_per_block % BLOCK_WORDS];
}

/* A round uses this word and those after it, wrapping round. */
ALWAYS_INLINE unsigned first_word_of(uint64_t hash) {
    return (uint32_t)hash >> 29;
}

ALWAYS_INLINE uint64_t idle_words_of(uint64_t hash, const uint64_t *idle_by_rotation) {
    return idle_by_rotation[first_word_of(hash)];
}

/* probe_word() for a block's last round. */
ALWAYS_INLINE uint64_t last_probe_word(uint64_t hash, const uint64_t *idle_by_rotation) {
    return probe_word(hash, 0) | idle_words_of(hash, idle_by_rotation);
}

/* ---- Half blocks, which are those of Parquet's split-block filter ---- */

enum { HALF_BYTES = 32, HALF_BITS = 256, HALF_WORDS = 8 /* of 32 bits */ };

/* 8 GiB. Only 32 bits choose a half, so beyond this some would get far more keys than others. */
#define MAX_BLOCKS_IN_HALVES (UINT64_C(1) << 27)

static const uint32_t half_salts[HALF_WORDS] = {0x47b6137b, 0x44974d91, 0x8824ad5b, 0xa2b7289d,
                                                0x705495c7, 0x2df1424b, 0x9efc4947, 0x5c6bfb31};

ALWAYS_INLINE uint64_t half_of(uint64_t hash, uint64_t block_count) {
    return (hash >> 32) * (2 * block_count) >> 32;
}

ALWAYS_INLINE unsigned bit_in_half_word(uint32_t low_hash, unsigned word) {
    return low_hash * half_salts[word] >> 27;
}

#endif
