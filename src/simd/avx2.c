/* The kernel for AVX2: a block, or the hashes of a group, fill two registers.
 *
 * Method. The plain way to test a key is to build its 512-bit mask, which is what adds and single
 * calls do. A query of a group builds no mask. Each of a key's bits is in one byte of its word, so
 * a byte shuffle can fetch just those bytes, and eight keys' bytes fit where one block did:
 *
 *                      16-byte lane                     16-byte lane
 *   half a block     | word 0         word 1         | word 2         word 3         |
 *   places           | a0 a1 b0 b1 c0 c1  ...  h0 h1 | a2 a3 b2 b3 c2 c3  ...  h2 h3 |
 *   a's block, so    | A0 A1 .. .. .. ..       .. .. | A2 A3 .. .. .. ..       .. .. |
 *   b's block, so    | .. .. B0 B1 .. ..       .. .. | .. .. B2 B3 .. ..       .. .. |
 *   blended          | A0 A1 B0 B1 C0 C1  ...  H0 H1 | A2 A3 B2 B3 C2 C3  ...  H2 H3 |
 *
 * Here a0 is the place of the byte that holds key a's bit in word 0, and A0 is that byte. One more
 * shuffle gives the bit that each byte should have, and one and-not tests them all. */
#include <simde/x86/avx2.h>

#include "group.h"
#include "plain_rows.h"
#include "x86_half.h"
#include "x86_lengths.h"
#include "x86_xxh3.h"

typedef simde__m256i vector;
typedef vector lanes;
enum { LANES_IN_STEP = 8, NEAR_BYTES = 256 << 10, FEW_KEYS = 20 };

ALWAYS_INLINE vector splat(uint64_t value) {
    return simde_mm256_set1_epi64x((int64_t)value);
}

ALWAYS_INLINE vector load_half(const void *whole, unsigned half) {
    return simde_mm256_loadu_si256((const char *)whole + half * sizeof(vector));
}

ALWAYS_INLINE void store_half(void *whole, unsigned half, vector value) {
    simde_mm256_storeu_si256((char *)whole + half * sizeof(vector), value);
}

/* Its argument, of which the compiler then knows nothing. */
ALWAYS_INLINE vector opaque(vector x) {
#ifdef SIMDE_X86_AVX2_NATIVE
    FORGET_VALUE("x", x);
#endif
    return x;
}

/* ---- Hashing ---- */

ALWAYS_INLINE lanes xor_with(lanes x, uint64_t value) {
    return simde_mm256_xor_si256(x, splat(value));
}

ALWAYS_INLINE lanes plus(lanes x, uint64_t value) {
    return simde_mm256_add_epi64(x, splat(value));
}

ALWAYS_INLINE lanes xor_shifted(lanes x, int bits) {
    return opaque(simde_mm256_xor_si256(x, simde_mm256_srli_epi64(x, bits)));
}

/* There is no 64-bit multiply. One 32-bit multiply by the swapped factor gives both cross terms,
 * which are added to the top half of the low halves' product. */
ALWAYS_INLINE lanes multiply(lanes x, uint64_t factor) {
    vector cross = simde_mm256_mullo_epi32(x, splat(factor << 32 | factor >> 32));
    vector low = simde_mm256_mul_epu32(x, splat(factor));
    vector upper = simde_mm256_blend_epi32(splat(0), cross, 0xaa);
    return simde_mm256_add_epi64(simde_mm256_add_epi64(low, upper),
                                 simde_mm256_slli_epi64(cross, 32));
}

/* The top half of a product, from two 32-bit multiplies. */
ALWAYS_INLINE lanes find_blocks(lanes hashes, uint64_t block_count) {
    vector factor = splat(block_count);
#if defined(__clang__) && defined(SIMDE_X86_AVX2_NATIVE)
    FORGET_VALUE_HERE("x", factor); /* once it is out of the loop, Clang multiplies all 64 bits */
#endif
    vector low = simde_mm256_mul_epu32(hashes, factor);
    vector high = simde_mm256_mul_epu32(simde_mm256_srli_epi64(hashes, 32), factor);
    vector sum = simde_mm256_add_epi64(high, simde_mm256_srli_epi64(low, 32));
    return simde_mm256_slli_epi64(simde_mm256_srli_epi64(sum, 32), 6);
}

ALWAYS_INLINE lanes find_bits(lanes hashes) {
    return simde_mm256_and_si256(multiply(hashes, GOLDEN), splat(BIT_NUMBERS));
}

/* There is no rotate either. The first word in use is in the top three bits of byte 3, so a byte
 * subtraction gives, in its top three bits, how far each word lies after that one. The constants
 * are offset by 128 because the comparison is signed. */
ALWAYS_INLINE lanes mark_idle(lanes bits, lanes hashes, const block_array *array) {
    vector byte_3 = simde_mm256_setr_epi64x(0x0303030303030303, 0x0b0b0b0b0b0b0b0b,
                                            0x0303030303030303, 0x0b0b0b0b0b0b0b0b);
    vector distances =
        simde_mm256_sub_epi8(splat(0x7f5f3f1fffdfbf9f), simde_mm256_shuffle_epi8(hashes, byte_3));
    vector last_used = simde_mm256_set1_epi8((int8_t)(127 - 32 * (int)array->idle_count));
    return simde_mm256_or_si256(bits, simde_mm256_cmpgt_epi8(distances, last_used));
}

/* ---- Probing ---- */

/* The bits that a probe word names in one half of a block. */
ALWAYS_INLINE vector mask_of(uint64_t probe, unsigned half) {
    vector counts = simde_mm256_shuffle_epi8(splat(probe), load_half(byte_per_word, half));
    return simde_mm256_sllv_epi64(splat(1), counts);
}

ALWAYS_INLINE bool probe_block(uint8_t *block, uint64_t probe, bool adding) {
    vector missing = splat(0);
    UNROLL
    for (unsigned half = 0; half < 2; half++) {
        vector old = load_half(block, half);
        missing =
            simde_mm256_or_si256(missing, simde_mm256_andnot_si256(old, mask_of(probe, half)));
        if (adding) store_half(block, half, simde_mm256_or_si256(old, mask_of(probe, half)));
    }
    return simde_mm256_testz_si256(missing, missing);
}

ALWAYS_INLINE unsigned lacking_words(const uint8_t *block, uint64_t probe) {
    unsigned complete = 0;
    UNROLL
    for (unsigned half = 0; half < 2; half++) {
        vector missing = simde_mm256_andnot_si256(load_half(block, half), mask_of(probe, half));
        vector flags = simde_mm256_cmpeq_epi64(missing, splat(0));
        complete |= (unsigned)simde_mm256_movemask_pd(simde_mm256_castsi256_pd(flags)) << 4 * half;
    }
    return complete ^ 0xff;
}

/* From eight probe words in a row to the order of `places` above, for each half of a block. */
ALWAYS_INLINE void regroup_by_word(const uint64_t *probes, vector regrouped[2]) {
    vector even = simde_mm256_unpacklo_epi16(load_half(probes, 0), load_half(probes, 1));
    vector odd = simde_mm256_unpackhi_epi16(load_half(probes, 0), load_half(probes, 1));
    vector order = simde_mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
    vector low =
        opaque(simde_mm256_unpacklo_epi16(even, odd)); /* Clang would take twice the steps */
    vector high = opaque(simde_mm256_unpackhi_epi16(even, odd));
    regrouped[0] = opaque(simde_mm256_permutevar8x32_epi32(low, order));
    regrouped[1] = opaque(simde_mm256_permutevar8x32_epi32(high, order));
}

/* A bit's number over 8 is its byte in the word, and a lane's second word starts at byte 8. */
ALWAYS_INLINE vector places_of(vector probes) {
    vector bytes =
        simde_mm256_and_si256(simde_mm256_srli_epi64(probes, 3), splat(0x0707070707070707));
    return simde_mm256_or_si256(bytes, splat(0x0800080008000800));
}

/* Shuffles one half of a key's block by each round's places. */
ALWAYS_INLINE void pick_bytes(const group *keys, unsigned key, unsigned half, unsigned rounds,
                              bool adding, const vector places[2], vector picked[2]) {
    uint8_t *block = keys->data + keys->offsets[key];
    vector old = load_half(block, half);
    vector words = old;
    UNROLL
    for (unsigned round = 0; round < rounds; round++) {
        picked[round] = simde_mm256_shuffle_epi8(old, places[round]);
        words = simde_mm256_or_si256(words, mask_of(keys->probes[round][key], half));
    }
    if (adding) store_half(block, half, words);
}

/* Takes 32-bit slot i of each lane from pairs[i]. */
ALWAYS_INLINE vector merge_pairs(const vector pairs[4]) {
    return simde_mm256_blend_epi32(simde_mm256_blend_epi32(pairs[0], pairs[1], 0x22),
                                   simde_mm256_blend_epi32(pairs[2], pairs[3], 0x88), 0xcc);
}

ALWAYS_INLINE void regroup_rounds(const group *keys, unsigned rounds, vector probes[2][2]) {
    UNROLL
    for (unsigned round = 0; round < rounds; round++) {
        regroup_by_word(keys->probes[round], probes[round]);
    }
}

/* 16 bits for each key in each lane, which are all 0 if it is present. */
ALWAYS_INLINE vector find_missing(const group *keys, vector probes[2][2], unsigned rounds,
                                  bool adding) {
    vector missing = splat(0);
    UNROLL
    for (unsigned half = 0; half < 2; half++) {
        vector places[2];
        vector pairs[2][4];
        UNROLL
        for (unsigned round = 0; round < rounds; round++) {
            places[round] = places_of(probes[round][half]);
        }
        UNROLL
        for (unsigned pair = 0; pair < 4; pair++) {
            vector even[2];
            vector odd[2];
            pick_bytes(keys, 2 * pair, half, rounds, adding, places, even);
            pick_bytes(keys, 2 * pair + 1, half, rounds, adding, places, odd);
            UNROLL
            for (unsigned round = 0; round < rounds; round++) {
                pairs[round][pair] = simde_mm256_blend_epi16(even[round], odd[round], 0xaa);
            }
        }
        UNROLL
        for (unsigned round = 0; round < rounds; round++) {
            vector bits = simde_mm256_shuffle_epi8(splat(0x8040201008040201), probes[round][half]);
            missing = simde_mm256_or_si256(
                missing, simde_mm256_andnot_si256(merge_pairs(pairs[round]), bits));
        }
    }
    return missing;
}

/* A bit for each key of two groups. Packing saturates, so only a 0 becomes 0. */
ALWAYS_INLINE uint32_t none_missing(vector first, vector second) {
    vector present = simde_mm256_cmpeq_epi8(simde_mm256_packs_epi16(first, second), splat(0));
    uint32_t lanes_apart = (uint32_t)simde_mm256_movemask_epi8(present);
    return lanes_apart & lanes_apart >> 16;
}

ALWAYS_INLINE unsigned probe_group(const group *keys, unsigned rounds, bool adding) {
    vector probes[2][2];
    regroup_rounds(keys, rounds, probes);
    vector missing = find_missing(keys, probes, rounds, adding);
    return none_missing(missing, missing) & 0xff;
}

/* Crossing lanes is slow, and all of a group's shuffles wait for it. So it is done first, for all
 * the groups, or those shuffles would fill the CPU's queues. */
#define HAS_QUERY_GROUPS
ALWAYS_INLINE uint32_t query_groups(const group *keys, unsigned count, unsigned rounds) {
    vector probes[MAX_STEP_GROUPS][2][2];
    UNROLL
    for (unsigned i = 0; i < count; i++) {
        regroup_rounds(keys + i, rounds, probes[i]);
    }
    uint32_t present = 0;
    UNROLL
    for (unsigned i = 0; i < count; i += 2) {
        vector first = find_missing(keys + i, probes[i], rounds, false);
        vector second = find_missing(keys + i + 1, probes[i + 1], rounds, false);
        present |= none_missing(first, second) << i * GROUP_KEYS;
    }
    return present;
}

/* ---- Half blocks ----
 *
 * Each key gives a register with those of its bits that are set. Packing saturates, so only a 0
 * becomes 0. Two levels of it leave a byte for each word of four keys, and after a comparison with
 * 0, two more leave a byte for each of sixteen keys, in each lane.
 */

ALWAYS_INLINE lanes find_halves(lanes hashes, uint64_t block_count) {
    enum { UNITS = HALF_BYTES / HALF_OFFSET_UNIT };
    vector factor = splat(2 * UNITS * block_count);
#if defined(__clang__) && defined(SIMDE_X86_AVX2_NATIVE)
    FORGET_VALUE_HERE("x", factor); /* as in find_blocks() */
#endif
    vector offsets = simde_mm256_mul_epu32(simde_mm256_srli_epi64(hashes, 32), factor);
    return simde_mm256_and_si256(simde_mm256_blend_epi32(hashes, offsets, 0xaa),
                                 splat(~((uint64_t)(UNITS - 1) << 32)));
}

/* An and, unlike an and-not, can take the half straight from memory. */
ALWAYS_INLINE vector found_in_half(uint8_t *data, const uint64_t *located) {
    return simde_mm256_and_si256(half_mask(located_hash(located)),
                                 simde_mm256_loadu_si256(located_half(data, located)));
}

typedef vector quarter_result;

ALWAYS_INLINE quarter_result query_quarter(uint8_t *data, const uint64_t *located,
                                           unsigned quarter) {
    located += quarter * QUARTER_KEYS;
    vector found = simde_mm256_packs_epi16(
        simde_mm256_packs_epi32(found_in_half(data, located), found_in_half(data, located + 1)),
        simde_mm256_packs_epi32(found_in_half(data, located + 2),
                                found_in_half(data, located + 3)));
    return simde_mm256_cmpeq_epi8(found, splat(0));
}

ALWAYS_INLINE unsigned join_quarters(const quarter_result missing[QUARTERS]) {
    return none_missing(simde_mm256_packs_epi32(missing[0], missing[1]),
                        simde_mm256_packs_epi32(missing[2], missing[3]));
}

/* ---- Answering ---- */

/* Each byte of `bits` goes to eight places, and each place keeps its own bit of it. The constants
 * are read from memory, since building them again for each chunk would take vector instructions. */
ALWAYS_INLINE void spread_64_bits(uint64_t bits, uint8_t *bytes) {
#define EACH UINT64_C(0x0101010101010101)
#define OWN UINT64_C(0x8040201008040201)
    static const struct constants {
        uint64_t sources[8], own_bits[4], ones[4];
    } table = {{0, EACH, 2 * EACH, 3 * EACH, 4 * EACH, 5 * EACH, 6 * EACH, 7 * EACH},
               {OWN, OWN, OWN, OWN},
               {EACH, EACH, EACH, EACH}};
#undef EACH
#undef OWN
    const struct constants *stored = &table;
    FORGET_VALUE("r", stored);
    UNROLL
    for (unsigned half = 0; half < 2; half++) {
        vector copies = simde_mm256_shuffle_epi8(splat(bits), load_half(stored->sources, half));
        vector own = simde_mm256_and_si256(copies, load_half(stored->own_bits, 0));
        store_half(bytes, half, simde_mm256_min_epu8(own, load_half(stored->ones, 0)));
    }
}

#include "driver.h"

const kernel linebloom_avx2 = KERNEL("avx2");
