/* The table through which the library reaches a kernel, and what passes through it. */
#ifndef LINEBLOOM_KERNEL_H
#define LINEBLOOM_KERNEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* All that a kernel knows of a filter. */
typedef struct block_array {
    uint8_t *data; /* little-endian words; may be unaligned unless concurrent */
    uint64_t block_count;
    uint64_t salt; /* a 64-bit key's hash is mix(key ^ salt) */
    uint64_t idle; /* idle_words() */
    uint32_t blocks_per_key;
    bool two_rounds;
    bool concurrent;
} block_array;

enum { CHUNK_KEYS = 64 };

/* The keys of a batch, as one 64-bit value each. To carry more fields, embed it first in a larger
 * struct. */
typedef struct key_source {
    /* Writes the values of up to CHUNK_KEYS keys. Calls come in rising order of `first`, and may
     * run a chunk ahead of the answers. If NULL, `keys` is the array of values. */
    void (*read)(const struct key_source *source, size_t first, size_t count, uint64_t *values);
    const void *keys;
    bool hashed; /* the values are hashes already, not 64-bit keys to be mixed */
} key_source;

typedef enum { ANSWER_BYTES, ANSWER_BITMAP } answer_form;

typedef struct kernel {
    const char *name;

    bool (*add)(const block_array *array, uint64_t hash);
    bool (*query)(const block_array *array, uint64_t hash);

    /* The outputs may be NULL. Both return how many answers were 1; an add, only with `is_new`. */
    size_t (*add_batch)(const block_array *array, const key_source *source, size_t count,
                        uint8_t *is_new);
    size_t (*query_batch)(const block_array *array, const key_source *source, size_t count,
                          uint8_t *found, answer_form form);

    /* The hashes of 64-bit keys. Both arrays may have any alignment, and may be one. */
    void (*mix_keys)(uint64_t salt, const void *keys, size_t count, void *hashes);

    /* Writes first_row + i for each set bit i below `count`, and returns how many. It may write
     * to all of rows[0..count). */
    size_t (*list_rows)(const uint8_t *bitmap, size_t count, uint32_t first_row, uint32_t *rows);

    /* ORs each run of `factor` blocks of `source` into one block of `array`. */
    void (*unite)(const block_array *array, const uint8_t *source, size_t factor);
    void (*intersect)(const block_array *array, const uint8_t *source);
    uint64_t (*count_bits)(const block_array *array);
} kernel;

/* The kernel of that name, or for NULL the fastest. NULL if this CPU cannot run it. */
const kernel *linebloom_find_kernel(const char *name);

#endif
