/* The kernel for AVX2: a block, or the hashes of a group, fill two registers. */
#include <simde/x86/avx2.h>

#include "table_rows.h"

typedef simde__m256i vector;

typedef struct hash_group {
    vector half[2];
} hash_group;

ALWAYS_INLINE vector splat(uint64_t value) {
    return simde_mm256_set1_epi64x((int64_t)value);
}

ALWAYS_INLINE vector load_half(const void *whole, unsigned half) {
    return simde_mm256_loadu_si256((const char *)whole + half * sizeof(vector));
}

ALWAYS_INLINE void store_half(void *whole, unsigned half, vector value) {
    simde_mm256_storeu_si256((char *)whole + half * sizeof(vector), value);
}

ALWAYS_INLINE hash_group load_group(const void *values) {
    return (hash_group){{load_half(values, 0), load_half(values, 1)}};
}

ALWAYS_INLINE vector multiply(vector x, uint64_t factor) {
    vector cross =
        simde_mm256_add_epi64(simde_mm256_mul_epu32(simde_mm256_srli_epi64(x, 32), splat(factor)),
                              simde_mm256_mul_epu32(x, splat(factor >> 32)));
    return simde_mm256_add_epi64(simde_mm256_mul_epu32(x, splat(factor)),
                                 simde_mm256_slli_epi64(cross, 32));
}

ALWAYS_INLINE hash_group mix_group(hash_group group, uint64_t salt, uint64_t step) {
    UNROLL
    for (unsigned half = 0; half < 2; half++) {
        vector x = simde_mm256_xor_si256(group.half[half], splat(salt));
        x = simde_mm256_add_epi64(x, splat(step));
        x = multiply(simde_mm256_xor_si256(x, simde_mm256_srli_epi64(x, 30)), MIX_FIRST);
        x = multiply(simde_mm256_xor_si256(x, simde_mm256_srli_epi64(x, 27)), MIX_SECOND);
        group.half[half] = simde_mm256_xor_si256(x, simde_mm256_srli_epi64(x, 31));
    }
    return group;
}

ALWAYS_INLINE void find_blocks(hash_group group, uint64_t block_count, uint64_t *offsets) {
    UNROLL
    for (unsigned half = 0; half < 2; half++) {
        vector hashes = group.half[half];
        vector low = simde_mm256_mul_epu32(hashes, splat(block_count));
        vector high = simde_mm256_mul_epu32(simde_mm256_srli_epi64(hashes, 32), splat(block_count));
        vector product = simde_mm256_add_epi64(high, simde_mm256_srli_epi64(low, 32));
        store_half(offsets, half, simde_mm256_slli_epi64(simde_mm256_srli_epi64(product, 32), 6));
    }
}

ALWAYS_INLINE void find_bits(hash_group group, uint64_t idle, uint64_t *probes) {
    UNROLL
    for (unsigned half = 0; half < 2; half++) {
        vector hashes = group.half[half];
        vector turns = simde_mm256_and_si256(simde_mm256_srli_epi64(hashes, 26), splat(56));
        vector turned = simde_mm256_or_si256(
            simde_mm256_sllv_epi64(splat(idle), turns),
            simde_mm256_srlv_epi64(splat(idle), simde_mm256_sub_epi64(splat(64), turns)));
        vector bits = simde_mm256_and_si256(multiply(hashes, GOLDEN), splat(BIT_NUMBERS));
        store_half(probes, half, simde_mm256_or_si256(bits, turned));
    }
}

/* The bits that a probe word names in one half of a block. */
ALWAYS_INLINE vector mask_of(uint64_t probe, unsigned half) {
    const int64_t first = -256 + 4 * (int)half; /* a shuffle clears bytes with a negative index */
    vector byte_per_word = simde_mm256_set_epi64x(first + 3, first + 2, first + 1, first);
    return simde_mm256_sllv_epi64(splat(1), simde_mm256_shuffle_epi8(splat(probe), byte_per_word));
}

ALWAYS_INLINE bool query_block(const uint8_t *block, uint64_t probe) {
    vector missing =
        simde_mm256_or_si256(simde_mm256_andnot_si256(load_half(block, 0), mask_of(probe, 0)),
                             simde_mm256_andnot_si256(load_half(block, 1), mask_of(probe, 1)));
    return simde_mm256_testz_si256(missing, missing);
}

ALWAYS_INLINE bool add_block(uint8_t *block, uint64_t probe) {
    bool present = query_block(block, probe);
    UNROLL
    for (unsigned half = 0; half < 2; half++)
        store_half(block, half, simde_mm256_or_si256(load_half(block, half), mask_of(probe, half)));
    return !present;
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

/* Takes 16-bit slot i of each lane from picked[i]. */
ALWAYS_INLINE vector merge_slots(const vector picked[GROUP_KEYS]) {
    vector pairs[4];
    UNROLL
    for (unsigned pair = 0; pair < 4; pair++)
        pairs[pair] = simde_mm256_blend_epi16(picked[2 * pair], picked[2 * pair + 1], 0xaa);
    return simde_mm256_blend_epi32(simde_mm256_blend_epi32(pairs[0], pairs[1], 0x22),
                                   simde_mm256_blend_epi32(pairs[2], pairs[3], 0x88), 0xcc);
}

/* One byte shuffle per key and half block picks the bytes that hold the key's bits. The whole
 * group is then tested at once. */
ALWAYS_INLINE unsigned probe_group(uint8_t *data, const visit *at, unsigned rounds, bool adding) {
    vector probes[2][2];
    UNROLL
    for (unsigned round = 0; round < rounds; round++)
        regroup_by_word(at->probes[round], probes[round]);

    vector missing = splat(0);
    UNROLL
    for (unsigned half = 0; half < 2; half++) {
        vector places[2];
        vector picked[2][GROUP_KEYS];
        UNROLL
        for (unsigned round = 0; round < rounds; round++)
            places[round] = simde_mm256_or_si256(
                simde_mm256_and_si256(simde_mm256_srli_epi64(probes[round][half], 3),
                                      splat(0x0707070707070707)),
                splat(0x0800080008000800));
        UNROLL
        for (unsigned key = 0; key < GROUP_KEYS; key++) {
            uint8_t *block = data + at->offsets[key];
            vector words = load_half(block, half);
            UNROLL
            for (unsigned round = 0; round < rounds; round++)
                picked[round][key] = simde_mm256_shuffle_epi8(words, places[round]);
            if (!adding) continue;
            UNROLL
            for (unsigned round = 0; round < rounds; round++)
                words = simde_mm256_or_si256(words, mask_of(at->probes[round][key], half));
            store_half(block, half, words);
        }
        UNROLL
        for (unsigned round = 0; round < rounds; round++) {
            vector bits = simde_mm256_shuffle_epi8(splat(0x8040201008040201), probes[round][half]);
            missing = simde_mm256_or_si256(
                missing, simde_mm256_andnot_si256(merge_slots(picked[round]), bits));
        }
    }
    vector present = simde_mm256_cmpeq_epi16(missing, splat(0));
    unsigned lanes = (unsigned)simde_mm256_movemask_epi8(simde_mm256_packs_epi16(present, present));
    return lanes & lanes >> 16 & 0xff;
}

#include "driver.h"

const kernel linebloom_avx2 = KERNEL("avx2");
