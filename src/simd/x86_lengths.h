/* find_longer for the x86 kernels. A chunk's lengths are packed into two registers, a byte each,
 * and one comparison of them finds all the keys that are too long for a class. */
#ifndef LINEBLOOM_X86_LENGTHS_H
#define LINEBLOOM_X86_LENGTHS_H

#include <simde/x86/avx2.h>

#include "length_classes.h"

/* 32 lengths, each under 2^15, as bytes that stop at 255. */
ALWAYS_INLINE simde__m256i pack_lengths(const size_t *lengths) {
    simde__m256i eights[4];
    UNROLL
    for (size_t i = 0; i < 4; i++) {
        eights[i] = simde_mm256_packs_epi32(simde_mm256_loadu_si256(lengths + 8 * i),
                                            simde_mm256_loadu_si256(lengths + 8 * i + 4));
    }
    simde__m256i bytes = simde_mm256_packus_epi16(simde_mm256_packs_epi32(eights[0], eights[1]),
                                                  simde_mm256_packs_epi32(eights[2], eights[3]));
    /* Packing stays within 16-byte lanes, which leaves pairs of keys in turn in each. */
    simde__m256i order =
        simde_mm256_setr_epi8(0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15, 0, 1, 8, 9, 2,
                              3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15);
    return simde_mm256_shuffle_epi8(simde_mm256_permute4x64_epi64(bytes, 0xd8), order);
}

/* The saturating sum reaches the top bit exactly when the length is over `limit`. */
ALWAYS_INLINE uint64_t longer_than(simde__m256i lengths, size_t limit) {
    simde__m256i sums =
        limit < 128 ? simde_mm256_adds_epu8(lengths, simde_mm256_set1_epi8((int8_t)(127 - limit)))
                    : simde_mm256_subs_epu8(lengths, simde_mm256_set1_epi8((int8_t)(limit - 127)));
    return (uint32_t)simde_mm256_movemask_epi8(sums);
}

#define HAS_FIND_LONGER
ALWAYS_INLINE void find_longer(const size_t *lengths, uint64_t longer[CLASSES - 1]) {
    simde__m256i low = pack_lengths(lengths);
    simde__m256i high = pack_lengths(lengths + CHUNK_KEYS / 2);
    UNROLL
    for (unsigned c = 0; c < CLASSES - 1; c++) {
        longer[c] = longer_than(low, longest_in_class[c]) | longer_than(high, longest_in_class[c])
                                                                << 32;
    }
}

#endif
