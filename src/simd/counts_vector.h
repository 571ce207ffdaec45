/* A round on the counts (counts.h), for any width of vector, with all of a block's words at once.
 *
 * The file that includes this one first defines `vector`, and these operations on it:
 *
 *     splat, load_part, store_part    one 64-bit value in every word; aligned memory
 *     both, either, differ, without   a & b, a | b, a ^ b, b & ~a
 *     add_words, subtract_words, halve_words, shift_up     64 or more gives 0
 *     look_up(table, indices)         in each 16 bytes; an index of 128 or more gives 0
 *     unless_zero(test, x)            x in the words where `test` is not 0
 *     is_zero, any_top_bit            of the whole vector
 *
 * Afterwards it defines tails_of, or takes that from counts_nibbles.h. */
#ifndef LINEBLOOM_COUNTS_VECTOR_H
#define LINEBLOOM_COUNTS_VECTOR_H

#include "counts.h"

enum { PARTS = BLOCK_BYTES / sizeof(vector) };

/* One vector of a block, and what a round asks of it. */
typedef struct part {
    vector bits, counts;
    vector number, bit; /* of each word's bit; 128 or more, and 0, if the word is idle */

    /* The same in memory. */
    counted_blocks place;
    const uint8_t *numbers;
} part;

ALWAYS_INLINE part read_part(counted_blocks blocks, const key_round *round, size_t index) {
#define ONLY_BYTE(i) (UINT64_C(0x8080808080808000) + (i))
    static const _Alignas(BLOCK_BYTES) uint64_t byte_of_word[BLOCK_WORDS] = {
        ONLY_BYTE(0), ONLY_BYTE(1), ONLY_BYTE(2), ONLY_BYTE(3),
        ONLY_BYTE(4), ONLY_BYTE(5), ONLY_BYTE(6), ONLY_BYTE(7)};
    size_t start = index * sizeof(vector);
    counted_blocks place = {blocks.bits + round->offset + start,
                            blocks.counts + round->offset + start};
    vector number = look_up(splat(round->probe), load_part((const uint8_t *)byte_of_word + start));
    return (part){.bits = load_part(place.bits),
                  .counts = load_part(place.counts),
                  .number = number,
                  .bit = shift_up(splat(1), number),
                  .place = place,
                  .numbers = (const uint8_t *)&round->probe + start / sizeof(uint64_t)};
}

/* An idle word has no tail, and so no change, even if it is spilled. */
ALWAYS_INLINE vector tails_of(part words);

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
    words.counts = differ(either(head, tail), without(words.counts, splat(1)));
    words.bits = differ(words.bits, unless_zero(both(head, tail), words.bit));
    return words;
}

/* Looking at the idle words too is quicker, and seldom changes the answer. */
ALWAYS_INLINE bool must_stop(const part parts[PARTS], bool raising, bool at_idle_words) {
    vector counts = splat(0), missing = splat(0);
    UNROLL
    for (size_t i = 0; i < PARTS; i++) {
        counts = either(counts, at_idle_words ? parts[i].counts
                                              : unless_zero(parts[i].bit, parts[i].counts));
        missing = either(missing, without(parts[i].bits, parts[i].bit));
    }
    return raising ? any_top_bit(counts) : !is_zero(either(missing, both(counts, splat(SPILLED))));
}

ALWAYS_INLINE bool try_round(counted_blocks blocks, const key_round *round, bool raising) {
    part parts[PARTS];
    UNROLL
    for (size_t i = 0; i < PARTS; i++) parts[i] = read_part(blocks, round, i);
    if (UNLIKELY(must_stop(parts, raising, true)) && must_stop(parts, raising, false)) return false;
    UNROLL
    for (size_t i = 0; i < PARTS; i++)
        parts[i] = raising ? raise_part(parts[i]) : lower_part(parts[i]);
    UNROLL
    for (size_t i = 0; i < PARTS; i++) {
        store_part(parts[i].place.bits, parts[i].bits);
        store_part(parts[i].place.counts, parts[i].counts);
    }
    return true;
}

#include "counts_loop.h"

#endif
