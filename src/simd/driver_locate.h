/* The driver's first stage: from a chunk of keys to their blocks and probe words. */
#ifndef LINEBLOOM_DRIVER_LOCATE_H
#define LINEBLOOM_DRIVER_LOCATE_H

#include <string.h>

#include "words.h"

enum {
    LANE_KEYS = sizeof(lanes) / 8,
    STEP_KEYS = LANES_IN_STEP * LANE_KEYS,
    CHUNK_VISITS = GROUP_KEYS * MAX_BLOCKS_PER_KEY,
};

_Static_assert(STEP_KEYS <= 4 * GROUP_KEYS, "locate() has no case for a longer remainder");

/* A visit is one key in one of its blocks. Key i's block b is visit b * chunk_keys() + i. */
typedef struct chunk {
    _Alignas(64) uint64_t blocks[CHUNK_VISITS]; /* from find_blocks */
    uint64_t probes[2][CHUNK_VISITS];           /* by round */
} chunk;

/* Whole groups, with at least CHUNK_KEYS visits: about as many lines as memory can have under way.
 */
ALWAYS_INLINE size_t chunk_keys(const block_array *array) {
    return GROUP_KEYS * (1 + (CHUNK_KEYS / GROUP_KEYS - 1) / array->blocks_per_key);
}

/* mix() of each. One alone would wait on its own multiplies, so they go step by step together. */
ALWAYS_INLINE void mix_lanes(lanes *x, unsigned count) {
    UNROLL for (unsigned i = 0; i < count; i++) x[i] = in_step(x[i] ^ x[i] >> 30);
    UNROLL for (unsigned i = 0; i < count; i++) x[i] = multiply(x[i], MIX_FIRST);
    UNROLL for (unsigned i = 0; i < count; i++) x[i] = in_step(x[i] ^ x[i] >> 27);
    UNROLL for (unsigned i = 0; i < count; i++) x[i] = multiply(x[i], MIX_SECOND);
    UNROLL for (unsigned i = 0; i < count; i++) x[i] = in_step(x[i] ^ x[i] >> 31);
}

ALWAYS_INLINE void next_hashes(lanes *hashes, unsigned count) {
    UNROLL for (unsigned i = 0; i < count; i++) hashes[i] += GOLDEN;
    mix_lanes(hashes, count);
}

ALWAYS_INLINE void store_lanes(uint64_t *values, unsigned index, lanes x) {
    memcpy(values + index * LANE_KEYS, &x, sizeof x);
}

static void mix_keys(uint64_t salt, const void *keys, size_t count, void *hashes) {
    size_t key = 0;
    for (; key + STEP_KEYS <= count; key += STEP_KEYS) {
        lanes step[LANES_IN_STEP];
        memcpy(step, (const char *)keys + key * sizeof(uint64_t), sizeof step);
        UNROLL for (unsigned i = 0; i < LANES_IN_STEP; i++) step[i] ^= salt;
        mix_lanes(step, LANES_IN_STEP);
        memcpy((char *)hashes + key * sizeof(uint64_t), step, sizeof step);
    }
    for (; key < count; key++) store_word(hashes, key, mix(load_word(keys, key) ^ salt));
}

/* Locates `count` lanes of keys, from key `first` of the chunk. */
ALWAYS_INLINE void locate_lanes(const block_array *array, const char *values, bool hashed,
                                size_t first, unsigned count, chunk *out) {
    lanes hashes[LANES_IN_STEP];
    UNROLL for (unsigned i = 0; i < count; i++) {
        lanes loaded;
        memcpy(&loaded, values + first * sizeof(uint64_t) + i * sizeof loaded, sizeof loaded);
        hashes[i] = loaded;
    }
    if (!hashed) {
        UNROLL for (unsigned i = 0; i < count; i++) hashes[i] ^= array->salt;
        mix_lanes(hashes, count);
    }
    for (unsigned block = 0; block < array->blocks_per_key; block++) {
        size_t visit = block * chunk_keys(array) + first;
        if (block > 0) next_hashes(hashes, count);
        UNROLL for (unsigned i = 0; i < count; i++)
            store_lanes(out->blocks + visit, i, find_blocks(hashes[i], array->block_count));
        if (array->two_rounds) {
            UNROLL for (unsigned i = 0; i < count; i++)
                store_lanes(out->probes[0] + visit, i, multiply(hashes[i], GOLDEN) & BIT_NUMBERS);
            next_hashes(hashes, count);
        }
        UNROLL for (unsigned i = 0; i < count; i++) store_lanes(
            out->probes[array->two_rounds] + visit, i, find_bits(hashes[i], array->idle));
    }
}

/* Locates `count` keys of the chunk from key `first`. Both are whole groups. */
ALWAYS_INLINE void locate(const block_array *array, const char *values, bool hashed, size_t first,
                          size_t count, chunk *out) {
    size_t key = 0;
    KEEP_ROLLED for (; key + STEP_KEYS <= count; key += STEP_KEYS)
        locate_lanes(array, values, hashed, first + key, LANES_IN_STEP, out);
    if (STEP_KEYS > 2 * GROUP_KEYS && key + 2 * GROUP_KEYS <= count) {
        locate_lanes(array, values, hashed, first + key, 2 * GROUP_KEYS / LANE_KEYS, out);
        key += 2 * GROUP_KEYS;
    }
    if (STEP_KEYS > (int)GROUP_KEYS && key < count)
        locate_lanes(array, values, hashed, first + key, GROUP_KEYS / LANE_KEYS, out);
}

#endif
