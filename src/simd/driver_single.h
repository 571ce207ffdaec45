/* The driver, for one key at a time. */
#ifndef LINEBLOOM_DRIVER_SINGLE_H
#define LINEBLOOM_DRIVER_SINGLE_H

#include "words.h"

/* Each function here returns whether the bits were all set before it ran. */

ALWAYS_INLINE bool probe_shared_block(uint8_t *block, const uint64_t *first, const uint64_t *second,
                                      bool adding) {
    uint64_t missing = 0;
    UNROLL for (unsigned word = 0; word < BLOCK_WORDS; word++) {
        uint64_t bits = named_bit[probe_byte(first, word)] | named_bit[probe_byte(second, word)];
        missing |=
            adding ? set_shared_bits(block, word, bits) : bits & ~load_shared_word(block, word);
    }
    return missing == 0;
}

/* `second` counts only with two rounds. */
ALWAYS_INLINE bool probe_rounds(const block_array *array, uint8_t *block, const uint64_t *first,
                                const uint64_t *second, bool adding) {
    if (array->concurrent)
        return array->two_rounds ? probe_shared_block(block, first, second, adding)
                                 : probe_shared_block(block, first, first, adding);
    bool present = probe_block(block, *first, adding);
    if (array->two_rounds) present &= probe_block(block, *second, adding);
    return present;
}

ALWAYS_INLINE bool probe_key(const block_array *array, uint64_t hash, bool adding) {
    bool present = true;
    for (unsigned left = array->blocks_per_key;; hash = next_hash(hash)) {
        uint8_t *block = array->data + block_of(hash, array->block_count) * BLOCK_BYTES;
        uint64_t first = probe_word(hash, array->two_rounds ? 0 : array->idle);
        if (array->two_rounds) hash = next_hash(hash);
        uint64_t second = probe_word(hash, array->idle);
        present &= probe_rounds(array, block, &first, &second, adding);
        if (--left == 0) return present;
    }
}

/* The array, with the constants of one block a key and no threads where the compiler sees them. */
ALWAYS_INLINE block_array as_simple(const block_array *array, bool two_rounds) {
    block_array simple = *array;
    simple.blocks_per_key = 1;
    simple.concurrent = false;
    simple.two_rounds = two_rounds;
    return simple;
}

ALWAYS_INLINE bool is_simple(const block_array *array) {
    return array->blocks_per_key == 1 && !array->concurrent;
}

/* Out of line, so that the usual case saves no registers. */
NEVER_INLINE bool probe_any_key(const block_array *array, uint64_t hash, bool adding) {
    return adding ? probe_key(array, hash, true) : probe_key(array, hash, false);
}

ALWAYS_INLINE bool probe_one(const block_array *array, uint64_t hash, bool adding) {
    if (!is_simple(array)) return probe_any_key(array, hash, adding);
    block_array one_round = as_simple(array, false);
    block_array two_rounds = as_simple(array, true);
    return __builtin_expect(array->two_rounds, false) ? probe_key(&two_rounds, hash, adding)
                                                      : probe_key(&one_round, hash, adding);
}

static bool add_one(const block_array *array, uint64_t hash) {
    return !probe_one(array, hash, true);
}

static bool query_one(const block_array *array, uint64_t hash) {
    return probe_one(array, hash, false);
}

#endif
