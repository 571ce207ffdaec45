/* The kernel for 64-bit ARM: a block fills four registers. NEON has no 64-bit multiply, so the
 * hashing runs in general registers, beside the vector work. */
#include <simde/arm/neon/addv.h>
#include <simde/arm/neon/and.h>
#include <simde/arm/neon/bic.h>
#include <simde/arm/neon/bsl.h>
#include <simde/arm/neon/ceqz.h>
#include <simde/arm/neon/combine.h>
#include <simde/arm/neon/dup_n.h>
#include <simde/arm/neon/get_lane.h>
#include <simde/arm/neon/get_low.h>
#include <simde/arm/neon/ld1.h>
#include <simde/arm/neon/ld1q_x4.h>
#include <simde/arm/neon/orr.h>
#include <simde/arm/neon/pmax.h>
#include <simde/arm/neon/qtbl.h>
#include <simde/arm/neon/reinterpret.h>
#include <simde/arm/neon/shl.h>
#include <simde/arm/neon/shr_n.h>
#include <simde/arm/neon/st1.h>

#include "plain_answers.h"
#include "scalar_lanes.h"

typedef simde_uint8x16_t vector;

ALWAYS_INLINE vector splat(uint64_t value) {
    return simde_vreinterpretq_u8_u64(simde_vdupq_n_u64(value));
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
    UNROLL for (size_t part = 0; part < 4; part++) {
        vector byte_order = simde_vreinterpretq_u8_s64(simde_vld1q_s64(byte_per_word + 2 * part));
        UNROLL for (unsigned round = 0; round < rounds; round++) {
            vector counts = simde_vqtbl1q_u8(splat(probes[round]), byte_order);
            simde_uint64x2_t bits =
                simde_vshlq_u64(simde_vdupq_n_u64(1), simde_vreinterpretq_s64_u8(counts));
            words.val[part] = simde_vorrq_u8(words.val[part], simde_vreinterpretq_u8_u64(bits));
        }
    }
    UNROLL for (size_t part = 0; part < 4; part++)
        simde_vst1q_u8(block + part * sizeof(vector), words.val[part]);
}

ALWAYS_INLINE bool probe_block(uint8_t *block, uint64_t probe, bool adding) {
    simde_uint8x16x4_t words = simde_vld1q_u8_x4(block);
    vector picked = simde_vqtbl4q_u8(words, places_of(splat(probe)));
    vector missing = simde_vbicq_u8(bits_of(splat(probe)), picked);
    if (adding) set_bits(block, words, (uint64_t[2]){probe}, 1);
    return simde_vgetq_lane_u64(simde_vreinterpretq_u64_u8(missing), 0) == 0;
}

/* One four-register table look-up per key picks the eight bytes that hold its bits. Two keys
 * share a register, and pairwise maxima bring the group down to a byte a key. */
ALWAYS_INLINE unsigned probe_group(const group *keys, unsigned rounds, bool adding) {
    vector missing[GROUP_KEYS / 2];
    UNROLL
    for (unsigned pair = 0; pair < GROUP_KEYS / 2; pair++) {
        vector probes[2];
        vector picked[2][2];
        UNROLL
        for (unsigned round = 0; round < rounds; round++)
            probes[round] =
                simde_vreinterpretq_u8_u64(simde_vld1q_u64(keys->probes[round] + 2 * pair));
        UNROLL
        for (unsigned side = 0; side < 2; side++) {
            uint8_t *block = keys->data + keys->offsets[2 * pair + side];
            simde_uint8x16x4_t table = simde_vld1q_u8_x4(block);
            UNROLL
            for (unsigned round = 0; round < rounds; round++)
                picked[round][side] = simde_vqtbl4q_u8(table, places_of(probes[round]));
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

#include "driver.h"

const kernel linebloom_neon = KERNEL("neon");
