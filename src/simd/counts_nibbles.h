/* Finds the tails for counts_vector.h without PDEP, which is scalar, missing on ARM, and very slow
 * on AMD before Zen 3.
 *
 * The work is to clear each word's lowest n ones. A running sum over the word tells every nibble
 * how many of its own ones go, and a table gives the mask for that. It needs these operations too:
 *
 *     shift_down                      of words; 64 or more gives 0
 *     add_bytes, subtract_bytes       the second stops at 0
 *     least_bytes, high_nibbles, ones_in_words
 *     table_of(16 bytes)
 *     sum_earlier_bytes               each byte gets the sum of those below it in its word */
#ifndef LINEBLOOM_COUNTS_NIBBLES_H
#define LINEBLOOM_COUNTS_NIBBLES_H

#include "counts_vector.h"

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

/* An idle word skips 128 ones, which leaves no tail, and so no change. */
ALWAYS_INLINE vector tails_of(part words) {
    vector skipped = ones_in_words(shift_down(words.bits, words.number));
    return skip_ones(either(words.counts, splat(1)),
                     either(skipped, both(words.number, splat(128))));
}

#endif
