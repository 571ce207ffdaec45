/* A round on the counts (counts.h) for any CPU, a word at a time. */
#include "counts_word.h"

ALWAYS_INLINE bool is_common(counted_blocks blocks, key_round round, bool raising) {
    uint64_t counts = 0;
    UNROLL
    for (size_t i = 0; i < BLOCK_WORDS; i++)
        counts |= load_little(blocks.counts + round.offset + i * WORD_BYTES);
    return raising ? !has_no_room(counts) : !is_spilled(counts) && has_round(blocks, round);
}

ALWAYS_INLINE bool try_round(counted_blocks blocks, key_round round, bool raising) {
    if (!is_common(blocks, round, raising)) return false;
    for (uint64_t words = words_in_use(round); words; words &= words - 1) {
        size_t offset = offset_of_first(round, words);
        unsigned bit = bit_of_first(round, words);
        counted_word word = load_counted(blocks, offset);
        store_counted(blocks, offset, raising ? raise_unary(word, bit) : lower_unary(word, bit));
    }
    return true;
}

#include "counts_loop.h"

const count_loops linebloom_counts_scalar = {raise_rounds, lower_rounds};
