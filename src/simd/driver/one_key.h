/* The driver, for one key at a time. Each probe returns whether the bits were all set before it. */
#ifndef LINEBLOOM_DRIVER_ONE_KEY_H
#define LINEBLOOM_DRIVER_ONE_KEY_H

#include "../words.h"

/* ---- Concurrent filters ----
 *
 * Only their adds are atomic. A query reads them with the same vector loads as any filter, which C
 * calls a data race, but which cannot miss an add that has returned:
 *
 * - Bits only go from 0 to 1, and a query looks at each bit alone. So a load that is torn between
 *   old and new bytes, or that is done twice, still has every bit that was set before it began.
 * - If the add happened before the query, by a lock, a join or the like, then that same barrier
 *   puts the CPU's load after the atomic OR, whatever its width.
 * - The compiler could only break this by keeping a block from an earlier call, should it ever
 *   inline two. So every query starts with FORGET_MEMORY.
 *
 * ThreadSanitizer cannot be told this, and does not see 32-byte accesses at all. So under it every
 * access is by words: atomic if the filter is concurrent, and plain, to be reported, if it is not.
 */

ALWAYS_INLINE bool goes_by_words(const block_array *array, bool adding) {
    return THREAD_SANITIZER || (adding && array->concurrent);
}

ALWAYS_INLINE bool probe_by_words(const block_array *array, uint8_t *block, uint64_t first,
                                  uint64_t second, bool adding) {
    bool shared = !THREAD_SANITIZER || array->concurrent;
    uint64_t missing[BLOCK_WORDS];
    unsigned lacking = 0;
    UNROLL
    for (unsigned word = 0; word < BLOCK_WORDS; word++) {
        uint64_t bits = named_bit[probe_byte(&first, word)] | named_bit[probe_byte(&second, word)];
        missing[word] = bits & ~(shared ? load_shared_word(block, word) : load_word(block, word));
        lacking |= (unsigned)(missing[word] != 0) << word;
    }
    /* Looking first keeps the line shared when it can, and one loop mispredicts only once. */
    for (unsigned left = adding ? lacking : 0; left != 0; left &= left - 1) {
        unsigned word = trailing_zeros(left);
        if (shared) {
            or_shared_word(block, word, missing[word]);
        } else {
            store_word(block, word, load_word(block, word) | missing[word]);
        }
    }
    return lacking == 0;
}

ALWAYS_INLINE bool is_shared(const block_array *array) {
    return !THREAD_SANITIZER || array->concurrent;
}

ALWAYS_INLINE uint64_t read_word(const block_array *array, const uint8_t *words, size_t index) {
    return is_shared(array) ? load_shared_word(words, index) : load_word(words, index);
}

/* Returns whether the word lacked any of the bits. Of threads that set them at once, at least one
 * sees that. */
ALWAYS_INLINE bool set_in_word(const block_array *array, uint8_t *words, size_t index,
                               uint64_t bits) {
    uint64_t old = read_word(array, words, index);
    if (is_shared(array)) {
        or_shared_word(words, index, bits);
    } else {
        store_word(words, index, old | bits);
    }
    return (bits & ~old) != 0;
}

/* ---- Half blocks ---- */

enum { LONG_WORDS_IN_HALF = HALF_BYTES / sizeof(uint64_t) };

ALWAYS_INLINE uint8_t *half_for(const block_array *array, uint64_t hash) {
    return array->data + half_of(hash, array->block_count) * HALF_BYTES;
}

ALWAYS_INLINE bool probe_key_in_half(const block_array *array, uint64_t hash, bool adding) {
    return probe_half(half_for(array, hash), (uint32_t)hash, adding);
}

/* A bit for each 64-bit word of the half that lacks some of the mask. */
ALWAYS_INLINE unsigned lacking_in_half(const block_array *array, const uint8_t *half,
                                       const uint64_t mask[LONG_WORDS_IN_HALF]) {
    unsigned lacking = 0;
    UNROLL
    for (unsigned word = LONG_WORDS_IN_HALF; word-- > 0;) {
        lacking = 2 * lacking + ((mask[word] & ~read_word(array, half, word)) != 0);
    }
    return lacking;
}

NEVER_INLINE bool probe_half_by_words(const block_array *array, uint64_t hash, bool adding) {
    uint8_t *half = half_for(array, hash);
    uint64_t mask[LONG_WORDS_IN_HALF] = {0};
    probe_half((uint8_t *)mask, (uint32_t)hash, true);
    if (lacking_in_half(array, half, mask) == 0) return true;
    if (!adding) return false;
    UNROLL
    for (unsigned word = 0; word < LONG_WORDS_IN_HALF; word++) {
        set_in_word(array, half, word, mask[word]);
    }
    return false;
}

/* ---- Whole blocks ---- */

/* With one round, `second` is `first` again. */
ALWAYS_INLINE bool probe_rounds(const block_array *array, uint8_t *block, uint64_t first,
                                uint64_t second, bool adding) {
    if (goes_by_words(array, adding)) return probe_by_words(array, block, first, second, adding);
    bool present = probe_block(block, first, adding);
    if (array->two_rounds) present &= probe_block(block, second, adding);
    return present;
}

ALWAYS_INLINE bool probe_key(const block_array *array, uint64_t hash, bool adding) {
    bool present = true;
    for (unsigned left = array->blocks_per_key;; hash = next_hash(hash)) {
        uint8_t *block = array->data + block_of(hash, array->block_count) * BLOCK_BYTES;
        uint64_t first = probe_word(hash, 0);
        if (array->two_rounds) hash = next_hash(hash);
#ifdef SKIPS_IDLE_WORDS
        if (!goes_by_words(array, adding)) {
            uint64_t bits = probe_word(hash, 0);
            if (array->two_rounds) present &= probe_block(block, first, adding);
            present &= probe_used_words(block, &bits, first_word_of(hash),
                                        BLOCK_WORDS - array->idle_count, adding);
            if (--left == 0) return present;
            continue;
        }
#endif
        uint64_t last = last_probe_word(hash, array->idle_by_rotation);
        present &= probe_rounds(array, block, array->two_rounds ? first : last, last, adding);
        if (--left == 0) return present;
    }
}

/* The array, with what its shape says of it where the compiler can see that. */
ALWAYS_INLINE block_array as_shape(const block_array *array, block_shape known) {
    block_array shaped = *array;
    if (known == ANY_SHAPE) return shaped;
    shaped.blocks_per_key = 1;
    shaped.two_rounds = known == TWO_ROUNDS;
    shaped.concurrent = false;
    return shaped;
}

NEVER_INLINE bool probe_key_by_words(const block_array *array, uint64_t hash, bool adding) {
    if (!goes_by_words(array, adding)) UNREACHABLE();
    return probe_key(array, hash, adding);
}

/* For a concurrent filter of one block a key. Once any bit is missing, it sets them all: a loop
 * over the missing words alone would be mispredicted, which costs more. */
ALWAYS_INLINE bool add_one_atomically(const block_array *array, bool two_rounds, uint64_t hash) {
    uint8_t *block = array->data + block_of(hash, array->block_count) * BLOCK_BYTES;
    uint64_t first = probe_word(hash, 0);
    if (two_rounds) hash = next_hash(hash);
    uint64_t last = last_probe_word(hash, array->idle_by_rotation);
    FORGET_MEMORY();
    bool present = probe_block(block, last, false);
    if (two_rounds) present &= probe_block(block, first, false);
    if (present) return true;

    if (two_rounds) {
        UNROLL
        for (unsigned word = 0; word < BLOCK_WORDS; word++) {
            or_shared_word(block, word,
                           bit_of_word(first >> 8 * word) | named_bit[probe_byte(&last, word)]);
        }
        return false;
    }
    size_t at = first_word_of(hash) * sizeof(uint64_t);
    const unsigned used = BLOCK_WORDS - array->idle_count;
    UNROLL
    for (unsigned i = 0; i < BLOCK_WORDS; i++, at = (at + sizeof(uint64_t)) % BLOCK_BYTES) {
        or_shared_word(block + at, 0, bit_of_word(first >> at));
        if (i + 1 == used) break;
    }
    return false;
}

/* Out of line, so that the usual case saves no registers. */
NEVER_INLINE bool add_one_round_atomically(const block_array *array, uint64_t hash) {
    return add_one_atomically(array, false, hash);
}

NEVER_INLINE bool add_two_rounds_atomically(const block_array *array, uint64_t hash) {
    return add_one_atomically(array, true, hash);
}

ALWAYS_INLINE bool probe_one_by_words(const block_array *array, block_shape known, uint64_t hash,
                                      bool adding) {
    if (known == HALF_BLOCK) return probe_half_by_words(array, hash, adding);
    if (THREAD_SANITIZER || known == ANY_SHAPE) return probe_key_by_words(array, hash, adding);
    return (known == ONE_ROUND ? add_one_round_atomically : add_two_rounds_atomically)(array, hash);
}

ALWAYS_INLINE bool probe_one(const block_array *array, block_shape known, uint64_t hash,
                             bool adding) {
    if (UNLIKELY(goes_by_words(array, adding)))
        return probe_one_by_words(array, known, hash, adding);
    if (!adding) FORGET_MEMORY();
    if (known == HALF_BLOCK) return probe_key_in_half(array, hash, adding);
    block_array shaped = as_shape(array, known);
    return probe_key(&shaped, hash, adding);
}

/* The commonest single call reads its constants from memory, which takes fewer instructions than
 * building them. */
ALWAYS_INLINE bool query_u64(const block_array *array, block_shape known, uint64_t key) {
    if (known != ONE_ROUND || THREAD_SANITIZER) {
        return probe_one(array, known, mix(key ^ array->salt), false);
    }
    static const struct constants {
        uint64_t mix_first, mix_second, golden, bit_numbers;
    } table = {MIX_FIRST, MIX_SECOND, GOLDEN, BIT_NUMBERS};
    const struct constants *stored = &table;
    FORGET_VALUE("r", stored);
    FORGET_MEMORY();
    uint64_t hash = mix_by(key ^ array->salt, stored->mix_first, stored->mix_second);
    uint64_t bits = hash * stored->golden & stored->bit_numbers;
    return probe_block(array->data + block_of(hash, array->block_count) * BLOCK_BYTES,
                       bits | idle_words_of(hash, array->idle_by_rotation), false);
}

#define DEFINE_SINGLE_CALLS(known)                                                                 \
    LINE_ALIGNED static bool add_hash_##known(const block_array *array, uint64_t hash) {           \
        return !probe_one(array, known, hash, true);                                               \
    }                                                                                              \
    LINE_ALIGNED static bool query_hash_##known(const block_array *array, uint64_t hash) {         \
        return probe_one(array, known, hash, false);                                               \
    }                                                                                              \
    LINE_ALIGNED static bool add_u64_##known(const block_array *array, uint64_t key) {             \
        return !probe_one(array, known, mix(key ^ array->salt), true);                             \
    }                                                                                              \
    LINE_ALIGNED static bool query_u64_##known(const block_array *array, uint64_t key) {           \
        return query_u64(array, known, key);                                                       \
    }

#define SINGLE_CALLS(known)                                                                        \
    {                                                                                              \
        .add_hash = add_hash_##known, .query_hash = query_hash_##known,                            \
        .add_u64 = add_u64_##known, .query_u64 = query_u64_##known                                 \
    }

DEFINE_SINGLE_CALLS(ONE_ROUND)
DEFINE_SINGLE_CALLS(TWO_ROUNDS)
DEFINE_SINGLE_CALLS(ANY_SHAPE)
DEFINE_SINGLE_CALLS(HALF_BLOCK)

#endif
