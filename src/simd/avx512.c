/* The kernel for AVX-512 with VBMI: a block, or the hashes of a group, fill one register. */
#include <simde/x86/avx512/add.h>
#include <simde/x86/avx512/and.h>
#include <simde/x86/avx512/andnot.h>
#include <simde/x86/avx512/compress.h>
#include <simde/x86/avx512/loadu.h>
#include <simde/x86/avx512/mul.h>
#include <simde/x86/avx512/mullo.h>
#include <simde/x86/avx512/or.h>
#include <simde/x86/avx512/permutexvar.h>
#include <simde/x86/avx512/rolv.h>
#include <simde/x86/avx512/set1.h>
#include <simde/x86/avx512/shuffle.h>
#include <simde/x86/avx512/sllv.h>
#include <simde/x86/avx512/srli.h>
#include <simde/x86/avx512/storeu.h>
#include <simde/x86/avx512/test.h>
#include <simde/x86/avx512/testn.h>

#include "group.h"

typedef simde__m512i vector;
typedef uint64_t lanes __attribute__((vector_size(64)));
enum { LANES_IN_STEP = 2, NEAR_BYTES = 1 << 20 };

ALWAYS_INLINE vector splat(uint64_t value) {
    return simde_mm512_set1_epi64((int64_t)value);
}

ALWAYS_INLINE lanes multiply(lanes x, uint64_t factor) {
    return (lanes)simde_mm512_mullo_epi64((vector)x, splat(factor));
}

ALWAYS_INLINE lanes in_step(lanes x) {
#ifdef SIMDE_X86_AVX512F_NATIVE
    __asm__("" : "+v"(x));
#endif
    return x;
}

ALWAYS_INLINE lanes find_blocks(lanes hashes, uint64_t block_count) {
    lanes low = (lanes)simde_mm512_mul_epu32((vector)hashes, splat(block_count));
    lanes high = (lanes)simde_mm512_mul_epu32((vector)(hashes >> 32), splat(block_count));
    return ((high + (low >> 32)) >> 32) * BLOCK_BYTES;
}

ALWAYS_INLINE uint64_t block_offset(uint64_t found, uint64_t block_count) {
    (void)block_count;
    return found;
}

ALWAYS_INLINE lanes find_bits(lanes hashes, uint64_t idle) {
    lanes turned = (lanes)simde_mm512_rolv_epi64(splat(idle), (vector)(hashes >> 26 & 56));
    return (multiply(hashes, GOLDEN) & BIT_NUMBERS) | turned;
}

/* The block's worth of bits that a probe word names. */
ALWAYS_INLINE vector mask_of(uint64_t probe) {
    vector counts = simde_mm512_shuffle_epi8(splat(probe), simde_mm512_loadu_si512(byte_per_word));
    return simde_mm512_sllv_epi64(splat(1), counts);
}

ALWAYS_INLINE bool probe_block(uint8_t *block, uint64_t probe, bool adding) {
    vector old = simde_mm512_loadu_si512(block);
    vector missing = simde_mm512_andnot_si512(old, mask_of(probe));
    if (adding) simde_mm512_storeu_si512(block, simde_mm512_or_si512(old, mask_of(probe)));
    return simde_mm512_test_epi64_mask(missing, missing) == 0;
}

/* Hidden from Clang, which would split each masked permute into a permute and a blend. */
ALWAYS_INLINE uint64_t lane_of(unsigned key) {
    uint64_t mask = UINT64_C(0xff) << 8 * key;
#if defined(__clang__) && defined(SIMDE_X86_AVX512BW_NATIVE)
    __asm__("" : "+k"(mask));
#endif
    return mask;
}

/* One byte permute per key picks the eight bytes that hold its bits into that key's lane. The
 * whole group is then tested at once. */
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
        vector block = simde_mm512_loadu_si512(address);
        UNROLL
        for (unsigned round = 0; round < rounds; round++)
            picked[round] = key == 0 ? simde_mm512_permutexvar_epi8(places[round], block)
                                     : simde_mm512_mask_permutexvar_epi8(
                                           picked[round], lane_of(key), places[round], block);
        if (!adding) continue;
        UNROLL
        for (unsigned round = 0; round < rounds; round++)
            block = simde_mm512_or_si512(block, mask_of(keys->probes[round][key]));
        simde_mm512_storeu_si512(address, block);
    }
    vector missing = splat(0);
    UNROLL
    for (unsigned round = 0; round < rounds; round++) {
        vector bits = simde_mm512_shuffle_epi8(splat(0x8040201008040201),
                                               simde_mm512_loadu_si512(keys->probes[round]));
        missing = simde_mm512_or_si512(missing, simde_mm512_andnot_si512(picked[round], bits));
    }
    return simde_mm512_testn_epi64_mask(missing, missing);
}

ALWAYS_INLINE void spread_64_bits(uint64_t bits, uint8_t *bytes) {
    simde_mm512_storeu_si512(bytes, simde_mm512_maskz_set1_epi8(bits, 1));
}

ALWAYS_INLINE size_t list_16_rows(unsigned mask, uint32_t first_row, uint32_t *rows) {
    static const uint32_t steps[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    vector all = simde_mm512_add_epi32(simde_mm512_set1_epi32((int32_t)first_row),
                                       simde_mm512_loadu_si512(steps));
    simde_mm512_storeu_si512(rows, simde_mm512_maskz_compress_epi32((simde__mmask16)mask, all));
    return (size_t)__builtin_popcount(mask);
}

#include "driver.h"

const kernel linebloom_avx512 = KERNEL("avx512");
