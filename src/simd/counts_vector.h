/* A round on the counts (counts.h), for any width of vector, with all of a block's words at once.
 *
 * The work is to find each word's tail: to clear its lowest n ones. A running sum over the word
 * tells every nibble how many of its own ones go, and a table gives the mask for that. So it needs
 * no PDEP, which is scalar, missing on ARM, and very slow on AMD before Zen 3.
 *
 * The file that includes this one defines `vector`, and these operations on it:
 *
 *     splat, load_part, store_part    one 64-bit value in every word; aligned memory
 *     both, either, differ, without   a & b, a | b, a ^ b, b & ~a
 *     add_words, subtract_words, halve_words, shift_up, shift_down     64 or more gives 0
 *     add_bytes, subtract_bytes       the second stops at 0
 *     least_bytes, high_nibbles, ones_in_words
 *     look_up(table, indices)         in each 16 bytes; an index of 128 or more gives 0
 *     table_of(16 bytes)
 *     sum_earlier_bytes               each byte gets the sum of those below it in its word
 *     unless_zero(test, x)            x in the words where `test` is not 0
 *     is_zero, any_top_bit            of the whole vector */
#ifndef LINEBLOOM_COUNTS_VECTOR_H
#define LINEBLOOM_COUNTS_VECTOR_H

#include "counts.h"

enum { PARTS = BLOCK_BYTES / sizeof(vector) };

#define FROM_TABLE(indices, ...) look_up(table_of((const uint8_t[16]){__VA_ARGS__}), indices)

ALWAYS_INLINE vector ones_in(vector nibbles) {
    return FROM_TABLE(nibbles, 0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
}

/* Three runs of masks serve all 16 nibbles. From a nibble's own start in MASKS, each step clears
 * one more of its ones. */
#define MASKS(n)                                                                                   \
    15 * (n), 14 * (n), 12 * (n), 8 * (n), 0, 15 * (n), 14 * (n), 8 * (n), 0, 15 * (n), 12 * (n)

ALWAYS_INLINE vector place_in_masks(vector nibbles, vector skipped) {
    return add_bytes(FROM_TABLE(nibbles, 0, 0, 1, 0, 2, 5, 1, 0, 3, 9, 9, 5, 2, 5, 1, 0),
                     least_bytes(skipped, ones_in(nibbles)));
}

/* Each word of `skipped` is under 256. */
ALWAYS_INLINE vector skip_ones(vector x, vector skipped) {
    vector low = both(x, splat(0x0f0f0f0f0f0f0f0f)), high = high_nibbles(x);
    vector in_every_byte = look_up(
        skipped, table_of((const uint8_t[16]){0, 0, 0, 0, 0, 0, 0, 0, 8, 8, 8, 8, 8, 8, 8, 8}));
    vector for_low =
        subtract_bytes(in_every_byte, sum_earlier_bytes(add_bytes(ones_in(low), ones_in(high))));
    vector for_high = subtract_bytes(for_low, ones_in(low));
    return both(x, either(FROM_TABLE(place_in_masks(low, for_low), MASKS(1)),
                          FROM_TABLE(place_in_masks(high, for_high), MASKS(16))));
}

/* One vector of a block, and what a round asks of it. */
typedef struct part {
    vector bits, counts;
    vector number, bit; /* of each word's bit; 128 or more, and 0, if the word is idle */
} part;

ALWAYS_INLINE part read_part(counted_blocks blocks, key_round round, size_t index) {
#define ONLY_BYTE(i) (UINT64_C(0x8080808080808000) + (i))
    static const _Alignas(BLOCK_BYTES) uint64_t byte_of_word[BLOCK_WORDS] = {
        ONLY_BYTE(0), ONLY_BYTE(1), ONLY_BYTE(2), ONLY_BYTE(3),
        ONLY_BYTE(4), ONLY_BYTE(5), ONLY_BYTE(6), ONLY_BYTE(7)};
    size_t start = index * sizeof(vector);
    vector number = look_up(splat(round.probe), load_part((const uint8_t *)byte_of_word + start));
    return (part){.bits = load_part(blocks.bits + round.offset + start),
                  .counts = load_part(blocks.counts + round.offset + start),
                  .number = number,
                  .bit = shift_up(splat(1), number)};
}

/* An idle word skips 128 ones, which leaves no tail, and so no change. */
ALWAYS_INLINE vector tails_of(part words) {
    vector skipped = ones_in_words(shift_down(words.bits, words.number));
    return skip_ones(either(words.counts, splat(1)),
                     either(skipped, both(words.number, splat(128))));
}

/* These two are raise_unary and lower_unary of counts_word.h. */
ALWAYS_INLINE part raise_part(part words) {
    vector tail = tails_of(words);
    vector gap = both(tail, subtract_words(splat(0), tail));
    words.counts =
        add_words(add_words(words.counts, tail), unless_zero(without(words.bits, words.bit), gap));
    words.bits = either(words.bits, words.bit);
    return words;
}

ALWAYS_INLINE part lower_part(part words) {
    vector tail = tails_of(words);
    vector head = differ(either(words.counts, splat(1)), tail);
    tail = halve_words(tail);
    words.counts = differ(either(head, tail), splat(1));
    words.bits = differ(words.bits, unless_zero(both(head, tail), words.bit));
    return words;
}

ALWAYS_INLINE bool try_round(counted_blocks blocks, key_round round, bool raising) {
    part parts[PARTS];
    vector counts = splat(0), missing = splat(0);
    UNROLL
    for (size_t i = 0; i < PARTS; i++) {
        parts[i] = read_part(blocks, round, i);
        counts = either(counts, parts[i].counts);
        missing = either(missing, without(parts[i].bits, parts[i].bit));
    }
    if (raising ? any_top_bit(counts) : !is_zero(either(missing, both(counts, splat(SPILLED)))))
        return false;
    UNROLL
    for (size_t i = 0; i < PARTS; i++) {
        part changed = raising ? raise_part(parts[i]) : lower_part(parts[i]);
        store_part(blocks.bits + round.offset + i * sizeof(vector), changed.bits);
        store_part(blocks.counts + round.offset + i * sizeof(vector), changed.counts);
    }
    return true;
}

#include "counts_loop.h"

#endif
