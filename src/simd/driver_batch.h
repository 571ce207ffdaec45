/* The driver, for batches: hash, locate, prefetch, probe, report. A ring of visits lets each group
 * be hashed while the blocks of the groups before it are on their way from memory. */
#ifndef LINEBLOOM_DRIVER_BATCH_H
#define LINEBLOOM_DRIVER_BATCH_H

#include "driver_single.h"

#ifndef LEAD
#define LEAD 8
#endif
#ifndef LAG
#define LAG 2
#endif
#ifndef CACHED
#define CACHED 16384
#endif
enum {
    LEAD_VISITS = LEAD,
    RING_VISITS = 2 * MAX_BLOCKS_PER_KEY,
    CACHED_BLOCKS = CACHED,
};

typedef enum { QUERY, ADD, TEST_AND_ADD } operation;

ALWAYS_INLINE visit *visit_of(const block_array *array, visit *ring, size_t group, unsigned block) {
    size_t slots = is_simple(array) ? 2 * LEAD_VISITS : RING_VISITS;
    return ring + (group * array->blocks_per_key + block) % slots;
}

ALWAYS_INLINE const char *read_values(const key_source *source, size_t first, size_t count,
                                      uint64_t *scratch) {
    if (!source->read) return (const char *)source->keys + first * sizeof(uint64_t);
    source->read(source, first, count < CHUNK_KEYS ? count : CHUNK_KEYS, scratch);
    return (const char *)scratch;
}

ALWAYS_INLINE void locate(const block_array *array, const void *values, bool hashed, visit *ring,
                          size_t group) {
    hash_group hashes = load_group(values);
    if (!hashed) hashes = mix_group(hashes, array->salt, 0);
    for (unsigned block = 0; block < array->blocks_per_key; block++) {
        visit *at = visit_of(array, ring, group, block);
        if (block > 0) hashes = mix_group(hashes, 0, GOLDEN);
        find_blocks(hashes, array->block_count, at->offsets);
        if (array->two_rounds) {
            find_bits(hashes, 0, at->probes[0]);
            hashes = mix_group(hashes, 0, GOLDEN);
        }
        find_bits(hashes, array->idle, at->probes[array->two_rounds]);
    }
}

ALWAYS_INLINE void prefetch(const block_array *array, visit *ring, size_t group) {
    for (unsigned block = 0; block < array->blocks_per_key; block++) {
        const visit *at = visit_of(array, ring, group, block);
        UNROLL
        for (unsigned key = 0; key < GROUP_KEYS; key++)
            __builtin_prefetch(array->data + at->offsets[key]);
    }
}

/* A bit for each key of the group that was present. */
ALWAYS_INLINE unsigned probe(const block_array *array, visit *ring, size_t group, operation op) {
    unsigned present = 0xff;
    /* Whether a key is new depends on all the blocks of the keys before it, and none after. */
    if (array->concurrent || (op == TEST_AND_ADD && array->blocks_per_key > 1)) {
        for (unsigned key = 0; key < GROUP_KEYS; key++)
            for (unsigned block = 0; block < array->blocks_per_key; block++) {
                const visit *at = visit_of(array, ring, group, block);
                bool found = probe_block(array, array->data + at->offsets[key], at->probes[0][key],
                                         at->probes[array->two_rounds][key], op != QUERY);
                present &= ~((unsigned)!found << key);
            }
        return present;
    }
    for (unsigned block = 0; block < array->blocks_per_key; block++) {
        const visit *at = visit_of(array, ring, group, block);
        present &= array->two_rounds ? probe_group(array->data, at, 2, op != QUERY)
                                     : probe_group(array->data, at, 1, op != QUERY);
    }
    return present;
}

/* Writes the answers for `count` keys of a group, and returns how many are 1. */
ALWAYS_INLINE size_t report(unsigned answers, size_t group, size_t count, uint8_t *out,
                            answer_form form) {
    /* The product has bit i at the top of byte 7 - i. */
    uint64_t bytes = answers * UINT64_C(0x8040201008040201) >> 7 & UINT64_C(0x0101010101010101);
    if (out && form == ANSWER_BITMAP)
        out[group] = (uint8_t)answers;
    else if (out && count == GROUP_KEYS)
        store_word(out, group, BYTE_ORDER_FLIP ? bytes : __builtin_bswap64(bytes));
    else if (out)
        for (size_t key = 0; key < count; key++) out[group * GROUP_KEYS + key] = answers >> key & 1;
    return (size_t)(bytes * UINT64_C(0x0101010101010101) >> 56);
}

ALWAYS_INLINE size_t run_groups(block_array array, const key_source *source, size_t groups,
                                operation op, uint8_t *out, answer_form form, visit *ring) {
    _Alignas(64) uint64_t scratch[CHUNK_KEYS];
    const size_t lead = (LEAD_VISITS + array.blocks_per_key - 1) / array.blocks_per_key;
    const bool hashed = source->hashed;
    const bool uncached = array.block_count > CACHED_BLOCKS;
    const char *values = NULL;
    size_t ones = 0;
    size_t done = 0;
    for (size_t next = 0; next < groups; next++) {
        size_t first = next * GROUP_KEYS;
        if (first % CHUNK_KEYS == 0)
            values = read_values(source, first, groups * GROUP_KEYS - first, scratch);
        locate(&array, values + first % CHUNK_KEYS * sizeof(uint64_t), hashed, ring, next);
        if (uncached) prefetch(&array, ring, next);
        if (next < lead) continue;
        unsigned present = probe(&array, ring, done, op);
        if (op != ADD)
            ones += report(op == QUERY ? present : present ^ 0xff, done, GROUP_KEYS, out, form);
        done++;
    }
    for (; done < groups; done++) {
        unsigned present = probe(&array, ring, done, op);
        if (op != ADD)
            ones += report(op == QUERY ? present : present ^ 0xff, done, GROUP_KEYS, out, form);
    }
    return ones;
}

/* The last few keys, which make no whole group. */
static size_t run_tail(const block_array *array, const key_source *source, size_t count,
                       bool adding, uint8_t *out, answer_form form) {
    uint64_t scratch[GROUP_KEYS];
    size_t left = count % GROUP_KEYS;
    const char *values = read_values(source, count - left, left, scratch);
    unsigned answers = 0;
    for (size_t key = 0; key < left; key++) {
        uint64_t hash = load_word(values, key);
        if (!source->hashed) hash = mix(hash ^ array->salt);
        answers |= (unsigned)(adding ? add_one(array, hash) : query_one(array, hash)) << key;
    }
    return report(answers, count / GROUP_KEYS, left, out, form);
}

ALWAYS_INLINE size_t run(const block_array *array, const key_source *source, size_t count,
                         operation op, uint8_t *out, answer_form form) {
    visit ring[RING_VISITS];
    size_t groups = count / GROUP_KEYS;
    size_t ones = 0;
    if (!is_simple(array))
        ones = run_groups(*array, source, groups, op, out, form, ring);
    else if (array->two_rounds)
        ones = run_groups(as_simple(array, true), source, groups, op, out, form, ring);
    else
        ones = run_groups(as_simple(array, false), source, groups, op, out, form, ring);
    if (count % GROUP_KEYS != 0) ones += run_tail(array, source, count, op != QUERY, out, form);
    return ones;
}

static size_t add_batch(const block_array *array, const key_source *source, size_t count,
                        uint8_t *is_new) {
    return is_new ? run(array, source, count, TEST_AND_ADD, is_new, ANSWER_BYTES)
                  : run(array, source, count, ADD, NULL, ANSWER_BYTES);
}

static size_t query_batch(const block_array *array, const key_source *source, size_t count,
                          uint8_t *found, answer_form form) {
    return run(array, source, count, QUERY, found, form);
}

#endif
