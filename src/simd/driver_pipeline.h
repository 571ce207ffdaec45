/* The order of a batch's stages: hash, locate, prefetch, probe, report. Each chunk of keys is
 * hashed while the blocks of the chunk before it are on their way from memory. */
#ifndef LINEBLOOM_DRIVER_PIPELINE_H
#define LINEBLOOM_DRIVER_PIPELINE_H

#include "driver_probe.h"

enum {
    SHARED_CACHE_BYTES = 32 << 20,
    SHORT_BATCH = 2 * GROUP_KEYS,
    LONG_BATCH = 8 * CHUNK_KEYS,
    SHORT_STEP_KEYS = LANE_KEYS == 1 ? GROUP_KEYS : 2 * GROUP_KEYS,
};

typedef struct batch {
    const key_source *source;
    size_t count;
    uint8_t *out;
    answer_form form;
} batch;

typedef struct pipeline {
    block_array array;
    batch job;
    operation op;
    bool hashed;
    uint64_t *scratch;
    chunk *now, *next, *spare;
    size_t done; /* keys answered; `now` holds those that follow */
    size_t ones; /* answers that were 1 */
} pipeline;

ALWAYS_INLINE const char *read_values(pipeline *p, size_t first, size_t count) {
    const key_source *source = p->job.source;
    if (!source->read) return (const char *)source->keys + first * sizeof(uint64_t);
    source->read(source, first, count, p->scratch);
    return (const char *)p->scratch;
}

ALWAYS_INLINE void write_answers(const batch *job, size_t first, size_t count, uint64_t answers) {
    size_t key = 0;
    if (job->form == ANSWER_BITMAP) {
        for (; key < count; key += 8) job->out[first / 8 + key / 8] = (uint8_t)(answers >> key);
    } else if (count == CHUNK_KEYS) {
        spread_64_bits(answers, job->out + first);
    } else {
        for (; key + 8 <= count; key += 8)
            spread_8_bits(answers >> key & 0xff, job->out + first + key);
        for (; key < count; key++) job->out[first + key] = answers >> key & 1;
    }
}

/* Answers the `count` keys that were probed, and moves on to the next chunk. */
ALWAYS_INLINE void report(pipeline *p, size_t count, uint64_t present) {
    if (p->op != ADD) {
        uint64_t answers = p->op == QUERY ? present : ~present & UINT64_MAX >> (CHUNK_KEYS - count);
        if (p->job.out) write_answers(&p->job, p->done, count, answers);
        p->ones += (size_t)__builtin_popcountll(answers);
    }
    p->done += count;
    chunk *used = p->now;
    p->now = p->next;
    p->next = used;
}

/* Answers one whole chunk while locating the one `lead` chunks on, alternating in short steps so
 * that the multipliers and the loads are busy together. */
ALWAYS_INLINE void interleave(pipeline *p, size_t lead, chunk *later, size_t step_keys,
                              bool prefetching) {
    const char *values = read_values(p, p->done + lead * CHUNK_KEYS, CHUNK_KEYS);
    uint64_t present = 0;
    KEEP_ROLLED for (size_t step = 0; step < CHUNK_KEYS; step += step_keys) {
        locate(&p->array, values, p->hashed, step, step_keys, later);
        __asm__("" ::: "memory"); /* reading offsets back beats extracting them from vectors */
        UNROLL for (size_t key = 0; key < step_keys; key += GROUP_KEYS) {
            present |= probe(&p->array, p->now, step + key, p->op);
            if (prefetching) prefetch_group(&p->array, later, step + key);
        }
    }
    report(p, CHUNK_KEYS, present);
}

ALWAYS_INLINE void run_interleaved(pipeline *p, size_t step_keys, bool prefetching) {
    while (p->job.count - p->done >= 2 * CHUNK_KEYS)
        interleave(p, 1, p->next, step_keys, prefetching);
}

/* Locates the chunk from key `first`, and returns its length: whole groups, perhaps none. */
ALWAYS_INLINE size_t locate_chunk(pipeline *p, size_t first, chunk *keys) {
    size_t count = (p->job.count - first) / GROUP_KEYS * GROUP_KEYS;
    if (count > chunk_keys(&p->array)) count = chunk_keys(&p->array);
    if (count > 0) locate(&p->array, read_values(p, first, count), p->hashed, 0, count, keys);
    return count;
}

ALWAYS_INLINE void prefetch_chunk(pipeline *p, const chunk *keys, size_t count) {
    for (size_t key = 0; key < count; key += GROUP_KEYS) prefetch_group(&p->array, keys, key);
}

/* A kernel that hashes a group in one vector queries a chunk of integers sooner than a shared
 * cache answers. For adds, and beyond that cache, a longer lead only costs. */
ALWAYS_INLINE bool outruns_the_cache(const pipeline *p) {
    return LANE_KEYS >= (int)GROUP_KEYS && p->op == QUERY && !p->job.source->read &&
           p->job.count >= LONG_BATCH && p->array.block_count <= SHARED_CACHE_BYTES / BLOCK_BYTES;
}

ALWAYS_INLINE void run_two_ahead(pipeline *p) {
    prefetch_chunk(p, p->next, locate_chunk(p, CHUNK_KEYS, p->next));
    while (p->job.count - p->done >= 3 * CHUNK_KEYS) {
        chunk *later = p->spare;
        interleave(p, 2, later, SHORT_STEP_KEYS, true);
        p->spare = p->next;
        p->next = later;
    }
}

ALWAYS_INLINE void run_groups(pipeline *p, bool simple) {
    bool near = p->array.block_count <= NEAR_BYTES / BLOCK_BYTES;
    size_t count = locate_chunk(p, 0, p->now);
    if (!near) prefetch_chunk(p, p->now, count);

    /* Two rounds of a long step would not fit the registers. */
    bool long_steps = STEP_KEYS > (int)SHORT_STEP_KEYS && !p->array.two_rounds;
    if (simple && near) run_interleaved(p, long_steps ? STEP_KEYS : SHORT_STEP_KEYS, false);
    if (simple && !near && outruns_the_cache(p)) run_two_ahead(p);
    if (simple && !near) run_interleaved(p, SHORT_STEP_KEYS, true);

    while (count > 0) {
        size_t ahead = locate_chunk(p, p->done + count, p->next);
        uint64_t present = 0;
        KEEP_ROLLED for (size_t key = 0; key < count; key += GROUP_KEYS) {
            if (!near && key < ahead) prefetch_group(&p->array, p->next, key);
            present |= probe(&p->array, p->now, key, p->op);
        }
        report(p, count, present);
        count = ahead;
    }
}

/* Probes keys `first` up to `end` of `values` one by one, since they make no whole group. */
ALWAYS_INLINE uint64_t probe_singly(pipeline *p, const char *values, size_t first, size_t end) {
    uint64_t present = 0;
    KEEP_ROLLED for (size_t key = first; key < end; key++) {
        uint64_t hash = load_word(values, key);
        if (!p->hashed) hash = mix(hash ^ p->array.salt);
        present |= (uint64_t)probe_key(&p->array, hash, p->op != QUERY) << key;
    }
    return present;
}

ALWAYS_INLINE void run_long(pipeline *p, bool simple) {
    run_groups(p, simple);
    size_t left = p->job.count - p->done;
    if (left > 0) report(p, left, probe_singly(p, read_values(p, p->done, left), 0, left));
}

/* A few keys, with no pipeline to set up. */
ALWAYS_INLINE void run_short(pipeline *p) {
    size_t count = p->job.count;
    if (count == 0 || count >= SHORT_BATCH) __builtin_unreachable();
    const char *values = read_values(p, 0, count);
    size_t grouped = count / GROUP_KEYS * GROUP_KEYS;
    uint64_t present = 0;
    if (grouped > 0) {
        locate(&p->array, values, p->hashed, 0, GROUP_KEYS, p->now);
        present = probe(&p->array, p->now, 0, p->op);
    }
    report(p, count, present | probe_singly(p, values, grouped, count));
}

#endif
