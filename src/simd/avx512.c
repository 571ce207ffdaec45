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
#include <simde/x86/avx512/set.h>
#include <simde/x86/avx512/set1.h>
#include <simde/x86/avx512/shuffle.h>
#include <simde/x86/avx512/sllv.h>
#include <simde/x86/avx512/srli.h>
#include <simde/x86/avx512/storeu.h>
#include <simde/x86/avx512/test.h>
#include <simde/x86/avx512/testn.h>
#include <simde/x86/avx512/xor.h>

#include "group.h"

typedef simde__m512i vector;
typedef vector hash_group;

ALWAYS_INLINE vector splat(uint64_t value) {
    return simde_mm512_set1_epi64((int64_t)value);
}

ALWAYS_INLINE hash_group load_group(const void *values) {
    return simde_mm512_loadu_si512(values);
}

ALWAYS_INLINE vector xor_shifted(vector x, unsigned distance) {
    return simde_mm512_xor_si512(x, simde_mm512_srli_epi64(x, distance));
}

ALWAYS_INLINE hash_group mix_group(hash_group x, uint64_t salt, uint64_t step) {
    x = simde_mm512_add_epi64(simde_mm512_xor_si512(x, splat(salt)), splat(step));
    x = simde_mm512_mullo_epi64(xor_shifted(x, 30), splat(MIX_FIRST));
    x = simde_mm512_mullo_epi64(xor_shifted(x, 27), splat(MIX_SECOND));
    return xor_shifted(x, 31);
}

ALWAYS_INLINE void find_blocks(hash_group hashes, uint64_t block_count, uint64_t *offsets) {
    vector low = simde_mm512_mul_epu32(hashes, splat(block_count));
    vector high = simde_mm512_mul_epu32(simde_mm512_srli_epi64(hashes, 32), splat(block_count));
    vector product = simde_mm512_add_epi64(high, simde_mm512_srli_epi64(low, 32));
    simde_mm512_storeu_si512(
        offsets, simde_mm512_and_si512(simde_mm512_srli_epi64(product, 26), splat(~UINT64_C(63))));
}

ALWAYS_INLINE void find_bits(hash_group hashes, uint64_t idle, uint64_t *probes) {
    vector turns = simde_mm512_and_si512(simde_mm512_srli_epi64(hashes, 26), splat(56));
    vector bits =
        simde_mm512_and_si512(simde_mm512_mullo_epi64(hashes, splat(GOLDEN)), splat(BIT_NUMBERS));
    simde_mm512_storeu_si512(
        probes, simde_mm512_or_si512(bits, simde_mm512_rolv_epi64(splat(idle), turns)));
}

/* The block's worth of bits that a probe word names. */
ALWAYS_INLINE vector mask_of(uint64_t probe) {
    const int64_t zeros = -256; /* a shuffle clears each byte whose index is negative */
    vector byte_per_word = simde_mm512_set_epi64(zeros | 7, zeros | 6, zeros | 5, zeros | 4,
                                                 zeros | 3, zeros | 2, zeros | 1, zeros);
    return simde_mm512_sllv_epi64(splat(1), simde_mm512_shuffle_epi8(splat(probe), byte_per_word));
}

ALWAYS_INLINE bool covers(vector block, vector mask) {
    vector missing = simde_mm512_andnot_si512(block, mask);
    return simde_mm512_test_epi64_mask(missing, missing) == 0;
}

ALWAYS_INLINE bool query_block(const uint8_t *block, uint64_t probe) {
    return covers(simde_mm512_loadu_si512(block), mask_of(probe));
}

ALWAYS_INLINE bool add_block(uint8_t *block, uint64_t probe) {
    vector old = simde_mm512_loadu_si512(block);
    simde_mm512_storeu_si512(block, simde_mm512_or_si512(old, mask_of(probe)));
    return !covers(old, mask_of(probe));
}

/* One byte permute per key picks the eight bytes that hold its bits into that key's lane. The
 * whole group is then tested at once. */
ALWAYS_INLINE unsigned probe_group(uint8_t *data, const visit *at, unsigned rounds, bool adding) {
    vector places[2];
    vector picked[2];
    UNROLL
    for (unsigned round = 0; round < rounds; round++) {
        vector bytes = simde_mm512_srli_epi64(load_group(at->probes[round]), 3);
        places[round] = simde_mm512_or_si512(
            simde_mm512_and_si512(bytes, splat(0x0707070707070707)), splat(0x3830282018100800));
    }
    UNROLL
    for (unsigned key = 0; key < GROUP_KEYS; key++) {
        uint8_t *address = data + at->offsets[key];
        vector block = simde_mm512_loadu_si512(address);
        UNROLL
        for (unsigned round = 0; round < rounds; round++)
            picked[round] = key == 0 ? simde_mm512_permutexvar_epi8(places[round], block)
                                     : simde_mm512_mask_permutexvar_epi8(picked[round],
                                                                         UINT64_C(0xff) << 8 * key,
                                                                         places[round], block);
        if (!adding) continue;
        UNROLL
        for (unsigned round = 0; round < rounds; round++)
            block = simde_mm512_or_si512(block, mask_of(at->probes[round][key]));
        simde_mm512_storeu_si512(address, block);
    }
    vector missing = splat(0);
    UNROLL
    for (unsigned round = 0; round < rounds; round++) {
        vector bits =
            simde_mm512_shuffle_epi8(splat(0x8040201008040201), load_group(at->probes[round]));
        missing = simde_mm512_or_si512(missing, simde_mm512_andnot_si512(picked[round], bits));
    }
    return simde_mm512_testn_epi64_mask(missing, missing);
}

ALWAYS_INLINE size_t list_16_rows(unsigned mask, uint32_t first_row, uint32_t *rows) {
    vector all = simde_mm512_add_epi32(
        simde_mm512_set1_epi32((int32_t)first_row),
        simde_mm512_set_epi32(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0));
    simde_mm512_storeu_si512(rows, simde_mm512_maskz_compress_epi32((simde__mmask16)mask, all));
    return (size_t)__builtin_popcount(mask);
}

#include "driver.h"

const kernel linebloom_avx512 = KERNEL("avx512");
