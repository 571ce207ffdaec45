/* The table through which the library reaches a kernel, and what passes through it. */
#ifndef LINEBLOOM_KERNEL_H
#define LINEBLOOM_KERNEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "layout.h"

/* All that a kernel knows of a filter. */
typedef struct block_array {
    uint8_t *data; /* little-endian words; may be unaligned unless concurrent */
    uint64_t block_count;
    uint64_t salt;                    /* a 64-bit key's hash is mix(key ^ salt) */
    const uint64_t *idle_by_rotation; /* from idle_rotations() */
    uint32_t blocks_per_key;          /* 1 if `in_halves` */
    uint8_t idle_count;               /* of words, in a block's last round */
    bool two_rounds;
    bool in_halves;
    bool concurrent;
} block_array;

static inline void set_bits_per_block(block_array *array, unsigned bits) {
    array->idle_by_rotation = idle_rotations(bits);
    array->idle_count = (uint8_t)((MAX_BITS_PER_BLOCK - bits) % BLOCK_WORDS);
    array->two_rounds = bits > BLOCK_WORDS;
}

/* The same blocks, read as a filter that tests only a key's first round. That turns away nearly
 * all absent keys for one cache miss each, however many blocks the real filter would read. */
static inline block_array first_round_of(const block_array *array) {
    block_array screen = *array;
    screen.blocks_per_key = 1;
    if (array->two_rounds) set_bits_per_block(&screen, BLOCK_WORDS);
    return screen;
}

/* The code for one shape of filter has no branch on it. */
typedef enum { ONE_ROUND, TWO_ROUNDS, ANY_SHAPE, HALF_BLOCK, SHAPES } block_shape;

static inline block_shape shape_of(const block_array *array) {
    if (array->in_halves) return HALF_BLOCK;
    if (array->blocks_per_key > 1) return ANY_SHAPE;
    return array->two_rounds ? TWO_ROUNDS : ONE_ROUND;
}

typedef struct single_calls {
    bool (*add_hash)(const block_array *array, uint64_t hash);
    bool (*query_hash)(const block_array *array, uint64_t hash);
    bool (*add_u64)(const block_array *array, uint64_t key);
    bool (*query_u64)(const block_array *array, uint64_t key);
} single_calls;

enum { CHUNK_KEYS = 64 };

/* XXH3 of up to CHUNK_KEYS byte strings. */
typedef struct byte_hashers {
    void (*strings)(const char *const *keys, const size_t *lengths, size_t count, uint64_t seed,
                    uint64_t *hashes);
    void (*fixed)(const char *keys, size_t width, size_t count, uint64_t seed, uint64_t *hashes);
} byte_hashers;

/* The keys of a batch, as one 64-bit value each. To carry more fields, embed it first in a larger
 * struct. */
typedef struct key_source {
    /* Writes the values of up to CHUNK_KEYS keys. Calls come in rising order of `first`, and may
     * run a chunk ahead of the answers. If NULL, `keys` is the array of values. */
    void (*read)(const struct key_source *source, const byte_hashers *hash, size_t first,
                 size_t count, uint64_t *values);
    const void *keys;
    bool hashed; /* the values are hashes already, not 64-bit keys to be mixed */
} key_source;

typedef enum { ANSWER_BYTES, ANSWER_BITMAP } answer_form;

typedef struct kernel {
    const char *name;

    single_calls single[SHAPES];

    /* The outputs may be NULL. Both return how many answers were 1; an add, only with `is_new`. */
    size_t (*add_batch)(const block_array *array, const key_source *source, size_t count,
                        uint8_t *is_new);
    size_t (*query_batch)(const block_array *array, const key_source *source, size_t count,
                          uint8_t *found, answer_form form);

    const byte_hashers *hash;

    /* The hashes of 64-bit keys. Both arrays may have any alignment, and may be one. */
    void (*mix_keys)(uint64_t salt, const void *keys, size_t count, void *hashes);

    /* Writes first_row + i for each set bit i below `count`, and returns how many. It may write
     * to all of rows[0..count). */
    size_t (*list_rows)(const uint8_t *bitmap, size_t count, uint32_t first_row, uint32_t *rows);

    /* ORs each run of `factor` blocks, or halves, of `source` into one of `array`. */
    void (*unite)(const block_array *array, const uint8_t *source, size_t factor);
    void (*intersect)(const block_array *array, const uint8_t *source);
    uint64_t (*count_bits)(const block_array *array);
} kernel;

/* The kernel of that name, or for NULL the fastest. NULL if this CPU cannot run it. */
const kernel *linebloom_find_kernel(const char *name);

#endif
