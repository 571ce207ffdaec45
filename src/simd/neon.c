/* The kernel for 64-bit ARM: a block fills four registers.
 *
 * Method. NEON has no 64-bit multiply, so the hashing runs in general registers, beside the vector
 * work. A query builds no mask. Each of a key's bits is in one byte of its word, so one look-up in
 * the block, as a table of 64 bytes, fetches those eight bytes. Two keys share a register:
 *
 *   places           | a0 a1 ... a7 | b0 b1 ... b7 |
 *   a's block, so    | A0 A1 ... A7 |              |
 *   b's block, so    |              | B0 B1 ... B7 |
 *
 * Here a0 is the place of the byte that holds key a's bit in word 0, and A0 is that byte. A shift
 * gives the bit that each byte should have, and pairwise maxima of the bits that are missing bring
 * the group down to a byte a key. */
#include <simde/arm/neon/addv.h>
#include <simde/arm/neon/and.h>
#include <simde/arm/neon/bic.h>
#include <simde/arm/neon/bsl.h>
#include <simde/arm/neon/ceqz.h>
#include <simde/arm/neon/cgt.h>
#include <simde/arm/neon/combine.h>
#include <simde/arm/neon/dup_n.h>
#include <simde/arm/neon/get_high.h>
#include <simde/arm/neon/get_lane.h>
#include <simde/arm/neon/get_low.h>
#include <simde/arm/neon/ld1.h>
#include <simde/arm/neon/min.h>
#include <simde/arm/neon/mul.h>
#include <simde/arm/neon/orr.h>
#include <simde/arm/neon/padd.h>
#include <simde/arm/neon/pmax.h>
#include <simde/arm/neon/qtbl.h>
#include <simde/arm/neon/reinterpret.h>
#include <simde/arm/neon/shl.h>
#include <simde/arm/neon/shr_n.h>
#include <simde/arm/neon/st1.h>
#include <simde/arm/neon/uzp1.h>
#include <simde/arm/neon/uzp2.h>

#include <string.h>

#include "length_classes.h"
#include "plain_rows.h"
#include "scalar_lanes.h"

typedef simde_uint8x16_t vector;
enum { NEAR_BYTES = 1 << 20 };

ALWAYS_INLINE vector splat(uint64_t value) {
    return simde_vreinterpretq_u8_u64(simde_vdupq_n_u64(value));
}

/* ---- Hashing ---- */

/* Eight lengths, each under 2^16, as 16-bit values. */
ALWAYS_INLINE simde_uint16x8_t narrow_lengths(const size_t *lengths) {
    simde_uint32x4_t fours[2];
    UNROLL
    for (size_t i = 0; i < 2; i++) {
        const uint8_t *bytes = (const uint8_t *)(lengths + 4 * i);
        fours[i] =
            simde_vuzp1q_u32(simde_vreinterpretq_u32_u8(simde_vld1q_u8(bytes)),
                             simde_vreinterpretq_u32_u8(simde_vld1q_u8(bytes + sizeof(vector))));
    }
    return simde_vuzp1q_u16(simde_vreinterpretq_u16_u32(fours[0]),
                            simde_vreinterpretq_u16_u32(fours[1]));
}

/* Sixteen of them, as bytes that stop at 255. */
ALWAYS_INLINE vector pack_lengths(const size_t *lengths) {
    simde_uint16x8_t most = simde_vdupq_n_u16(UINT8_MAX);
    return simde_vuzp1q_u8(
        simde_vreinterpretq_u8_u16(simde_vminq_u16(narrow_lengths(lengths), most)),
        simde_vreinterpretq_u8_u16(simde_vminq_u16(narrow_lengths(lengths + 8), most)));
}

/* Each key that is longer gives its own bit of a byte, and pairwise sums gather those. */
ALWAYS_INLINE uint64_t longer_than(const vector packed[4], size_t limit) {
    vector bits[4];
    UNROLL
    for (size_t i = 0; i < 4; i++) {
        bits[i] = simde_vandq_u8(simde_vcgtq_u8(packed[i], simde_vdupq_n_u8((uint8_t)limit)),
                                 splat(0x8040201008040201));
    }
    vector sums =
        simde_vpaddq_u8(simde_vpaddq_u8(bits[0], bits[1]), simde_vpaddq_u8(bits[2], bits[3]));
    return simde_vgetq_lane_u64(simde_vreinterpretq_u64_u8(simde_vpaddq_u8(sums, sums)), 0);
}

#define HAS_FIND_LONGER
ALWAYS_INLINE void find_longer(const size_t *lengths, uint64_t longer[CLASSES - 1]) {
    vector packed[4];
    UNROLL
    for (size_t i = 0; i < 4; i++) {
        packed[i] = pack_lengths(lengths + i * sizeof(vector));
    }
    UNROLL
    for (unsigned c = 0; c < CLASSES - 1; c++) {
        longer[c] = longer_than(packed, longest_in_class[c]);
    }
}

/* ---- Probing ---- */

/* One instruction each, which SIMDe 0.7.2 has no name for. */
ALWAYS_INLINE simde_uint8x16x4_t load_block(const uint8_t *block) {
#ifdef SIMDE_ARM_NEON_A64V8_NATIVE
    return vld1q_u8_x4(block);
#else
    simde_uint8x16x4_t words;
    memcpy(&words, block, sizeof words);
    return words;
#endif
}

ALWAYS_INLINE simde_uint8x16x2_t load_half(const uint8_t *half) {
#ifdef SIMDE_ARM_NEON_A64V8_NATIVE
    return vld1q_u8_x2(half);
#else
    simde_uint8x16x2_t words;
    memcpy(&words, half, sizeof words);
    return words;
#endif
}

/* For each byte of two probe words: which byte of the block holds its bit, */
ALWAYS_INLINE vector places_of(vector probes) {
    return simde_vbslq_u8(simde_vdupq_n_u8(7), simde_vshrq_n_u8(probes, 3),
                          splat(0x3830282018100800));
}

/* and which bit it is. An idle byte shifts far to the right, and gives none. */
ALWAYS_INLINE vector bits_of(vector probes) {
    vector shifts = simde_vandq_u8(probes, simde_vdupq_n_u8(0x87));
    return simde_vshlq_u8(simde_vdupq_n_u8(1), simde_vreinterpretq_s8_u8(shifts));
}

/* Stores the block's words with the bits of each round's probe word added. */
ALWAYS_INLINE void set_bits(uint8_t *block, simde_uint8x16x4_t words, const uint64_t probes[2],
                            unsigned rounds) {
    UNROLL
    for (size_t part = 0; part < 4; part++) {
        vector byte_order = simde_vreinterpretq_u8_s64(simde_vld1q_s64(byte_per_word + 2 * part));
        UNROLL
        for (unsigned round = 0; round < rounds; round++) {
            vector counts = simde_vqtbl1q_u8(splat(probes[round]), byte_order);
            simde_uint64x2_t bits =
                simde_vshlq_u64(simde_vdupq_n_u64(1), simde_vreinterpretq_s64_u8(counts));
            words.val[part] = simde_vorrq_u8(words.val[part], simde_vreinterpretq_u8_u64(bits));
        }
    }
    UNROLL
    for (size_t part = 0; part < 4; part++) {
        simde_vst1q_u8(block + part * sizeof(vector), words.val[part]);
    }
}

ALWAYS_INLINE bool probe_block(uint8_t *block, uint64_t probe, bool adding) {
    simde_uint8x16x4_t words = load_block(block);
    vector picked = simde_vqtbl4q_u8(words, places_of(splat(probe)));
    vector missing = simde_vbicq_u8(bits_of(splat(probe)), picked);
    if (adding) set_bits(block, words, (uint64_t[2]){probe}, 1);
    return simde_vgetq_lane_u64(simde_vreinterpretq_u64_u8(missing), 0) == 0;
}

ALWAYS_INLINE unsigned lacking_words(const uint8_t *block, uint64_t probe) {
    vector picked = simde_vqtbl4q_u8(load_block(block), places_of(splat(probe)));
    vector complete = simde_vceqzq_u8(simde_vbicq_u8(bits_of(splat(probe)), picked));
    return simde_vaddv_u8(simde_vget_low_u8(simde_vbicq_u8(splat(0x8040201008040201), complete)));
}

ALWAYS_INLINE unsigned probe_group(const group *keys, unsigned rounds, bool adding) {
    vector missing[GROUP_KEYS / 2];
    UNROLL
    for (unsigned pair = 0; pair < GROUP_KEYS / 2; pair++) {
        vector probes[2];
        vector picked[2][2];
        UNROLL
        for (unsigned round = 0; round < rounds; round++) {
            probes[round] =
                simde_vreinterpretq_u8_u64(simde_vld1q_u64(keys->probes[round] + 2 * pair));
        }
        UNROLL
        for (unsigned side = 0; side < 2; side++) {
            uint8_t *block = keys->data + keys->offsets[2 * pair + side];
            simde_uint8x16x4_t table = load_block(block);
            UNROLL
            for (unsigned round = 0; round < rounds; round++) {
                picked[round][side] = simde_vqtbl4q_u8(table, places_of(probes[round]));
            }
            uint64_t own[2] = {keys->probes[0][2 * pair + side],
                               keys->probes[rounds - 1][2 * pair + side]};
            if (adding) set_bits(block, table, own, rounds);
        }
        vector first_side = simde_vcombine_u8(simde_vdup_n_u8(0xff), simde_vdup_n_u8(0));
        missing[pair] = splat(0);
        UNROLL
        for (unsigned round = 0; round < rounds; round++) {
            vector both = simde_vbslq_u8(first_side, picked[round][0], picked[round][1]);
            missing[pair] =
                simde_vorrq_u8(missing[pair], simde_vbicq_u8(bits_of(probes[round]), both));
        }
    }
    vector by_key = simde_vpmaxq_u8(simde_vpmaxq_u8(missing[0], missing[1]),
                                    simde_vpmaxq_u8(missing[2], missing[3]));
    vector present = simde_vceqzq_u8(simde_vpmaxq_u8(by_key, by_key));
    return simde_vaddv_u8(simde_vget_low_u8(simde_vandq_u8(present, splat(0x8040201008040201))));
}

/* ---- Half blocks ----
 *
 * A half fills two registers. A query of a group takes the top byte of each product, two keys to a
 * register, and looks up the bytes that hold their bits, as above. */

ALWAYS_INLINE simde_uint32x4_t half_products(uint32_t low_hash, size_t part) {
    return simde_vmulq_u32(simde_vdupq_n_u32(low_hash), simde_vld1q_u32(half_salts + 4 * part));
}

ALWAYS_INLINE bool probe_half(uint8_t *half, uint32_t low_hash, bool adding) {
    vector words[2];
    vector missing = splat(0);
    UNROLL
    for (size_t part = 0; part < 2; part++) {
        simde_uint32x4_t counts = simde_vshrq_n_u32(half_products(low_hash, part), 27);
        vector mask = simde_vreinterpretq_u8_u32(
            simde_vshlq_u32(simde_vdupq_n_u32(1), simde_vreinterpretq_s32_u32(counts)));
        vector old = simde_vld1q_u8(half + part * sizeof(vector));
        missing = simde_vorrq_u8(missing, simde_vbicq_u8(mask, old));
        words[part] = simde_vorrq_u8(old, mask);
    }
    if (adding) {
        simde_vst1q_u8(half, words[0]);
        simde_vst1q_u8(half + sizeof(vector), words[1]);
    }
    missing = simde_vpmaxq_u8(missing, missing);
    return simde_vgetq_lane_u64(simde_vreinterpretq_u64_u8(missing), 0) == 0;
}

ALWAYS_INLINE vector missing_in_halves(uint8_t *data, const uint64_t *located) {
    vector tops[2];
    UNROLL
    for (size_t key = 0; key < 2; key++) {
        uint32_t low_hash = located_hash(located + key);
        tops[key] = simde_vreinterpretq_u8_u16(
            simde_vuzp2q_u16(simde_vreinterpretq_u16_u32(half_products(low_hash, 0)),
                             simde_vreinterpretq_u16_u32(half_products(low_hash, 1))));
    }
    vector both = simde_vuzp2q_u8(tops[0], tops[1]);
    vector places = simde_vorrq_u8(simde_vshrq_n_u8(both, 6), splat(0x1c1814100c080400));
    vector of_first = simde_vcombine_u8(simde_vdup_n_u8(0xff), simde_vdup_n_u8(0));
#if defined(__clang__) && defined(SIMDE_ARM_NEON_A64V8_NATIVE)
    FORGET_VALUE("w", of_first); /* or Clang 20 tries to merge the two lookups, and crashes */
#endif
    vector picked =
        simde_vbslq_u8(of_first, simde_vqtbl2q_u8(load_half(located_half(data, located)), places),
                       simde_vqtbl2q_u8(load_half(located_half(data, located + 1)), places));
    vector numbers = simde_vandq_u8(simde_vshrq_n_u8(both, 3), simde_vdupq_n_u8(7));
    return simde_vbicq_u8(simde_vqtbl1q_u8(splat(0x8040201008040201), numbers), picked);
}

typedef vector quarter_result;

ALWAYS_INLINE quarter_result query_quarter(uint8_t *data, const uint64_t *located,
                                           unsigned quarter) {
    located += quarter * QUARTER_KEYS;
    return simde_vpmaxq_u8(missing_in_halves(data, located), missing_in_halves(data, located + 2));
}

ALWAYS_INLINE unsigned join_quarters(const quarter_result missing[QUARTERS]) {
    vector eights[2] = {simde_vpmaxq_u8(missing[0], missing[1]),
                        simde_vpmaxq_u8(missing[2], missing[3])};
    vector present = simde_vandq_u8(simde_vceqzq_u8(simde_vpmaxq_u8(eights[0], eights[1])),
                                    splat(0x8040201008040201));
    return simde_vaddv_u8(simde_vget_low_u8(present)) |
           (unsigned)simde_vaddv_u8(simde_vget_high_u8(present)) << 8;
}

/* ---- Answering ---- */

/* Each byte of `bits` goes to eight places, and each place keeps its own bit of it. */
ALWAYS_INLINE void spread_64_bits(uint64_t bits, uint8_t *bytes) {
    UNROLL
    for (size_t part = 0; part < 4; part++) {
        vector places = simde_vcombine_u8(simde_vdup_n_u8((uint8_t)(2 * part)),
                                          simde_vdup_n_u8((uint8_t)(2 * part + 1)));
        vector own =
            simde_vandq_u8(simde_vqtbl1q_u8(splat(bits), places), splat(0x8040201008040201));
        simde_vst1q_u8(bytes + part * sizeof(vector), simde_vminq_u8(own, simde_vdupq_n_u8(1)));
    }
}

#include "driver.h"

const kernel linebloom_neon = KERNEL("neon");
