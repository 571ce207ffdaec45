/* XXH3 of the keys of 33 to 128 bytes in a whole chunk, such as URLs, with AVX2.
 *
 * Method. For these lengths XXH3 cuts 16-byte pieces from both ends of the key. It XORs each with a
 * secret, multiplies its halves to 128 bits, folds that to 64, and sums. A register takes four:
 *
 *   front     | piece 0   lo hi | piece 1   lo hi |     the first 32 bytes
 *   back      | piece -2  lo hi | piece -1  lo hi |     the last 32, which may overlap them
 *   factors   | lo 0    lo -2   | lo 1    lo -1   |     times the same of the highs
 *
 * A key of over 64 bytes has a second register, of the next 32 bytes inwards, whose inner pieces
 * count only over 96. A last pass adds across, and finishes four keys at a time. */
#ifndef LINEBLOOM_X86_XXH3_H
#define LINEBLOOM_X86_XXH3_H

#include <simde/x86/avx2.h>

#include "../hash.h"
#include "hash_loops.h"

#define HAS_HASH_MIDDLING

typedef struct end_secrets {
    simde__m256i front, back;
} end_secrets;

/* For the pieces that lie `depth` bytes in from each end. */
ALWAYS_INLINE end_secrets secrets_at(size_t depth, uint64_t seed) {
    simde__m256i outer = simde_mm256_loadu_si256((const void *)(XXH3_kSecret + 2 * depth));
    simde__m256i inner = simde_mm256_loadu_si256((const void *)(XXH3_kSecret + 2 * depth + 32));
    int64_t plus = (int64_t)seed, minus = (int64_t)(0 - seed);
    simde__m256i seeds = simde_mm256_set_epi64x(minus, plus, minus, plus);
    return (end_secrets){
        simde_mm256_add_epi64(simde_mm256_permute2x128_si256(outer, inner, 0x20), seeds),
        simde_mm256_add_epi64(simde_mm256_permute2x128_si256(inner, outer, 0x31), seeds)};
}

/* The top half of each value, where a 32-bit multiply looks for it. */
ALWAYS_INLINE simde__m256i top_factor(simde__m256i x) {
    return simde_mm256_shuffle_epi32(x, 0xf5);
}

/* The low half of each 128-bit product, XOR the high half. */
ALWAYS_INLINE simde__m256i fold_products(simde__m256i a, simde__m256i b) {
    simde__m256i a_top = top_factor(a), b_top = top_factor(b);
    simde__m256i low = simde_mm256_mul_epu32(a, b);
    simde__m256i cross =
        simde_mm256_add_epi64(simde_mm256_mul_epu32(a_top, b), simde_mm256_srli_epi64(low, 32));
    simde__m256i middle =
        simde_mm256_add_epi64(simde_mm256_mul_epu32(a, b_top),
                              simde_mm256_blend_epi32(cross, simde_mm256_setzero_si256(), 0xaa));
    simde__m256i carries = simde_mm256_add_epi64(simde_mm256_srli_epi64(cross, 32),
                                                 simde_mm256_srli_epi64(middle, 32));
    return simde_mm256_xor_si256(
        simde_mm256_blend_epi32(low, simde_mm256_shuffle_epi32(middle, 0xa0), 0xaa),
        simde_mm256_add_epi64(simde_mm256_mul_epu32(a_top, b_top), carries));
}

ALWAYS_INLINE simde__m256i mix_ends(const char *start, const char *end, end_secrets secrets) {
    simde__m256i front = simde_mm256_loadu_si256((const void *)start);
    simde__m256i back = simde_mm256_loadu_si256((const void *)(end - 32));
    front = simde_mm256_xor_si256(front, secrets.front);
    back = simde_mm256_xor_si256(back, secrets.back);
    return fold_products(simde_mm256_unpacklo_epi64(front, back),
                         simde_mm256_unpackhi_epi64(front, back));
}

/* `x` times a constant, modulo 2^64. A short `x` is under 2^32. */
ALWAYS_INLINE simde__m256i times(simde__m256i x, uint64_t factor, bool is_short) {
    simde__m256i low = simde_mm256_set1_epi64x((int64_t)factor), top = top_factor(low);
    simde__m256i cross = simde_mm256_mul_epu32(x, top);
    if (!is_short) cross = simde_mm256_add_epi64(cross, simde_mm256_mul_epu32(top_factor(x), low));
    return simde_mm256_add_epi64(simde_mm256_mul_epu32(x, low), simde_mm256_slli_epi64(cross, 32));
}

ALWAYS_INLINE simde__m256i add_pairs(simde__m256i a, simde__m256i b) {
    return simde_mm256_add_epi64(simde_mm256_unpacklo_epi64(a, b),
                                 simde_mm256_unpackhi_epi64(a, b));
}

ALWAYS_INLINE simde__m256i finish_four(const simde__m256i sums[4], const size_t *lengths) {
    simde__m256i ab = add_pairs(sums[0], sums[1]), cd = add_pairs(sums[2], sums[3]);
    simde__m256i x = simde_mm256_add_epi64(simde_mm256_blend_epi32(ab, cd, 0xf0),
                                           simde_mm256_permute2x128_si256(ab, cd, 0x21));
    simde__m256i sizes = simde_mm256_loadu_si256((const void *)lengths);
    x = simde_mm256_add_epi64(x, times(sizes, XXH_PRIME64_1, true));
    x = times(simde_mm256_xor_si256(x, simde_mm256_srli_epi64(x, 37)), 0x165667919E3779F9, false);
    return simde_mm256_xor_si256(x, simde_mm256_srli_epi64(x, 32));
}

ALWAYS_INLINE void fetch_beyond(const char *key, uintptr_t bytes) {
    PREFETCH((const void *)((uintptr_t)key + bytes)); /* NOLINT(performance-no-int-to-ptr) */
}

/* Bit i of `members` says that key i has 33 to 128 bytes, and of `longer` that it has 65 to 128.
 * The other keys' hashes are overwritten too. */
NEVER_INLINE void hash_middling(const string_chunk *given, uint64_t members, uint64_t longer) {
    const string_chunk chunk = *given;
    const char *const *keys = chunk.keys;
    const size_t *lengths = chunk.lengths;
    simde__m256i sums[CHUNK_KEYS];
    for (uint64_t rest = ~members; rest != 0; rest &= rest - 1)
        sums[trailing_zeros(rest)] = simde_mm256_setzero_si256();

    end_secrets secrets = secrets_at(0, chunk.seed);
    for (; members != 0; members &= members - 1) {
        unsigned i = trailing_zeros(members);
        fetch_beyond(keys[i], chunk.lead);
        sums[i] = mix_ends(keys[i], keys[i] + lengths[i], secrets);
    }

    static const int64_t counted[2][4] = {{-1, 0, 0, -1}, {-1, -1, -1, -1}};
    secrets = secrets_at(32, chunk.seed);
    for (; longer != 0; longer &= longer - 1) {
        unsigned i = trailing_zeros(longer);
        fetch_beyond(keys[i], chunk.lead + 64);
        simde__m256i more = mix_ends(keys[i] + 32, keys[i] + lengths[i] - 32, secrets);
        simde__m256i mask = simde_mm256_loadu_si256((const void *)counted[lengths[i] > 96]);
        sums[i] = simde_mm256_add_epi64(sums[i], simde_mm256_and_si256(more, mask));
    }

    for (size_t i = 0; i < CHUNK_KEYS; i += 4)
        simde_mm256_storeu_si256((void *)(chunk.hashes + i), finish_four(sums + i, lengths + i));
}

#endif
