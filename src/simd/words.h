/* A block as eight 64-bit words, for scalar and atomic code. */
#ifndef LINEBLOOM_WORDS_H
#define LINEBLOOM_WORDS_H

#include <stdatomic.h>
#include <string.h>

#include "group.h"

/* Words are little-endian in memory on every CPU. A big-endian one swaps its masks instead. */
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define BYTE_ORDER_FLIP 56
#else
#define BYTE_ORDER_FLIP 0
#endif

#define BIT(n) (UINT64_C(1) << ((n) ^ BYTE_ORDER_FLIP))
#define BITS_4(n) BIT(n), BIT((n) + 1), BIT((n) + 2), BIT((n) + 3)
#define BITS_16(n) BITS_4(n), BITS_4((n) + 4), BITS_4((n) + 8), BITS_4((n) + 12)

/* By byte of a probe word; an idle byte gives no bit. */
static const uint64_t word_bits[256] = {BITS_16(0), BITS_16(16), BITS_16(32), BITS_16(48)};

ALWAYS_INLINE uint64_t probed_bit(uint64_t probe, unsigned word) {
    return word_bits[probe >> 8 * word & 0xff];
}

ALWAYS_INLINE uint64_t load_word(const void *words, size_t index) {
    uint64_t word;
    memcpy(&word, (const char *)words + index * sizeof word, sizeof word);
    return word;
}

ALWAYS_INLINE void store_word(void *words, size_t index, uint64_t word) {
    memcpy((char *)words + index * sizeof word, &word, sizeof word);
}

/* Relaxed order is enough: bits are only ever set, and guard no other data. */
ALWAYS_INLINE uint64_t load_shared_word(const void *words, size_t index) {
    return atomic_load_explicit((const _Atomic uint64_t *)words + index, memory_order_relaxed);
}

/* True if this call set any of the bits. Looking first keeps the line shared when it can. */
ALWAYS_INLINE bool set_shared_bits(void *words, size_t index, uint64_t bits) {
    if ((bits & ~load_shared_word(words, index)) == 0) return false;
    atomic_fetch_or_explicit((_Atomic uint64_t *)words + index, bits, memory_order_relaxed);
    return true;
}

#endif
