/* A batch in a filter of half blocks. The stages are those of batch.h, but a key is located in one
 * word (see group.h), so the chunk being probed and the one being hashed share a small ring. */
#ifndef LINEBLOOM_DRIVER_HALF_BATCH_H
#define LINEBLOOM_DRIVER_HALF_BATCH_H

#include "batch.h"

enum { RING_KEYS = 2 * CHUNK_KEYS };

/* ---- A group's stages, a quarter at a time ---- */

enum { HALF_GROUP_LANES = HALF_GROUP_KEYS / LANE_KEYS };

/* Does a quarter of the work of locating a group. In general registers that is all of it for four
 * keys. In vectors it is some of the steps for all the keys, which wait in `hashes`. */
ALWAYS_INLINE void locate_quarter(const block_array *array, const char *values, bool hashed,
                                  unsigned quarter, lanes hashes[HALF_GROUP_LANES],
                                  uint64_t *located) {
    unsigned count = HALF_GROUP_LANES;
    if (LANE_KEYS == 1) {
        count = QUARTER_KEYS;
        located += quarter * QUARTER_KEYS;
        load_hashes(values + quarter * QUARTER_KEYS * sizeof(uint64_t), hashed, array->salt, hashes,
                    count);
    } else if (hashed) {
        if (quarter < QUARTERS - 1) return;
        load_hashes(values, true, 0, hashes, count);
    } else {
        if (quarter == 0) {
            load_hashes(values, true, 0, hashes, count);
            UNROLL
            for (unsigned i = 0; i < count; i++) hashes[i] = xor_with(hashes[i], array->salt);
        }
        if (quarter <= 2) mix_step(hashes, count, quarter);
        if (quarter >= 2) mix_step(hashes, count, quarter + 1);
        if (quarter < QUARTERS - 1) return;
    }
    UNROLL
    for (unsigned i = 0; i < count; i++) {
        store_lanes(located + i * LANE_KEYS, find_halves(hashes[i], array->block_count));
    }
}

ALWAYS_INLINE void prefetch_quarter(uint8_t *data, const uint64_t *located, unsigned quarter) {
    UNROLL
    for (unsigned key = 0; key < QUARTER_KEYS; key++) {
        PREFETCH(located_half(data, located + quarter * QUARTER_KEYS + key));
    }
}

/* As if one after the other. The halves are found first, since a CPU may hold each load until it
 * knows where the stores before it go. */
ALWAYS_INLINE unsigned add_quarter(uint8_t *data, const uint64_t *located, unsigned quarter) {
    const unsigned first = quarter * QUARTER_KEYS;
    uint8_t *halves[QUARTER_KEYS];
    UNROLL
    for (unsigned key = 0; key < QUARTER_KEYS; key++) {
        halves[key] = located_half(data, located + first + key);
    }
    unsigned present = 0;
    UNROLL
    for (unsigned key = 0; key < QUARTER_KEYS; key++) {
        bool found = probe_half(halves[key], located_hash(located + first + key), true);
        present |= (unsigned)found << (first + key);
    }
    return present;
}

/* The groups that one step of the pipeline works on. They are taken a quarter of each at a
 * time, so that the multipliers, the shifters and the loads are all busy together. */
typedef struct half_step {
    const uint64_t *to_probe;
    const uint64_t *to_prefetch;
    uint64_t *to_locate;
    const char *values; /* of `to_locate` */
    bool probes, prefetches, locates, hashed;
} half_step;

/* Gives a bit for each probed key that was present. */
ALWAYS_INLINE uint64_t take_half_step(const pipeline *p, half_step step) {
    uint8_t *data = p->array.data;
    lanes hashes[HALF_GROUP_LANES];
    quarter_result results[QUARTERS];
    unsigned present = 0;
    UNROLL
    for (unsigned quarter = 0; quarter < QUARTERS; quarter++) {
        if (step.locates)
            locate_quarter(&p->array, step.values, step.hashed, quarter, hashes, step.to_locate);
        FORGET_MEMORY(); /* reading keys' places back beats extracting them from vectors */
        if (step.probes && p->op == QUERY)
            results[quarter] = query_quarter(data, step.to_probe, quarter);
        if (step.probes && p->op != QUERY) present |= add_quarter(data, step.to_probe, quarter);
        if (step.prefetches) prefetch_quarter(data, step.to_prefetch, quarter);
    }
    return step.probes && p->op == QUERY ? join_quarters(results) : present;
}

/* One loop sets the words that the whole group lacks, so it is mispredicted only once. */
ALWAYS_INLINE uint64_t probe_halves_by_words(const pipeline *p, const uint64_t *located) {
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

/* Beside so many misses, the CPU's own prefetcher falls behind on the keys. This may reach past
 * their end, which is harmless. */
ALWAYS_INLINE void prefetch_values(const char *values) {
    enum { LEAD_BYTES = 1024 };
    UNROLL
    for (size_t at = 0; at < HALF_GROUP_KEYS * sizeof(uint64_t); at += BLOCK_BYTES) {
        /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
        PREFETCH((const void *)((uintptr_t)values + LEAD_BYTES + at));
    }
}

ALWAYS_INLINE void locate_half_group(const pipeline *p, const char *values, uint64_t *located,
                                     bool near) {
    half_step step = {.locates = true, .to_locate = located, .values = values};
    if (p->hashed) {
        step.hashed = true;
        take_half_step(p, step);
    } else {
        take_half_step(p, step);
    }
    if (!near) take_half_step(p, (half_step){.prefetches = true, .to_prefetch = located});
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
        locate_half_group(p, values + key * sizeof(uint64_t), located + key, near);
    }
    return count;
}

/* Answers whole chunks while locating the next. A group is prefetched a step after it is located.
 */
ALWAYS_INLINE void interleave_halves(pipeline *p, uint64_t *ring, bool near, bool hashed) {
    if (p->count - p->done < 2 * CHUNK_KEYS) return;
    const uint64_t *latest = ring + CHUNK_KEYS - HALF_GROUP_KEYS;
    do {
        const char *values = read_values(p, p->done + CHUNK_KEYS, CHUNK_KEYS);
        const uint64_t *now = ring + p->done % RING_KEYS;
        uint64_t *next = ring + (p->done + CHUNK_KEYS) % RING_KEYS;
        uint64_t present = 0;
        KEEP_ROLLED
        for (size_t key = 0; key < CHUNK_KEYS; key += HALF_GROUP_KEYS) {
            half_step step = {.probes = true,
                              .to_probe = now + key,
                              .prefetches = !near,
                              .to_prefetch = latest,
                              .locates = true,
                              .to_locate = next + key,
                              .values = values + key * sizeof(uint64_t),
                              .hashed = hashed};
            if (!near) prefetch_values(step.values);
            present |= take_half_step(p, step) << key;
            latest = next + key;
        }
        answer(p, CHUNK_KEYS, present);
    } while (p->count - p->done >= 2 * CHUNK_KEYS);
    if (!near) take_half_step(p, (half_step){.prefetches = true, .to_prefetch = latest});
}

ALWAYS_INLINE void run_half_groups(pipeline *p, bool by_words) {
    _Alignas(64) uint64_t ring[RING_KEYS];
    bool near = p->array.block_count <= NEAR_BYTES / BLOCK_BYTES;
    size_t count = locate_half_chunk(p, 0, ring, near);
    if (!by_words && near && p->hashed) interleave_halves(p, ring, true, true);
    if (!by_words && near && !p->hashed) interleave_halves(p, ring, true, false);
    if (!by_words && !near && p->hashed) interleave_halves(p, ring, false, true);
    if (!by_words && !near && !p->hashed) interleave_halves(p, ring, false, false);
    while (count > 0) {
        size_t ahead = locate_half_chunk(p, p->done + count, ring, near);
        uint64_t present = 0;
        KEEP_ROLLED
        for (size_t key = 0; key < count; key += HALF_GROUP_KEYS) {
            half_step step = {.probes = true, .to_probe = ring + p->done % RING_KEYS + key};
            present |=
                (by_words ? probe_halves_by_words(p, step.to_probe) : take_half_step(p, step))
                << key;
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

ALWAYS_INLINE void run_halves(pipeline *p) {
    run_half_groups(p, false);
}

/* As run_pair(). */
ALWAYS_INLINE void run_half_group(pipeline *p) {
    if (p->source->read) UNREACHABLE();
    _Alignas(64) uint64_t located[HALF_GROUP_KEYS];
    locate_half_group(p, p->source->keys, located,
                      p->array.block_count <= PAIR_NEAR_BYTES / BLOCK_BYTES);
    answer(p, HALF_GROUP_KEYS, take_half_step(p, (half_step){.probes = true, .to_probe = located}));
}

ALWAYS_INLINE void run_halves_by_words(pipeline *p) {
    if (!THREAD_SANITIZER && p->op == QUERY) UNREACHABLE();
    run_half_groups(p, true);
}

#endif
