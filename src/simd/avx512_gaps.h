/* The three AVX-512 operations that SIMDe 0.7.2 lacks: the instruction itself, or for the tests'
 * emulation of a kernel, a loop. */
#ifndef LINEBLOOM_AVX512_GAPS_H
#define LINEBLOOM_AVX512_GAPS_H

#include <simde/x86/avx512/types.h>

#include "words.h"

#if defined(SIMDE_X86_AVX512F_NATIVE) && defined(SIMDE_X86_AVX512DQ_NATIVE)

#define multiply_words _mm512_mullo_epi64
#define shift_words_left _mm512_sllv_epi64
#define compress_rows _mm512_maskz_compress_epi32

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

#endif

#endif
