/* The loops on counts for AVX2 where PDEP is fast.
 *
 * Only the tails are found in general registers, while the vector units do the rest. That beats
 * either kind of unit alone, though it finds tails for idle words too. */
#include <immintrin.h>

#include "counts_avx2.h"

#include "counts_vector.h"
#include "counts_word.h"

/* Only a spilled word can have 64 bits set, and its tail is not used. */
ALWAYS_INLINE int64_t tail_in(part words, size_t index) {
    counted_word word = load_counted(words.place, index * WORD_BYTES);
    uint64_t from_bit_up = word.bits >> (words.numbers[index] & 63);
    FORGET_VALUE("r", from_bit_up); /* or Clang would count the ones in vectors */
    return (int64_t)_pdep_u64(UINT64_MAX << (count_ones(from_bit_up) & 63), word.counts | 1);
}

ALWAYS_INLINE vector tails_of(part words) {
#ifdef __clang__
    FORGET_MEMORY(); /* or it would extract the words from vectors, where a load is cheaper */
#endif
    return unless_zero(words.bit, simde_mm256_setr_epi64x(tail_in(words, 0), tail_in(words, 1),
                                                          tail_in(words, 2), tail_in(words, 3)));
}

const count_loops linebloom_counts_pdep = {raise_rounds, lower_rounds};
