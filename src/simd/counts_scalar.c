/* A round on the counts (counts.h) for any CPU, a word at a time. */
#include "counts_word.h"

ALWAYS_INLINE bool try_round(counted_blocks blocks, const key_round *next, bool raising) {
    key_round round = *next;
    if (raising ? full_words(blocks, round)
                : spilled_words(blocks, round) || !has_round(blocks, round))
        return false;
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
