/* The operations of counts_vector.h for AVX-512: a block at a time. */
#include <simde/x86/avx512/add.h>
#include <simde/x86/avx512/and.h>
#include <simde/x86/avx512/andnot.h>
#include <simde/x86/avx512/loadu.h>
#include <simde/x86/avx512/min.h>
#include <simde/x86/avx512/mov.h>
#include <simde/x86/avx512/or.h>
#include <simde/x86/avx512/sad.h>
#include <simde/x86/avx512/set.h>
#include <simde/x86/avx512/set1.h>
#include <simde/x86/avx512/shuffle.h>
#include <simde/x86/avx512/srli.h>
#include <simde/x86/avx512/srlv.h>
#include <simde/x86/avx512/storeu.h>
#include <simde/x86/avx512/sub.h>
#include <simde/x86/avx512/subs.h>
#include <simde/x86/avx512/test.h>
#include <simde/x86/avx512/xor.h>

#include "avx512_gaps.h"
#include "counts.h"

typedef simde__m512i vector;

#define splat(value) simde_mm512_set1_epi64((int64_t)(value))
#define load_part simde_mm512_loadu_si512
#define store_part simde_mm512_storeu_si512
#define both simde_mm512_and_si512
#define either simde_mm512_or_si512
#define differ simde_mm512_xor_si512
#define without simde_mm512_andnot_si512
#define add_words simde_mm512_add_epi64
#define subtract_words simde_mm512_sub_epi64
#define halve_words(x) simde_mm512_srli_epi64(x, 1)
#define shift_up shift_words_left
#define shift_down simde_mm512_srlv_epi64
#define add_bytes simde_mm512_add_epi8
#define subtract_bytes simde_mm512_subs_epu8
#define least_bytes simde_mm512_min_epu8
#define look_up simde_mm512_shuffle_epi8

ALWAYS_INLINE vector table_of(const uint8_t bytes[16]) {
    int64_t w[2];
    memcpy(w, bytes, sizeof w);
    return simde_mm512_set_epi64(w[1], w[0], w[1], w[0], w[1], w[0], w[1], w[0]);
}

ALWAYS_INLINE vector high_nibbles(vector x) {
    return both(simde_mm512_srli_epi64(x, 4), splat(0x0f0f0f0f0f0f0f0f));
}

/* VPOPCNTQ is not among what this kernel may assume. The method is that of counts_avx2.h. */
ALWAYS_INLINE vector ones_in_words(vector x) {
    const uint8_t more[16] = {4, 5, 5, 6, 5, 6, 6, 7, 5, 6, 6, 7, 6, 7, 7, 8};
    const uint8_t less[16] = {4, 3, 3, 2, 3, 2, 2, 1, 3, 2, 2, 1, 2, 1, 1, 0};
    return simde_mm512_sad_epu8(look_up(table_of(more), both(x, splat(0x0f0f0f0f0f0f0f0f))),
                                look_up(table_of(less), high_nibbles(x)));
}

ALWAYS_INLINE vector sum_earlier_bytes(vector x) {
    return multiply_words(x, splat(0x0101010101010100));
}

ALWAYS_INLINE vector unless_zero(vector test, vector x) {
    return simde_mm512_maskz_mov_epi64(simde_mm512_test_epi64_mask(test, test), x);
}

ALWAYS_INLINE bool is_zero(vector x) {
    return simde_mm512_test_epi64_mask(x, x) == 0;
}

ALWAYS_INLINE bool any_top_bit(vector x) {
    return simde_mm512_test_epi64_mask(x, splat(INT64_MIN)) != 0;
}

#include "counts_nibbles.h"

const count_loops linebloom_counts_avx512 = {raise_rounds, lower_rounds};
