/* The operations of counts_vector.h for AVX2: four words at a time. */
#ifndef LINEBLOOM_COUNTS_AVX2_H
#define LINEBLOOM_COUNTS_AVX2_H

#include <simde/x86/avx2.h>

#include "counts.h"

typedef simde__m256i vector;

#define splat(value) simde_mm256_set1_epi64x((int64_t)(value))
#define load_part(address) simde_mm256_load_si256((const vector *)(address))
#define store_part(address, x) simde_mm256_store_si256((vector *)(address), x)
#define both simde_mm256_and_si256
#define either simde_mm256_or_si256
#define differ simde_mm256_xor_si256
#define without simde_mm256_andnot_si256
#define add_words simde_mm256_add_epi64
#define subtract_words simde_mm256_sub_epi64
#define halve_words(x) simde_mm256_srli_epi64(x, 1)
#define shift_up simde_mm256_sllv_epi64
#define shift_down simde_mm256_srlv_epi64
#define add_bytes simde_mm256_add_epi8
#define subtract_bytes simde_mm256_subs_epu8
#define least_bytes simde_mm256_min_epu8
#define look_up simde_mm256_shuffle_epi8

ALWAYS_INLINE vector table_of(const uint8_t bytes[16]) {
    int64_t words[2];
    memcpy(words, bytes, sizeof words);
    return simde_mm256_set_epi64x(words[1], words[0], words[1], words[0]);
}

ALWAYS_INLINE vector high_nibbles(vector x) {
    return both(simde_mm256_srli_epi64(x, 4), splat(0x0f0f0f0f0f0f0f0f));
}

/* The sum of differences adds the nibbles' counts, if those of one side are taken from 4. */
ALWAYS_INLINE vector ones_in_words(vector x) {
    const uint8_t more[16] = {4, 5, 5, 6, 5, 6, 6, 7, 5, 6, 6, 7, 6, 7, 7, 8};
    const uint8_t less[16] = {4, 3, 3, 2, 3, 2, 2, 1, 3, 2, 2, 1, 2, 1, 1, 0};
    return simde_mm256_sad_epu8(look_up(table_of(more), both(x, splat(0x0f0f0f0f0f0f0f0f))),
                                look_up(table_of(less), high_nibbles(x)));
}

/* There is no 64-bit multiply, so the low half's sum is carried into the high half. */
ALWAYS_INLINE vector sum_earlier_bytes(vector x) {
    const uint8_t carry[16] = {128, 128, 128, 128, 3, 3, 3, 3, 128, 128, 128, 128, 11, 11, 11, 11};
    vector running = simde_mm256_mullo_epi32(x, simde_mm256_set1_epi32(0x01010101));
    return add_bytes(simde_mm256_sub_epi8(running, x), look_up(running, table_of(carry)));
}

ALWAYS_INLINE vector unless_zero(vector test, vector x) {
    return without(simde_mm256_cmpeq_epi64(test, splat(0)), x);
}

ALWAYS_INLINE bool is_zero(vector x) {
    return simde_mm256_testz_si256(x, x);
}

ALWAYS_INLINE bool any_top_bit(vector x) {
    return simde_mm256_movemask_pd(simde_mm256_castsi256_pd(x)) != 0;
}

#endif
