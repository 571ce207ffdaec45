/* The driver, for one key at a time. */
#ifndef LINEBLOOM_DRIVER_SINGLE_H
#define LINEBLOOM_DRIVER_SINGLE_H

#include "words.h"

/* Each function here returns whether the bits were all set before it ran. */

ALWAYS_INLINE bool probe_shared_block(uint8_t *block, uint64_t first, uint64_t second,
                                      bool adding) {
    uint64_t missing = 0;
    UNROLL
    for (unsigned word = 0; word < BLOCK_WORDS; word++) {
        uint64_t bits = probed_bit(first, word) | probed_bit(second, word);
        missing |=
            adding ? set_shared_bits(block, word, bits) : bits & ~load_shared_word(block, word);
    }
    return missing == 0;
}

/* `second` counts only with two rounds. */
ALWAYS_INLINE bool probe_block(const block_array *array, uint8_t *block, uint64_t first,
                               uint64_t second, bool adding) {
    if (array->concurrent)
        return array->two_rounds ? probe_shared_block(block, first, second, adding)
                                 : probe_shared_block(block, first, IDLE_FLAGS, adding);
    bool present = adding ? !add_block(block, first) : query_block(block, first);
    if (array->two_rounds)
        present &= adding ? !add_block(block, second) : query_block(block, second);
    return present;
}

ALWAYS_INLINE bool probe_key(const block_array *array, uint64_t hash, bool adding) {
    bool present = true;
    for (unsigned left = array->blocks_per_key;; hash = next_hash(hash)) {
        uint8_t *block = array->data + block_of(hash, array->block_count) * BLOCK_BYTES;
        uint64_t first = probe_word(hash, array->two_rounds ? 0 : array->idle);
        if (array->two_rounds) hash = next_hash(hash);
        present &= probe_block(array, block, first, probe_word(hash, array->idle), adding);
        if (--left == 0) return present;
    }
}

/* The usual filter, which gets loops of its own. */
ALWAYS_INLINE bool is_simple(const block_array *array) {
    return array->blocks_per_key == 1 && !array->concurrent;
}

/* A simple array, with its shape as constants that the compiler can see. */
ALWAYS_INLINE block_array as_simple(const block_array *array, bool two_rounds) {
    block_array simple = *array;
    simple.blocks_per_key = 1;
    simple.concurrent = false;
    simple.two_rounds = two_rounds;
    return simple;
}

/* Out of line, so that the simple case saves no registers. */
static __attribute__((noinline)) bool probe_any_key(const block_array *array, uint64_t hash,
                                                    bool adding) {
    return adding ? probe_key(array, hash, true) : probe_key(array, hash, false);
}

ALWAYS_INLINE bool probe_one(const block_array *array, uint64_t hash, bool adding) {
    if (!is_simple(array)) return probe_any_key(array, hash, adding);
    block_array one_round = as_simple(array, false);
    block_array two_rounds = as_simple(array, true);
    return array->two_rounds ? probe_key(&two_rounds, hash, adding)
                             : probe_key(&one_round, hash, adding);
}

static bool add_one(const block_array *array, uint64_t hash) {
    return !probe_one(array, hash, true);
}

static bool query_one(const block_array *array, uint64_t hash) {
    return probe_one(array, hash, false);
}

#endif
