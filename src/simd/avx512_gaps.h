/* The AVX-512 operations that SIMDe 0.7.2 lacks: the instruction itself, or for the tests'
 * emulation of a kernel, a loop. */
#ifndef LINEBLOOM_AVX512_GAPS_H
#define LINEBLOOM_AVX512_GAPS_H

#include <simde/x86/avx2.h>
#include <simde/x86/avx512/types.h>

#include "words.h"

#if defined(SIMDE_X86_AVX512F_NATIVE) && defined(SIMDE_X86_AVX512DQ_NATIVE)

#define multiply_words _mm512_mullo_epi64
#define shift_words_left _mm512_sllv_epi64
#define compress_rows _mm512_maskz_compress_epi32
#define multiply_half_words _mm512_mullo_epi32
#define shift_half_words_left _mm512_sllv_epi32
#define pack_half_words _mm512_packs_epi32
#define find_zero_shorts(shorts) _mm512_cmpeq_epi16_mask(shorts, _mm512_setzero_si512())

#else

static inline simde__m512i multiply_words(simde__m512i words, simde__m512i factors) {
    for (size_t i = 0; i < 8; i++)
        store_word(&words, i, load_word(&words, i) * load_word(&factors, i));
    return words;
}

static inline simde__m512i shift_words_left(simde__m512i words, simde__m512i counts) {
    for (size_t i = 0; i < 8; i++) {
        uint64_t count = load_word(&counts, i);
        store_word(&words, i, count < 64 ? load_word(&words, i) << count : 0);
    }
    return words;
}

static inline simde__m512i compress_rows(simde__mmask16 mask, simde__m512i rows) {
    uint32_t all[16];
    uint32_t kept[16] = {0};
    memcpy(all, &rows, sizeof all);
    for (size_t i = 0, count = 0; i < 16; i++) {
        if (mask >> i & 1) kept[count++] = all[i];
    }
    memcpy(&rows, kept, sizeof kept);
    return rows;
}

typedef union vector_parts {
    simde__m512i whole;
    simde__m256i halves[2];
    uint16_t shorts[32];
} vector_parts;

#define BY_HALVES(name, operation)                                                                 \
    static inline simde__m512i name(simde__m512i left, simde__m512i right) {                       \
        vector_parts a = {left}, b = {right};                                                      \
        for (size_t i = 0; i < 2; i++) a.halves[i] = operation(a.halves[i], b.halves[i]);          \
        return a.whole;                                                                            \
    }
BY_HALVES(multiply_half_words, simde_mm256_mullo_epi32)
BY_HALVES(shift_half_words_left, simde_mm256_sllv_epi32)
BY_HALVES(pack_half_words, simde_mm256_packs_epi32)

static inline uint32_t find_zero_shorts(simde__m512i shorts) {
    vector_parts parts = {shorts};
    uint32_t zeros = 0;
    for (unsigned i = 0; i < 32; i++) zeros |= (uint32_t)(parts.shorts[i] == 0) << i;
    return zeros;
}

#endif

#endif
