/* The driver's work on one chunk of a batch: locate its keys, prefetch their blocks, probe them. */
#ifndef LINEBLOOM_DRIVER_CHUNK_H
#define LINEBLOOM_DRIVER_CHUNK_H

#include <string.h>

#include "one_key.h"

enum {
    LANE_KEYS = sizeof(lanes) / 8,
    STEP_KEYS = LANES_IN_STEP * LANE_KEYS,
    CHUNK_GROUPS = CHUNK_KEYS / GROUP_KEYS,
};

_Static_assert(STEP_KEYS <= MAX_STEP_GROUPS * GROUP_KEYS,
               "locate() has no case for a longer remainder");

typedef enum { QUERY, ADD, TEST_AND_ADD } operation;

/* A query of two rounds may take them apart, since the first turns away nearly all absent keys. */
typedef enum { ALL_ROUNDS, FIRST_ONLY, SECOND_ONLY } round_choice;

/* A group of keys in one of their blocks. A chunk is an array of these: one for each block of its
 * first group, then of its second. After FIRST_ONLY, the second round's place holds the hashes. */
typedef enum {
    BLOCKS,
    FIRST_PROBES,
    SECOND_PROBES,
#ifdef SKIPS_IDLE_WORDS
    FIRST_WORDS,
#endif
    GROUP_PARTS
} group_part;
typedef struct located_group {
    _Alignas(64) uint64_t parts[GROUP_PARTS][GROUP_KEYS];
} located_group;

/* Whole groups, which read at least CHUNK_KEYS lines: about what memory can have under way. */
ALWAYS_INLINE size_t chunk_keys(const block_array *array) {
    return GROUP_KEYS * (1 + (CHUNK_GROUPS - 1) / array->blocks_per_key);
}

/* Where in its chunk the group that starts at this key is. */
ALWAYS_INLINE size_t group_index(const block_array *array, size_t key) {
    return key / GROUP_KEYS * array->blocks_per_key;
}

/* ---- Locating: from keys to their blocks and probe words ---- */

ALWAYS_INLINE void mix_step(lanes *x, unsigned count, unsigned step) {
    UNROLL
    for (unsigned i = 0; i < count; i++) {
        x[i] = step == 0   ? xor_shifted(x[i], 30)
               : step == 1 ? multiply(x[i], MIX_FIRST)
               : step == 2 ? xor_shifted(x[i], 27)
               : step == 3 ? multiply(x[i], MIX_SECOND)
                           : xor_shifted(x[i], 31);
    }
}

/* mix() of each. One alone would wait on its own multiplies, so they go step by step together. */
ALWAYS_INLINE void mix_lanes(lanes *x, unsigned count) {
    mix_step(x, count, 0);
    mix_step(x, count, 1);
    mix_step(x, count, 2);
    mix_step(x, count, 3);
    mix_step(x, count, 4);
}

ALWAYS_INLINE void next_hashes(lanes *hashes, unsigned count) {
    UNROLL
    for (unsigned i = 0; i < count; i++) {
        hashes[i] = plus(hashes[i], GOLDEN);
    }
    mix_lanes(hashes, count);
}

ALWAYS_INLINE lanes load_lanes(const void *values) {
    lanes loaded;
    memcpy(&loaded, values, sizeof loaded);
    return loaded;
}

ALWAYS_INLINE void store_lanes(void *values, lanes x) {
    memcpy(values, &x, sizeof x);
}

ALWAYS_INLINE void load_hashes(const char *values, bool hashed, uint64_t salt, lanes *hashes,
                               unsigned count) {
    UNROLL
    for (unsigned i = 0; i < count; i++) {
        hashes[i] = load_lanes(values + i * sizeof(lanes));
    }
    if (hashed) return;
    UNROLL
    for (unsigned i = 0; i < count; i++) {
        hashes[i] = xor_with(hashes[i], salt);
    }
    mix_lanes(hashes, count);
}

static void mix_keys(uint64_t salt, const void *keys, size_t count, void *hashes) {
    size_t key = 0;
    for (; key + STEP_KEYS <= count; key += STEP_KEYS) {
        lanes step[LANES_IN_STEP];
        load_hashes((const char *)keys + key * sizeof(uint64_t), false, salt, step, LANES_IN_STEP);
        UNROLL
        for (unsigned i = 0; i < LANES_IN_STEP; i++) {
            store_lanes((char *)hashes + key * sizeof(uint64_t) + i * sizeof(lanes), step[i]);
        }
    }
    for (; key < count; key++) store_word(hashes, key, mix(load_word(keys, key) ^ salt));
}

/* What locate() works on: 64-bit keys or hashes, of which SECOND_ONLY needs none. */
typedef struct locating {
    const block_array *array;
    const char *values;
    bool hashed;
    round_choice wanted;
} locating;

ALWAYS_INLINE uint64_t *lanes_in(const block_array *array, located_group *located, group_part part,
                                 unsigned index) {
    size_t key = (size_t)index * LANE_KEYS;
    return &located[group_index(array, key)].parts[part][key % GROUP_KEYS];
}

/* Stores one round's probe words for `count` lanes, which are numbers `first` on in `located`. */
ALWAYS_INLINE void store_probes(const block_array *array, const lanes *hashes, unsigned first,
                                unsigned count, group_part part, located_group *located) {
    bool last = part == SECOND_PROBES || !array->two_rounds;
    bool marks = last;
#ifdef SKIPS_IDLE_WORDS
    marks &= goes_by_words(array, true) || array->blocks_per_key > 1; /* probe_group() needs none */
#endif
    UNROLL
    for (unsigned i = 0; i < count; i++) {
        lanes bits = find_bits(hashes[i]);
        store_lanes(lanes_in(array, located, part, first + i),
                    marks ? mark_idle(bits, hashes[i], array) : bits);
#ifdef SKIPS_IDLE_WORDS
        if (last) *lanes_in(array, located, FIRST_WORDS, first + i) = first_word_of(hashes[i]);
#endif
    }
}

/* Locates lanes `first` up to `first + count` of the groups from `key` on. */
ALWAYS_INLINE void locate_lanes(locating job, located_group *chunk, size_t key, unsigned first,
                                unsigned count) {
    const block_array *array = job.array;
    located_group *located = chunk + group_index(array, key);
    lanes hashes[LANES_IN_STEP];
    if (job.wanted == SECOND_ONLY) {
        UNROLL
        for (unsigned i = 0; i < count; i++) {
            hashes[i] = load_lanes(lanes_in(array, located, SECOND_PROBES, first + i));
        }
        next_hashes(hashes, count);
        store_probes(array, hashes, first, count, SECOND_PROBES, located);
        return;
    }
    const char *values = job.values + key * sizeof(uint64_t) + first * sizeof(lanes);
    load_hashes(values, job.hashed, array->salt, hashes, count);
    for (unsigned block = 0; block < array->blocks_per_key; block++, located++) {
        if (block > 0) next_hashes(hashes, count);
        UNROLL
        for (unsigned i = 0; i < count; i++) {
            store_lanes(lanes_in(array, located, BLOCKS, first + i),
                        find_blocks(hashes[i], array->block_count));
            if (job.wanted == FIRST_ONLY) {
                store_lanes(lanes_in(array, located, SECOND_PROBES, first + i), hashes[i]);
            }
        }
        store_probes(array, hashes, first, count, FIRST_PROBES, located);
        if (array->two_rounds && job.wanted == ALL_ROUNDS) {
            next_hashes(hashes, count);
            store_probes(array, hashes, first, count, SECOND_PROBES, located);
        }
    }
}

/* Locates `count` keys of the chunk from key `first`. Both are whole groups. */
ALWAYS_INLINE void locate(locating job, located_group *chunk, size_t first, size_t count) {
    enum {
        GROUP_LANES = GROUP_KEYS / LANE_KEYS,
        STRIDE_LANES = LANES_IN_STEP > (int)GROUP_LANES ? (int)LANES_IN_STEP : GROUP_LANES,
        STRIDE_KEYS = STRIDE_LANES * LANE_KEYS,
    };
    size_t done = 0;
    KEEP_ROLLED
    for (; done + STRIDE_KEYS <= count; done += STRIDE_KEYS) {
        UNROLL
        for (unsigned lane = 0; lane < STRIDE_LANES; lane += LANES_IN_STEP) {
            locate_lanes(job, chunk, first + done, lane, LANES_IN_STEP);
        }
    }
    if (STEP_KEYS > 2 * GROUP_KEYS && done + 2 * GROUP_KEYS <= count) {
        locate_lanes(job, chunk, first + done, 0, 2 * GROUP_LANES);
        done += 2 * GROUP_KEYS;
    }
    if (STEP_KEYS > (int)GROUP_KEYS && done < count) {
        locate_lanes(job, chunk, first + done, 0, GROUP_LANES);
    }
}

/* ---- Prefetching and probing a group. A probe gives a bit for each key that was present. ---- */

ALWAYS_INLINE void prefetch_group(const block_array *array, const located_group *chunk,
                                  size_t first) {
    const located_group *located = chunk + group_index(array, first);
    for (unsigned block = 0; block < array->blocks_per_key; block++) {
        UNROLL
        for (unsigned key = 0; key < GROUP_KEYS; key++) {
            PREFETCH(array->data + located[block].parts[BLOCKS][key]);
        }
    }
}

ALWAYS_INLINE uint8_t *block_at(const block_array *array, const located_group *at, unsigned key) {
    return array->data + at->parts[BLOCKS][key];
}

/* Whether a key is new depends on all the blocks of the keys before it, and none after. The blocks
 * are found first, since a CPU may hold each load until it knows where the stores before it go. */
ALWAYS_INLINE unsigned add_in_order(const block_array *array, const located_group *located) {
    uint8_t *blocks[MAX_BLOCKS_PER_KEY][GROUP_KEYS];
    for (unsigned block = 0; block < array->blocks_per_key; block++) {
        UNROLL
        for (unsigned key = 0; key < GROUP_KEYS; key++) {
            blocks[block][key] = block_at(array, located + block, key);
        }
    }
    unsigned present = 0;
    for (unsigned key = 0; key < GROUP_KEYS; key++) {
        bool found = true;
        for (unsigned block = 0; block < array->blocks_per_key; block++) {
            found &= probe_block(blocks[block][key], located[block].parts[FIRST_PROBES][key], true);
            if (!array->two_rounds) continue;
            found &=
                probe_block(blocks[block][key], located[block].parts[SECOND_PROBES][key], true);
        }
        present |= (unsigned)found << key;
    }
    return present;
}

/* One key of the group, through all its blocks. */
ALWAYS_INLINE unsigned probe_member(const block_array *array, const located_group *located,
                                    unsigned key, bool adding) {
    group_part last = array->two_rounds ? SECOND_PROBES : FIRST_PROBES;
    bool found = true;
    for (const located_group *at = located; at < located + array->blocks_per_key; at++) {
        found &= probe_rounds(array, block_at(array, at, key), at->parts[FIRST_PROBES][key],
                              at->parts[last][key], adding);
    }
    return (unsigned)found << key;
}

ALWAYS_INLINE group group_at(const block_array *array, const located_group *at,
                             round_choice wanted) {
    group_part first = wanted == SECOND_ONLY ? SECOND_PROBES : FIRST_PROBES;
    group keys = {.data = array->data,
                  .offsets = at->parts[BLOCKS],
                  .probes = {at->parts[first], at->parts[SECOND_PROBES]}};
#ifdef SKIPS_IDLE_WORDS
    keys.first_words = at->parts[FIRST_WORDS];
    keys.idle_count = wanted == FIRST_ONLY ? 0 : array->idle_count;
#endif
    return keys;
}

ALWAYS_INLINE unsigned probe_by_block(const block_array *array, const located_group *located,
                                      round_choice wanted, operation op) {
    bool adding = op != QUERY;
    bool both = array->two_rounds && wanted == ALL_ROUNDS;
    unsigned present = 0xff;
    for (unsigned block = 0; block < array->blocks_per_key; block++) {
        group keys = group_at(array, located + block, wanted);
        keys.wants_answers = op != ADD;
        uint64_t offsets[GROUP_KEYS]; /* read before any store, which might seem to change them */
        if (adding) {
            UNROLL
            for (unsigned key = 0; key < GROUP_KEYS; key++) {
                offsets[key] = keys.offsets[key];
            }
            keys.offsets = offsets;
        }
        present &= both ? probe_group(&keys, 2, adding) : probe_group(&keys, 1, adding);
    }
    return present;
}

/* For a concurrent filter: one loop sets the words that the whole group lacks, so it is
 * mispredicted only once. Within a word the keys go in order, which is all that decides which of
 * them are new. */
ALWAYS_INLINE unsigned add_atomically(const block_array *array, const located_group *at,
                                      operation op) {
    const uint64_t *first = at->parts[FIRST_PROBES];
    const uint64_t *last = at->parts[array->two_rounds ? SECOND_PROBES : FIRST_PROBES];
    uint64_t lacking = 0;
    UNROLL
    for (unsigned key = 0; key < GROUP_KEYS; key++) {
        unsigned words = lacking_words(block_at(array, at, key), first[key]);
        if (array->two_rounds) words |= lacking_words(block_at(array, at, key), last[key]);
        lacking |= (uint64_t)words << BLOCK_WORDS * key;
    }
    unsigned absent = 0;
    for (; lacking != 0; lacking &= lacking - 1) {
        size_t key = trailing_zeros(lacking) / BLOCK_WORDS;
        size_t word = trailing_zeros(lacking) % BLOCK_WORDS;
        uint64_t bits = bit_of_word(probe_byte(first, trailing_zeros(lacking)));
        if (array->two_rounds) bits |= named_bit[probe_byte(last, trailing_zeros(lacking))];
        uint8_t *block = array->data + at->parts[BLOCKS][key];
        if (op == TEST_AND_ADD)
            absent |= (unsigned)((bits & ~load_shared_word(block, word)) != 0) << key;
        or_shared_word(block, word, bits);
    }
    return absent ^ 0xff;
}

/* Probes the group from key `first`, and gives its bits by their place in the chunk. */
ALWAYS_INLINE uint64_t probe(const block_array *array, const located_group *chunk, size_t first,
                             operation op, round_choice wanted) {
    const located_group *located = chunk + group_index(array, first);
    bool adding = op != QUERY;
    uint64_t present;
    bool in_any_order = op == ADD || array->blocks_per_key == 1;
    if (!THREAD_SANITIZER && goes_by_words(array, adding) && in_any_order) {
        present = 0xff;
        for (unsigned block = 0; block < array->blocks_per_key; block++) {
            present &= add_atomically(array, located + block, op);
        }
    } else if (goes_by_words(array, adding)) {
        present = THREAD_SANITIZER ? 0 : probe_by_block(array, located, ALL_ROUNDS, QUERY);
        for (uint64_t left = present ^ 0xff; left != 0; left &= left - 1) {
            present |= probe_member(array, located, trailing_zeros(left), adding);
        }
    } else if (op == TEST_AND_ADD && array->blocks_per_key > 1) {
        present = add_in_order(array, located);
    } else {
        present = probe_by_block(array, located, wanted, op);
    }
    return present << first;
}

/* ---- The second round, when it was put off ---- */

NEVER_INLINE void locate_second_round(const block_array *any, located_group *chunk, size_t count) {
    block_array array = as_shape(any, TWO_ROUNDS);
    locate((locating){.array = &array, .wanted = SECOND_ONLY}, chunk, 0, count);
}

/* Which of the keys that `passed` the first round pass the second too. */
NEVER_INLINE uint64_t confirm(const block_array *any, located_group *chunk, size_t count,
                              uint64_t passed, bool second_located) {
    block_array array = as_shape(any, TWO_ROUNDS);
    uint64_t present = 0;
    if (!second_located && count_ones(passed) * (size_t)CHUNK_KEYS <= FEW_KEYS * count) {
        for (; passed != 0; passed &= passed - 1) {
            unsigned key = trailing_zeros(passed);
            const located_group *at = chunk + key / GROUP_KEYS;
            uint64_t hash = next_hash(at->parts[SECOND_PROBES][key % GROUP_KEYS]);
            present |= (uint64_t)probe_block(block_at(&array, at, key % GROUP_KEYS),
                                             last_probe_word(hash, array.idle_by_rotation), false)
                       << key;
        }
        return present;
    }
    if (!second_located) locate_second_round(any, chunk, count);
    KEEP_ROLLED
    for (size_t key = 0; key < count; key += GROUP_KEYS) {
        present |= probe(&array, chunk, key, QUERY, SECOND_ONLY);
    }
    return passed & present;
}

#endif
