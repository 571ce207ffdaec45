/* One word of bits and its unary counts (counts.h), in general registers on any CPU. */
#ifndef LINEBLOOM_COUNTS_WORD_H
#define LINEBLOOM_COUNTS_WORD_H

#include "counts.h"

enum { WORD_BYTES = 8 };
#define EACH_BYTE UINT64_C(0x0101010101010101)

typedef struct counted_word {
    uint64_t bits;
    uint64_t counts;
} counted_word;

ALWAYS_INLINE uint64_t load_little(const uint8_t *bytes) {
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return BIG_ENDIAN_CPU ? swap_bytes(word) : word;
}

ALWAYS_INLINE void store_little(uint8_t *bytes, uint64_t word) {
    if (BIG_ENDIAN_CPU) word = swap_bytes(word);
    memcpy(bytes, &word, sizeof word);
}

ALWAYS_INLINE counted_word load_counted(counted_blocks blocks, size_t offset) {
    return (counted_word){load_little(blocks.bits + offset), load_little(blocks.counts + offset)};
}

ALWAYS_INLINE void store_counted(counted_blocks blocks, size_t offset, counted_word word) {
    store_little(blocks.bits + offset, word.bits);
    store_little(blocks.counts + offset, word.counts);
}

/* The top bit of each byte of a probe word that names a bit. The next two take the first such. */
ALWAYS_INLINE uint64_t words_in_use(key_round round) {
    return ~round.probe & IDLE_FLAGS;
}

ALWAYS_INLINE size_t offset_of_first(key_round round, uint64_t words) {
    return (size_t)round.offset + trailing_zeros(words) - 7;
}

ALWAYS_INLINE unsigned bit_of_first(key_round round, uint64_t words) {
    return round.probe >> (trailing_zeros(words) - 7) & 63;
}

ALWAYS_INLINE bool has_round(counted_blocks blocks, key_round round) {
    uint64_t all = 1;
    for (uint64_t words = words_in_use(round); words; words &= words - 1)
        all &=
            load_little(blocks.bits + offset_of_first(round, words)) >> bit_of_first(round, words);
    return all;
}

/* Byte i gets the number of ones in bytes 0 to i. */
ALWAYS_INLINE uint64_t running_ones(uint64_t x) {
    x -= x >> 1 & 0x55 * EACH_BYTE;
    x = (x & 0x33 * EACH_BYTE) + (x >> 2 & 0x33 * EACH_BYTE);
    return ((x + (x >> 4)) & 0x0f * EACH_BYTE) * EACH_BYTE;
}

/* Where the CPU may lack an instruction for it, count_ones is a call. */
ALWAYS_INLINE uint64_t sum_of_ones(uint64_t x) {
    return running_ones(x) >> 56;
}

/* 8 times the number of the first byte that is over `limit`. There is one, and none is over 64. */
ALWAYS_INLINE unsigned first_byte_over(uint64_t bytes, uint64_t limit) {
    return trailing_zeros((bytes + (127 - limit) * EACH_BYTE) & 0x80 * EACH_BYTE) - 7;
}

/* Byte i gets bit i. */
ALWAYS_INLINE uint64_t spread_bits(uint64_t x) {
    return (((x & 0xff) * EACH_BYTE & 0x8040201008040201) + 0x7f * EACH_BYTE) >> 7 & EACH_BYTE;
}

/* Finds the byte in which the tail starts, and then the bit, by spreading that byte over eight. */
ALWAYS_INLINE uint64_t tail_of(counted_word word, unsigned bit) {
    uint64_t ones = word.counts | 1;
    uint64_t skipped = sum_of_ones(word.bits >> bit);
    uint64_t running = running_ones(ones);
    unsigned start = first_byte_over(running, skipped);
    skipped -= running << 8 >> start & 0xff;
    uint64_t spread = spread_bits(ones >> start);
    return ones & UINT64_MAX << (start + first_byte_over(spread * EACH_BYTE, skipped) / 8);
}

ALWAYS_INLINE bool is_spilled(uint64_t counts) {
    return counts & SPILLED;
}

/* A spilled word has this bit set too. */
ALWAYS_INLINE bool has_no_room(uint64_t counts) {
    return counts >> MOST_UNARY;
}

/* Those of words_in_use whose counts have this bit set. */
ALWAYS_INLINE uint64_t words_flagged(counted_blocks blocks, key_round round, unsigned flag) {
    uint64_t flags = 0;
    UNROLL
    for (size_t i = 0; i < BLOCK_BYTES; i += WORD_BYTES)
        flags |= (uint64_t)blocks.counts[round.offset + i + flag / 8] << i;
    return flags << (7 - flag % 8) & words_in_use(round);
}

ALWAYS_INLINE uint64_t spilled_words(counted_blocks blocks, key_round round) {
    return words_flagged(blocks, round, 0);
}

/* The spilled ones too. */
ALWAYS_INLINE uint64_t full_words(counted_blocks blocks, key_round round) {
    return words_flagged(blocks, round, MOST_UNARY);
}

/* Needs room. The gap that opens under the tail is an extra count; filled, it is a first one. */
ALWAYS_INLINE counted_word raise_unary(counted_word word, unsigned bit) {
    uint64_t tail = tail_of(word, bit);
    uint64_t if_new = (word.bits >> bit & 1) - 1;
    return (counted_word){word.bits | UINT64_C(1) << bit,
                          word.counts + tail + (tail & (0 - tail) & if_new)};
}

/* Needs the bit to be set. If the tail lands on a 1, the count was the last. */
ALWAYS_INLINE counted_word lower_unary(counted_word word, unsigned bit) {
    uint64_t tail = tail_of(word, bit);
    uint64_t head = (word.counts | 1) ^ tail;
    uint64_t was_last = (head & tail >> 1) != 0;
    return (counted_word){word.bits ^ was_last << bit, (head | tail >> 1) - 1};
}

#endif
