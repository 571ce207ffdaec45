/* One key in half a block, which fills a 256-bit register: for both x86 kernels. */
#ifndef LINEBLOOM_X86_HALF_H
#define LINEBLOOM_X86_HALF_H

#include <simde/x86/avx2.h>

#include "group.h"

ALWAYS_INLINE simde__m256i half_mask(uint32_t low_hash) {
    simde__m256i products = simde_mm256_mullo_epi32(simde_mm256_set1_epi32((int32_t)low_hash),
                                                    simde_mm256_loadu_si256(half_salts));
    return simde_mm256_sllv_epi32(simde_mm256_set1_epi32(1), simde_mm256_srli_epi32(products, 27));
}

ALWAYS_INLINE bool probe_half(uint8_t *half, uint32_t low_hash, bool adding) {
    simde__m256i mask = half_mask(low_hash);
    simde__m256i old = simde_mm256_loadu_si256(half);
    if (adding) simde_mm256_storeu_si256(half, simde_mm256_or_si256(old, mask));
    return simde_mm256_testc_si256(old, mask);
}

#endif
