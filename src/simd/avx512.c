/* The kernel for AVX-512 with VBMI: a block, or the hashes of a group, fill one register.
 *
 * Method. Adds and single calls build a key's 512-bit mask, with one shuffle and one shift. A query
 * of a group builds none. Each of a key's bits is in one byte of its word, so one byte permute of
 * its block fetches those eight bytes, and a write mask drops them into the key's own lane:
 *
 *   places           | a0 a1 ... a7 | b0 b1 ... b7 |  ...  | h0 h1 ... h7 |
 *   a's block, so    | A0 A1 ... A7 |              |       |              |
 *   then b's         | A0 A1 ... A7 | B0 B1 ... B7 |       |              |
 *
 * Here a0 is the place of the byte that holds key a's bit in word 0, and A0 is that byte. One more
 * shuffle gives the bit that each byte should have, and one and-not tests the whole group. */
#include <simde/x86/avx512/add.h>
#include <simde/x86/avx512/and.h>
#include <simde/x86/avx512/andnot.h>
#include <simde/x86/avx512/cast.h>
#include <simde/x86/avx512/cmpeq.h>
#include <simde/x86/avx512/insert.h>
#include <simde/x86/avx512/loadu.h>
#include <simde/x86/avx512/mul.h>
#include <simde/x86/avx512/or.h>
#include <simde/x86/avx512/packs.h>
#include <simde/x86/avx512/permutexvar.h>
#include <simde/x86/avx512/set1.h>
#include <simde/x86/avx512/shuffle.h>
#include <simde/x86/avx512/slli.h>
#include <simde/x86/avx512/srli.h>
#include <simde/x86/avx512/storeu.h>
#include <simde/x86/avx512/xor.h>

#include "avx512_gaps.h"
#include "x86_half.h"
#include "x86_lengths.h"
#include "x86_xxh3.h"

typedef simde__m512i vector;
typedef vector lanes;
enum { LANES_IN_STEP = 2, NEAR_BYTES = 1 << 20, FEW_KEYS = 4 };

ALWAYS_INLINE vector splat(uint64_t value) {
    return simde_mm512_set1_epi64((int64_t)value);
}

/* ---- Hashing ---- */

ALWAYS_INLINE lanes xor_with(lanes x, uint64_t value) {
    return simde_mm512_xor_si512(x, splat(value));
}

ALWAYS_INLINE lanes plus(lanes x, uint64_t value) {
    return simde_mm512_add_epi64(x, splat(value));
}

ALWAYS_INLINE lanes multiply(lanes x, uint64_t factor) {
    return multiply_words(x, splat(factor));
}

ALWAYS_INLINE lanes xor_shifted(lanes x, unsigned bits) {
    x = simde_mm512_xor_si512(x, simde_mm512_srli_epi64(x, bits));
#ifdef SIMDE_X86_AVX512F_NATIVE
    FORGET_VALUE("v", x);
#endif
    return x;
}

/* The top half of a product, from two 32-bit multiplies. */
ALWAYS_INLINE lanes find_blocks(lanes hashes, uint64_t block_count) {
    vector factor = splat(block_count);
#if defined(__clang__) && defined(SIMDE_X86_AVX512F_NATIVE)
    FORGET_VALUE_HERE("v", factor); /* once it is out of the loop, Clang multiplies all 64 bits */
#endif
    vector low = simde_mm512_mul_epu32(hashes, factor);
    vector high = simde_mm512_mul_epu32(simde_mm512_srli_epi64(hashes, 32), factor);
    vector sum = simde_mm512_add_epi64(high, simde_mm512_srli_epi64(low, 32));
    return simde_mm512_slli_epi64(simde_mm512_srli_epi64(sum, 32), 6);
}

ALWAYS_INLINE lanes find_bits(lanes hashes) {
    return simde_mm512_and_si512(multiply(hashes, GOLDEN), splat(BIT_NUMBERS));
}

/* The table of rotations is one register, and a permute reads only three bits of its index. */
ALWAYS_INLINE lanes mark_idle(lanes bits, lanes hashes, const block_array *array) {
    vector rotations = simde_mm512_srli_epi64(hashes, 29);
    return simde_mm512_or_si512(
        bits,
        simde_mm512_permutexvar_epi64(rotations, simde_mm512_loadu_si512(array->idle_by_rotation)));
}

/* ---- Probing ---- */

/* The block's worth of bits that a probe word names. */
ALWAYS_INLINE vector mask_of(uint64_t probe) {
    vector counts = simde_mm512_shuffle_epi8(splat(probe), simde_mm512_loadu_si512(byte_per_word));
    return shift_words_left(splat(1), counts);
}

ALWAYS_INLINE bool probe_block(uint8_t *block, uint64_t probe, bool adding) {
    vector old = simde_mm512_loadu_si512(block);
    vector words = simde_mm512_or_si512(old, mask_of(probe));
    if (adding) simde_mm512_storeu_si512(block, words);
    return simde_mm512_cmpeq_epi64_mask(old, words) == 0xff;
}

ALWAYS_INLINE unsigned lacking_words(const uint8_t *block, uint64_t probe) {
    vector missing = simde_mm512_andnot_si512(simde_mm512_loadu_si512(block), mask_of(probe));
    return simde_mm512_cmpeq_epi64_mask(missing, splat(0)) ^ 0xffU;
}

/* Hidden from Clang, which would split each masked permute into a permute and a blend. */
ALWAYS_INLINE uint64_t lane_of(unsigned key) {
    uint64_t mask = UINT64_C(0xff) << 8 * key;
#if defined(__clang__) && defined(SIMDE_X86_AVX512BW_NATIVE)
    FORGET_VALUE("k", mask);
#endif
    return mask;
}

ALWAYS_INLINE unsigned probe_group(const group *keys, unsigned rounds, bool adding) {
    vector places[2];
    vector picked[2];
    UNROLL
    for (unsigned round = 0; round < rounds; round++) {
        vector bytes = simde_mm512_srli_epi64(simde_mm512_loadu_si512(keys->probes[round]), 3);
        places[round] = simde_mm512_or_si512(
            simde_mm512_and_si512(bytes, splat(0x0707070707070707)), splat(0x3830282018100800));
    }
    UNROLL
    for (unsigned key = 0; key < GROUP_KEYS; key++) {
        uint8_t *address = keys->data + keys->offsets[key];
        vector old = simde_mm512_loadu_si512(address);
        vector words = old;
        UNROLL
        for (unsigned round = 0; round < rounds; round++) {
            picked[round] = key == 0 ? simde_mm512_permutexvar_epi8(places[round], old)
                                     : simde_mm512_mask_permutexvar_epi8(
                                           picked[round], lane_of(key), places[round], old);
            if (adding) words = simde_mm512_or_si512(words, mask_of(keys->probes[round][key]));
        }
        if (adding) simde_mm512_storeu_si512(address, words);
    }
    vector missing = splat(0);
    UNROLL
    for (unsigned round = 0; round < rounds; round++) {
        vector bits = simde_mm512_shuffle_epi8(splat(0x8040201008040201),
                                               simde_mm512_loadu_si512(keys->probes[round]));
        missing = simde_mm512_or_si512(missing, simde_mm512_andnot_si512(picked[round], bits));
    }
    return simde_mm512_cmpeq_epi64_mask(missing, splat(0));
}

/* ---- Half blocks ----
 *
 * Two keys share a register, which gives the bits that they lack. Packing saturates, so only a 0
 * becomes 0, and three levels of it bring sixteen keys down to 16 bits each in each of two lanes.
 */

ALWAYS_INLINE lanes find_halves(lanes hashes, uint64_t block_count) {
    enum { UNITS = HALF_BYTES / HALF_OFFSET_UNIT };
    vector factor = splat(2 * UNITS * block_count);
#if defined(__clang__) && defined(SIMDE_X86_AVX512F_NATIVE)
    FORGET_VALUE_HERE("v", factor); /* as in find_blocks() */
#endif
    vector offsets = simde_mm512_mul_epu32(simde_mm512_srli_epi64(hashes, 32), factor);
    return simde_mm512_or_si512(simde_mm512_and_si512(offsets, splat((uint64_t)-UNITS << 32)),
                                simde_mm512_and_si512(hashes, splat(UINT32_MAX)));
}

ALWAYS_INLINE vector side_by_side(simde__m256i low, simde__m256i high) {
    return simde_mm512_inserti64x4(simde_mm512_castsi256_si512(low), high, 1);
}

/* For the key at `located`, and the one eight further on. */
ALWAYS_INLINE vector missing_in_halves(uint8_t *data, const uint64_t *located) {
    const uint64_t *other = located + HALF_GROUP_KEYS / 2;
    simde__m256i salts = simde_mm256_loadu_si256(half_salts);
    vector products = multiply_half_words(
        simde_mm512_mask_set1_epi32(simde_mm512_set1_epi32((int32_t)located_hash(located)), 0xff00,
                                    (int32_t)located_hash(other)),
        side_by_side(salts, salts));
    vector masks =
        shift_half_words_left(simde_mm512_set1_epi32(1), simde_mm512_srli_epi32(products, 27));
    return simde_mm512_andnot_si512(
        side_by_side(simde_mm256_loadu_si256(located_half(data, located)),
                     simde_mm256_loadu_si256(located_half(data, other))),
        masks);
}

typedef vector quarter_result;

ALWAYS_INLINE quarter_result query_quarter(uint8_t *data, const uint64_t *located,
                                           unsigned quarter) {
    located += quarter * QUARTER_KEYS / 2;
    return pack_half_words(missing_in_halves(data, located), missing_in_halves(data, located + 1));
}

ALWAYS_INLINE unsigned join_quarters(const quarter_result missing[QUARTERS]) {
    uint32_t lanes_apart =
        find_zero_shorts(pack_half_words(simde_mm512_packs_epi16(missing[0], missing[1]),
                                         simde_mm512_packs_epi16(missing[2], missing[3])));
    uint32_t present = lanes_apart & lanes_apart >> 8;
    return (present & 0xff) | (present >> 8 & 0xff00);
}

/* ---- Answering ---- */

ALWAYS_INLINE void spread_64_bits(uint64_t bits, uint8_t *bytes) {
    simde_mm512_storeu_si512(bytes, simde_mm512_maskz_set1_epi8(bits, 1));
}

ALWAYS_INLINE size_t list_16_rows(unsigned mask, uint32_t first_row, uint32_t *rows) {
    static const uint32_t steps[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    vector all = simde_mm512_add_epi32(simde_mm512_set1_epi32((int32_t)first_row),
                                       simde_mm512_loadu_si512(steps));
    simde_mm512_storeu_si512(rows, compress_rows((simde__mmask16)mask, all));
    return count_ones(mask);
}

#include "driver.h"

const kernel linebloom_avx512 = KERNEL("avx512");
