/* A batch in a filter of half blocks. The stages are those of batch.h, but a key is located in one
 * word (see group.h), so the chunk being probed and the one being hashed share a small ring. */
#ifndef LINEBLOOM_DRIVER_HALF_BATCH_H
#define LINEBLOOM_DRIVER_HALF_BATCH_H

#include "batch.h"

enum { RING_KEYS = 2 * CHUNK_KEYS };

ALWAYS_INLINE void locate_halves(const pipeline *p, const char *values, uint64_t *located) {
    enum {
        GROUP_LANES = HALF_GROUP_KEYS / LANE_KEYS,
        AT_ONCE = LANES_IN_STEP < (int)GROUP_LANES ? (int)LANES_IN_STEP : GROUP_LANES,
    };
    UNROLL
    for (unsigned first = 0; first < GROUP_LANES; first += AT_ONCE) {
        lanes hashes[AT_ONCE];
        load_hashes(values + first * sizeof(lanes), p->hashed, p->array.salt, hashes, AT_ONCE);
        UNROLL
        for (unsigned i = 0; i < AT_ONCE; i++) {
            store_lanes(located + (first + i) * LANE_KEYS,
                        find_halves(hashes[i], p->array.block_count));
        }
    }
    FORGET_MEMORY(); /* reading them back beats extracting them from vectors */
}

ALWAYS_INLINE void prefetch_halves(const pipeline *p, const uint64_t *located) {
    UNROLL
    for (unsigned first = 0; first < HALF_GROUP_KEYS; first += GROUP_KEYS) {
        UNROLL
        for (unsigned key = first; key < first + GROUP_KEYS; key++) {
            PREFETCH(located_half(p->array.data, located + key));
        }
    }
}

/* As if one after the other. The halves are found first, since a CPU may hold each load until it
 * knows where the stores before it go. */
ALWAYS_INLINE unsigned add_halves(uint8_t *data, const uint64_t *located) {
    unsigned present = 0;
    UNROLL
    for (unsigned first = 0; first < HALF_GROUP_KEYS; first += GROUP_KEYS) {
        uint8_t *halves[GROUP_KEYS];
        UNROLL
        for (unsigned key = 0; key < GROUP_KEYS; key++) {
            halves[key] = located_half(data, located + first + key);
        }
        UNROLL
        for (unsigned key = 0; key < GROUP_KEYS; key++) {
            bool found = probe_half(halves[key], located_hash(located + first + key), true);
            present |= (unsigned)found << (first + key);
        }
    }
    return present;
}

/* One loop sets the words that the whole group lacks, so it is mispredicted only once. */
ALWAYS_INLINE unsigned probe_halves_by_words(const pipeline *p, const uint64_t *located) {
    uint64_t masks[HALF_GROUP_KEYS][LONG_WORDS_IN_HALF] = {{0}};
    uint64_t lacking = 0;
    KEEP_ROLLED
    for (unsigned key = HALF_GROUP_KEYS; key-- > 0;) {
        probe_half((uint8_t *)masks[key], located_hash(located + key), true);
        lacking =
            lacking << LONG_WORDS_IN_HALF |
            lacking_in_half(p->original, located_half(p->array.data, located + key), masks[key]);
    }
    unsigned absent = 0;
    for (; lacking != 0; lacking &= lacking - 1) {
        unsigned key = trailing_zeros(lacking) / LONG_WORDS_IN_HALF;
        unsigned word = trailing_zeros(lacking) % LONG_WORDS_IN_HALF;
        uint8_t *half = located_half(p->array.data, located + key);
        bool lacked = p->op == QUERY || set_in_word(p->original, half, word, masks[key][word]);
        absent |= (unsigned)lacked << key;
    }
    return absent ^ ((1U << HALF_GROUP_KEYS) - 1);
}

ALWAYS_INLINE uint64_t probe_halves(const pipeline *p, const uint64_t *located, bool by_words) {
    if (by_words) return probe_halves_by_words(p, located);
    return p->op == QUERY ? query_halves(p->array.data, located)
                          : add_halves(p->array.data, located);
}

/* Locates the chunk from key `first`, and returns its length: whole groups, perhaps none. */
ALWAYS_INLINE size_t locate_half_chunk(pipeline *p, size_t first, uint64_t *ring, bool near) {
    size_t count = (p->count - first) / HALF_GROUP_KEYS * HALF_GROUP_KEYS;
    if (count == 0) return 0;
    if (count > CHUNK_KEYS) count = CHUNK_KEYS;
    const char *values = read_values(p, first, count);
    uint64_t *located = ring + first % RING_KEYS;
    KEEP_ROLLED
    for (size_t key = 0; key < count; key += HALF_GROUP_KEYS) {
        locate_halves(p, values + key * sizeof(uint64_t), located + key);
        if (!near) prefetch_halves(p, located + key);
    }
    return count;
}

/* Answers whole chunks while locating the next, a group of each in turn, so that the multipliers
 * and the loads are busy together. */
ALWAYS_INLINE void interleave_halves(pipeline *p, uint64_t *ring, bool near) {
    while (p->count - p->done >= 2 * CHUNK_KEYS) {
        const char *values = read_values(p, p->done + CHUNK_KEYS, CHUNK_KEYS);
        const uint64_t *now = ring + p->done % RING_KEYS;
        uint64_t *next = ring + (p->done + CHUNK_KEYS) % RING_KEYS;
        uint64_t present = 0;
        KEEP_ROLLED
        for (size_t key = 0; key < CHUNK_KEYS; key += HALF_GROUP_KEYS) {
            locate_halves(p, values + key * sizeof(uint64_t), next + key);
            present |= probe_halves(p, now + key, false) << key;
            if (!near) prefetch_halves(p, next + key);
        }
        answer(p, CHUNK_KEYS, present);
    }
}

ALWAYS_INLINE void run_half_groups(pipeline *p, bool by_words) {
    _Alignas(64) uint64_t ring[RING_KEYS];
    bool near = p->array.block_count <= NEAR_BYTES / BLOCK_BYTES;
    size_t count = locate_half_chunk(p, 0, ring, near);
    if (!by_words && near) interleave_halves(p, ring, true);
    if (!by_words && !near) interleave_halves(p, ring, false);
    while (count > 0) {
        size_t ahead = locate_half_chunk(p, p->done + count, ring, near);
        uint64_t present = 0;
        KEEP_ROLLED
        for (size_t key = 0; key < count; key += HALF_GROUP_KEYS) {
            present |= probe_halves(p, ring + p->done % RING_KEYS + key, by_words) << key;
        }
        answer(p, count, present);
        count = ahead;
    }

    size_t left = p->count - p->done;
    if (left == 0) return;
    const char *values = read_values(p, p->done, left);
    uint64_t present = 0;
    KEEP_ROLLED
    for (size_t key = 0; key < left; key++) {
        uint64_t hash = load_word(values, key);
        if (!p->hashed) hash = mix(hash ^ p->array.salt);
        bool found = by_words ? probe_half_by_words(p->original, hash, p->op != QUERY)
                              : probe_key_in_half(&p->array, hash, p->op != QUERY);
        present |= (uint64_t)found << key;
    }
    answer(p, left, present);
}

ALWAYS_INLINE void run_halves(pipeline *p, block_shape known) {
    (void)known;
    run_half_groups(p, false);
}

ALWAYS_INLINE void run_halves_by_words(pipeline *p, block_shape known) {
    (void)known;
    if (!THREAD_SANITIZER && p->op == QUERY) UNREACHABLE();
    run_half_groups(p, true);
}

#endif
