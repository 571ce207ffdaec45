/* A block as eight 64-bit words, for scalar and atomic code. */
#ifndef LINEBLOOM_WORDS_H
#define LINEBLOOM_WORDS_H

#include <stdatomic.h>
#include <string.h>

#include "group.h"

/* Words are little-endian in memory on every CPU. A big-endian one swaps its masks instead. */
#define BYTE_ORDER_FLIP (BIG_ENDIAN_CPU ? 56 : 0)

#define BIT(n) ((n) < 64 ? UINT64_C(1) << ((n) % 64 ^ BYTE_ORDER_FLIP) : 0)
#define BITS_4(op, n) op BIT(n), op BIT((n) + 1), op BIT((n) + 2), op BIT((n) + 3)
#define BITS_16(op, n) BITS_4(op, n), BITS_4(op, (n) + 4), BITS_4(op, (n) + 8), BITS_4(op, (n) + 12)
#define BITS_64(op, n)                                                                             \
    BITS_16(op, n), BITS_16(op, (n) + 16), BITS_16(op, (n) + 32), BITS_16(op, (n) + 48)

/* By byte of a probe word: the bit that it names, none if it is idle; and all the others. */
static const uint64_t named_bit[256] = {BITS_64(+, 0)};
static const uint64_t other_bits[256] = {BITS_64(~, 0), BITS_64(~, 64), BITS_64(~, 128),
                                         BITS_64(~, 192)};

/* named_bit[] with no look-up, for a byte that is not idle. */
ALWAYS_INLINE uint64_t bit_of_word(uint64_t byte) {
    return UINT64_C(1) << (byte ^ BYTE_ORDER_FLIP) % 64;
}

/* From 8 up, `word` reaches into the probe words that follow. */
ALWAYS_INLINE uint8_t probe_byte(const uint64_t *probe, size_t word) {
    return ((const uint8_t *)probe)[word ^ BYTE_ORDER_FLIP / 8];
}

ALWAYS_INLINE uint64_t load_word(const void *words, size_t index) {
    uint64_t word;
    memcpy(&word, (const char *)words + index * sizeof word, sizeof word);
    return word;
}

ALWAYS_INLINE void store_word(void *words, size_t index, uint64_t word) {
    memcpy((char *)words + index * sizeof word, &word, sizeof word);
}

/* Writes bit i of `bits`, which is under 256, as a 0 or 1 in byte i. */
ALWAYS_INLINE void spread_8_bits(uint64_t bits, uint8_t *bytes) {
    uint64_t reversed = bits * UINT64_C(0x8040201008040201) >> 7 & UINT64_C(0x0101010101010101);
    store_word(bytes, 0, BIG_ENDIAN_CPU ? reversed : swap_bytes(reversed));
}

/* Relaxed order is enough: bits are only ever set, and guard no other data. */
ALWAYS_INLINE uint64_t load_shared_word(const void *words, size_t index) {
    return atomic_load_explicit((const _Atomic uint64_t *)words + index, memory_order_relaxed);
}

ALWAYS_INLINE void or_shared_word(void *words, size_t index, uint64_t bits) {
    atomic_fetch_or_explicit((_Atomic uint64_t *)words + index, bits, memory_order_relaxed);
}

#endif
