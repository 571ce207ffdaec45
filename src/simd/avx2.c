/* The kernel for AVX2: a block, or the hashes of a group, fill two registers. */
#include <simde/x86/avx2.h>

#include "plain_answers.h"

typedef simde__m256i vector;
typedef uint64_t lanes __attribute__((vector_size(32)));
enum { LANES_IN_STEP = 8, NEAR_BYTES = 256 << 10 };

ALWAYS_INLINE vector splat(uint64_t value) {
    return simde_mm256_set1_epi64x((int64_t)value);
}

ALWAYS_INLINE lanes in_step(lanes x) {
#ifdef SIMDE_X86_AVX2_NATIVE
    __asm__("" : "+x"(x));
#endif
    return x;
}

ALWAYS_INLINE vector load_half(const void *whole, unsigned half) {
    return simde_mm256_loadu_si256((const char *)whole + half * sizeof(vector));
}

ALWAYS_INLINE void store_half(void *whole, unsigned half, vector value) {
    simde_mm256_storeu_si256((char *)whole + half * sizeof(vector), value);
}

/* There is no 64-bit multiply. One 32-bit multiply by the swapped factor gives both cross terms. */
ALWAYS_INLINE lanes multiply(lanes x, uint64_t factor) {
    lanes cross = (lanes)simde_mm256_mullo_epi32((vector)x, splat(factor << 32 | factor >> 32));
    lanes low = (lanes)simde_mm256_mul_epu32((vector)x, splat(factor));
    return low + (cross & ~(uint64_t)UINT32_MAX) + (cross << 32);
}

/* The vector units are the limit here, so the block is left to the idle scalar multiplier. */
ALWAYS_INLINE lanes find_blocks(lanes hashes, uint64_t block_count) {
    (void)block_count;
    return hashes;
}

ALWAYS_INLINE uint64_t block_offset(uint64_t hash, uint64_t block_count) {
    return block_of(hash, block_count) * BLOCK_BYTES;
}

/* There is no rotate either. The first word in use is in the top three bits of byte 3, so a byte
 * subtraction gives, in its top three bits, how far each word lies after that one. The constants
 * are offset by 128 because the comparison is signed. */
ALWAYS_INLINE lanes find_bits(lanes hashes, uint64_t idle) {
    const lanes byte_3 = {0x0303030303030303, 0x0b0b0b0b0b0b0b0b, 0x0303030303030303,
                          0x0b0b0b0b0b0b0b0b};
    vector distances = simde_mm256_sub_epi8(
        splat(0x7f5f3f1fffdfbf9f), simde_mm256_shuffle_epi8((vector)hashes, (vector)byte_3));
    vector last_used = simde_mm256_set1_epi8((int8_t)(127 - 32 * __builtin_popcountll(idle)));
    return (multiply(hashes, GOLDEN) & BIT_NUMBERS) |
           (lanes)simde_mm256_cmpgt_epi8(distances, last_used);
}

/* The bits that a probe word names in one half of a block. */
ALWAYS_INLINE vector mask_of(uint64_t probe, unsigned half) {
    vector counts = simde_mm256_shuffle_epi8(splat(probe), load_half(byte_per_word, half));
    return simde_mm256_sllv_epi64(splat(1), counts);
}

ALWAYS_INLINE bool probe_block(uint8_t *block, uint64_t probe, bool adding) {
    vector missing = splat(0);
    UNROLL for (unsigned half = 0; half < 2; half++) {
        vector old = load_half(block, half);
        missing =
            simde_mm256_or_si256(missing, simde_mm256_andnot_si256(old, mask_of(probe, half)));
        if (adding) store_half(block, half, simde_mm256_or_si256(old, mask_of(probe, half)));
    }
    return simde_mm256_testz_si256(missing, missing);
}

/* A byte shuffle reaches only 16 bytes, two words of a block. So regroup the probe words to
 * match: each 16-byte lane gets, for all eight keys, the two bytes for its two words. */
ALWAYS_INLINE void regroup_by_word(const uint64_t *probes, vector regrouped[2]) {
    vector even = simde_mm256_unpacklo_epi16(load_half(probes, 0), load_half(probes, 1));
    vector odd = simde_mm256_unpackhi_epi16(load_half(probes, 0), load_half(probes, 1));
    vector order = simde_mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
    regrouped[0] = simde_mm256_permutevar8x32_epi32(simde_mm256_unpacklo_epi16(even, odd), order);
    regrouped[1] = simde_mm256_permutevar8x32_epi32(simde_mm256_unpackhi_epi16(even, odd), order);
}

/* Shuffles one half of a key's block by each round's places. */
ALWAYS_INLINE void pick_bytes(const group *keys, unsigned key, unsigned half, unsigned rounds,
                              bool adding, const vector places[2], vector picked[2]) {
    uint8_t *block = keys->data + keys->offsets[key];
    vector words = load_half(block, half);
    UNROLL for (unsigned round = 0; round < rounds; round++) picked[round] =
        simde_mm256_shuffle_epi8(words, places[round]);
    if (!adding) return;
    UNROLL for (unsigned round = 0; round < rounds; round++) words =
        simde_mm256_or_si256(words, mask_of(keys->probes[round][key], half));
    store_half(block, half, words);
}

/* Takes 32-bit slot i of each lane from pairs[i]. */
ALWAYS_INLINE vector merge_pairs(const vector pairs[4]) {
    return simde_mm256_blend_epi32(simde_mm256_blend_epi32(pairs[0], pairs[1], 0x22),
                                   simde_mm256_blend_epi32(pairs[2], pairs[3], 0x88), 0xcc);
}

/* One byte shuffle per key and half block picks the bytes that hold the key's bits, and blends
 * keep each key's own slot. The whole group is then tested at once. */
ALWAYS_INLINE unsigned probe_group(const group *keys, unsigned rounds, bool adding) {
    vector probes[2][2];
    UNROLL for (unsigned round = 0; round < rounds; round++)
        regroup_by_word(keys->probes[round], probes[round]);

    vector missing = splat(0);
    UNROLL for (unsigned half = 0; half < 2; half++) {
        vector places[2];
        vector pairs[2][4];
        UNROLL for (unsigned round = 0; round < rounds; round++) {
            vector bytes = simde_mm256_srli_epi64(probes[round][half], 3);
            places[round] = (vector)(((lanes)bytes & 0x0707070707070707) | 0x0800080008000800);
        }
        UNROLL for (unsigned pair = 0; pair < 4; pair++) {
            vector even[2];
            vector odd[2];
            pick_bytes(keys, 2 * pair, half, rounds, adding, places, even);
            pick_bytes(keys, 2 * pair + 1, half, rounds, adding, places, odd);
            UNROLL for (unsigned round = 0; round < rounds; round++) pairs[round][pair] =
                simde_mm256_blend_epi16(even[round], odd[round], 0xaa);
        }
        UNROLL for (unsigned round = 0; round < rounds; round++) {
            vector bits = simde_mm256_shuffle_epi8(splat(0x8040201008040201), probes[round][half]);
            missing = simde_mm256_or_si256(
                missing, simde_mm256_andnot_si256(merge_pairs(pairs[round]), bits));
        }
    }
    vector present = simde_mm256_cmpeq_epi16(missing, splat(0));
    unsigned halves =
        (unsigned)simde_mm256_movemask_epi8(simde_mm256_packs_epi16(present, present));
    return halves & halves >> 16 & 0xff;
}

#include "driver.h"

const kernel linebloom_avx2 = KERNEL("avx2");
