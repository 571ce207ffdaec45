/* The driver's later stages: prefetch and probe the groups of a located chunk. */
#ifndef LINEBLOOM_DRIVER_PROBE_H
#define LINEBLOOM_DRIVER_PROBE_H

#include "driver_locate.h"
#include "driver_single.h"

typedef enum { QUERY, ADD, TEST_AND_ADD } operation;

ALWAYS_INLINE uint8_t *block_at(const block_array *array, const chunk *keys, size_t visit) {
    return array->data + block_offset(keys->blocks[visit], array->block_count);
}

ALWAYS_INLINE void prefetch_group(const block_array *array, const chunk *keys, size_t first) {
    for (unsigned block = 0; block < array->blocks_per_key; block++, first += chunk_keys(array)) {
        UNROLL for (unsigned key = 0; key < GROUP_KEYS; key++)
            __builtin_prefetch(block_at(array, keys, first + key));
    }
}

ALWAYS_INLINE unsigned probe_by_key(const block_array *array, const chunk *keys, size_t first,
                                    bool adding) {
    unsigned present = 0;
    for (unsigned key = 0; key < GROUP_KEYS; key++) {
        bool found = true;
        size_t visit = first + key;
        for (unsigned block = 0; block < array->blocks_per_key; block++, visit += chunk_keys(array))
            found &= probe_rounds(array, block_at(array, keys, visit), &keys->probes[0][visit],
                                  &keys->probes[1][visit], adding);
        present |= (unsigned)found << key;
    }
    return present;
}

ALWAYS_INLINE unsigned probe_by_block(const block_array *array, const chunk *keys, size_t first,
                                      bool adding) {
    unsigned present = 0xff;
    for (unsigned block = 0; block < array->blocks_per_key; block++, first += chunk_keys(array)) {
        group at = {.data = array->data,
                    .probes = {&keys->probes[0][first], &keys->probes[1][first]}};
        UNROLL for (unsigned key = 0; key < GROUP_KEYS; key++) at.offsets[key] =
            block_offset(keys->blocks[first + key], array->block_count);
        present &= array->two_rounds ? probe_group(&at, 2, adding) : probe_group(&at, 1, adding);
    }
    return present;
}

/* Probes the group from key `first`. Returns a bit, by place in the chunk, for each of its keys
 * whose bits were all set. */
ALWAYS_INLINE uint64_t probe(const block_array *array, const chunk *keys, size_t first,
                             operation op) {
    /* Whether a key is new depends on all the blocks of the keys before it, and on none after. */
    bool by_key = array->concurrent || (op == TEST_AND_ADD && array->blocks_per_key > 1);
    uint64_t present = by_key ? probe_by_key(array, keys, first, op != QUERY)
                              : probe_by_block(array, keys, first, op != QUERY);
    return present << first;
}

#endif
