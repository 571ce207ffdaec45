/* The order of a batch's stages: hash, locate, prefetch, probe, report. Each chunk of keys is
 * hashed while the blocks of the chunk before it are on their way from memory. */
#ifndef LINEBLOOM_DRIVER_BATCH_H
#define LINEBLOOM_DRIVER_BATCH_H

#include "chunk.h"
#include "strings.h"

enum {
    SHARED_CACHE_BYTES = 32 << 20,
    PAIR_KEYS = 2 * GROUP_KEYS,
    /* In vectors so few keys are all under way at once, unless they wait long. */
    PAIR_NEAR_BYTES = LANE_KEYS == 1 ? NEAR_BYTES : 1 << 20,
    LONG_BATCH = 8 * CHUNK_KEYS,
    SHORT_STEP_KEYS = LANE_KEYS == 1 ? GROUP_KEYS : 2 * GROUP_KEYS,
};

typedef struct pipeline {
    const block_array *original; /* for calls, so that `array` can stay in registers */
    block_array array;
    block_shape shape; /* that this copy of the loops is compiled for */
    const key_source *source;
    bool hashed;
    size_t count;
    operation op;
    uint8_t *out;
    answer_form form;

    uint64_t *scratch;
    located_group *now, *next, *spare;
    size_t done; /* keys answered; `now` holds those that follow */
    size_t ones; /* answers that were 1 */

    /* A query of two rounds puts off the second for as long as few keys are present. */
    bool puts_off;
    bool second_located;   /* in `now` */
    unsigned last_present; /* keys, in the chunk before */
} pipeline;

ALWAYS_INLINE const char *read_values(pipeline *p, size_t first, size_t count) {
    if (!p->source->read) return (const char *)p->source->keys + first * sizeof(uint64_t);
    p->source->read(p->source, &hashers, first, count, p->scratch);
    return (const char *)p->scratch;
}

ALWAYS_INLINE locating read_chunk(pipeline *p, size_t first, size_t count, round_choice wanted) {
    const char *values = read_values(p, first, count);
    return (locating){.array = &p->array, .values = values, .hashed = p->hashed, .wanted = wanted};
}

/* ---- Reporting ---- */

ALWAYS_INLINE void write_answers(const pipeline *p, size_t count, uint64_t answers) {
    size_t key = 0;
    if (p->form == ANSWER_BITMAP) {
        for (; key < count; key += 8) p->out[p->done / 8 + key / 8] = (uint8_t)(answers >> key);
    } else if (count == CHUNK_KEYS) {
        spread_64_bits(answers, p->out + p->done);
    } else {
        for (; key + 8 <= count; key += 8)
            spread_8_bits(answers >> key & 0xff, p->out + p->done + key);
        for (; key < count; key++) p->out[p->done + key] = answers >> key & 1;
    }
}

/* Answers the next `count` keys, given a bit for each that was present. */
ALWAYS_INLINE void answer(pipeline *p, size_t count, uint64_t present) {
    if (p->op != ADD) {
        uint64_t answers = p->op == QUERY ? present : ~present & UINT64_MAX >> (CHUNK_KEYS - count);
        if (p->out) write_answers(p, count, answers);
        p->last_present = count_ones(answers);
        p->ones += p->last_present;
    }
    p->done += count;
}

/* Answers the `count` keys that were probed, and moves on to the next chunk. */
ALWAYS_INLINE void report(pipeline *p, size_t count, uint64_t present, round_choice probed) {
    if (probed == FIRST_ONLY && UNLIKELY(present != 0)) {
        present = confirm(p->original, p->now, count, present, p->second_located);
    }
    p->second_located = probed == ALL_ROUNDS;
    answer(p, count, present);
    located_group *used = p->now;
    p->now = p->next;
    p->next = used;
}

/* ---- Whole chunks, with one block a key ---- */

/* Probes the first `count` keys of `now`, and may prefetch for as many of `later`. */
ALWAYS_INLINE uint64_t probe_step(const pipeline *p, const located_group *now,
                                  const located_group *later, size_t count, bool prefetching,
                                  round_choice wanted) {
#ifdef HAS_QUERY_GROUPS
    if (p->op == QUERY) {
        group keys[MAX_STEP_GROUPS];
        UNROLL
        for (size_t i = 0; i < count / GROUP_KEYS; i++) {
            keys[i] = group_at(&p->array, now + i, wanted);
        }
        unsigned rounds = p->array.two_rounds && wanted == ALL_ROUNDS ? 2 : 1;
        uint64_t present = query_groups(keys, (unsigned)count / GROUP_KEYS, rounds);
        UNROLL
        for (size_t key = 0; key < count; key += GROUP_KEYS) {
            if (prefetching) prefetch_group(&p->array, later, key);
        }
        return present;
    }
#endif
    uint64_t present = 0;
    UNROLL
    for (size_t key = 0; key < count; key += GROUP_KEYS) {
        present |= probe(&p->array, now, key, p->op, wanted);
        if (prefetching) prefetch_group(&p->array, later, key);
    }
    return present;
}

/* Answers one whole chunk while locating the one `lead` chunks on, alternating in short steps so
 * that the multipliers and the loads are busy together. */
ALWAYS_INLINE void interleave(pipeline *p, size_t lead, located_group *later, size_t step_keys,
                              bool prefetching, round_choice wanted) {
    locating job = read_chunk(p, p->done + lead * CHUNK_KEYS, CHUNK_KEYS, wanted);
    const located_group *now = p->now;
    uint64_t present = 0;
    KEEP_ROLLED
    for (size_t first = 0; first < CHUNK_KEYS; first += step_keys) {
        if (2 * step_keys == CHUNK_KEYS) {
            FORGET_VALUE("r", first); /* or GCC writes out both iterations, which is slower */
        }
        locate(job, later, 0, step_keys);
        FORGET_MEMORY(); /* reading offsets back beats extracting them from vectors */
        present |= probe_step(p, now, later, step_keys, prefetching, wanted) << first;
        job.values += step_keys * sizeof(uint64_t);
        now += step_keys / GROUP_KEYS;
        later += step_keys / GROUP_KEYS;
    }
    report(p, CHUNK_KEYS, present, wanted);
}

/* Whether there are that many chunks left, and these rounds still suit the keys. */
ALWAYS_INLINE bool goes_on(const pipeline *p, size_t chunks, round_choice wanted) {
    if (p->count - p->done < chunks * CHUNK_KEYS) return false;
    if (!p->puts_off) return true;
    return wanted == FIRST_ONLY ? p->last_present <= FEW_KEYS : p->last_present > FEW_KEYS / 2;
}

/* Locates the chunk from key `first`, and returns its length: whole groups, perhaps none. */
ALWAYS_INLINE size_t locate_chunk(pipeline *p, size_t first, located_group *chunk,
                                  round_choice wanted) {
    size_t count = (p->count - first) / GROUP_KEYS * GROUP_KEYS;
    if (count > chunk_keys(&p->array)) count = chunk_keys(&p->array);
    if (count > 0) locate(read_chunk(p, first, count, wanted), chunk, 0, count);
    return count;
}

ALWAYS_INLINE void prefetch_chunk(pipeline *p, const located_group *chunk, size_t count) {
    for (size_t key = 0; key < count; key += GROUP_KEYS) prefetch_group(&p->array, chunk, key);
}

/* A kernel that hashes a group in one vector queries a chunk of integers sooner than a shared
 * cache answers. For adds, and beyond that cache, a longer lead only costs. */
ALWAYS_INLINE bool outruns_the_cache(const pipeline *p) {
    return LANE_KEYS >= (int)GROUP_KEYS && p->op == QUERY && !p->source->read &&
           p->count - p->done >= LONG_BATCH - CHUNK_KEYS &&
           p->array.block_count <= SHARED_CACHE_BYTES / BLOCK_BYTES;
}

ALWAYS_INLINE void run_two_ahead(pipeline *p) {
    prefetch_chunk(p, p->next, locate_chunk(p, p->done + CHUNK_KEYS, p->next, ALL_ROUNDS));
    while (goes_on(p, 3, ALL_ROUNDS)) {
        located_group *later = p->spare;
        interleave(p, 2, later, SHORT_STEP_KEYS, true, ALL_ROUNDS);
        p->spare = p->next;
        p->next = later;
    }
}

ALWAYS_INLINE void run_interleaved(pipeline *p, bool near, round_choice wanted) {
    if (near) {
        /* Two rounds of a long step would not fit the registers. */
        bool one_round = !p->array.two_rounds || wanted == FIRST_ONLY;
        size_t step = one_round && STEP_KEYS > (int)SHORT_STEP_KEYS ? STEP_KEYS : SHORT_STEP_KEYS;
        while (goes_on(p, 2, wanted)) interleave(p, 1, p->next, step, false, wanted);
        return;
    }
    if (wanted == ALL_ROUNDS && outruns_the_cache(p)) run_two_ahead(p);
    while (goes_on(p, 2, wanted)) interleave(p, 1, p->next, SHORT_STEP_KEYS, true, wanted);
}

ALWAYS_INLINE void run_whole_chunks(pipeline *p, bool near) {
    if (!p->puts_off) {
        run_interleaved(p, near, ALL_ROUNDS);
        return;
    }
    for (;;) {
        run_interleaved(p, near, FIRST_ONLY);
        if (!goes_on(p, 2, ALL_ROUNDS)) return;
        locate_second_round(p->original, p->now, CHUNK_KEYS);
        run_interleaved(p, near, ALL_ROUNDS);
        if (!goes_on(p, 2, FIRST_ONLY)) return;
    }
}

/* ---- Any count of keys ---- */

ALWAYS_INLINE void run_groups(pipeline *p) {
    bool near = p->array.block_count <= NEAR_BYTES / BLOCK_BYTES;
    round_choice wanted = p->puts_off ? FIRST_ONLY : ALL_ROUNDS;
    size_t count = locate_chunk(p, 0, p->now, wanted);
    if (!near) prefetch_chunk(p, p->now, count);
    if (p->shape != ANY_SHAPE) run_whole_chunks(p, near);

    while (count > 0) {
        size_t ahead = locate_chunk(p, p->done + count, p->next, wanted);
        uint64_t present = 0;
        KEEP_ROLLED
        for (size_t key = 0; key < count; key += GROUP_KEYS) {
            if (!near && key < ahead) prefetch_group(&p->array, p->next, key);
            present |= probe(&p->array, p->now, key, p->op, wanted);
        }
        report(p, count, present, wanted);
        count = ahead;
    }
}

/* Probes keys `first` up to `end` of `values` one by one, since they make no whole group. */
ALWAYS_INLINE uint64_t probe_singly(pipeline *p, const char *values, size_t first, size_t end) {
    uint64_t present = 0;
    KEEP_ROLLED
    for (size_t key = first; key < end; key++) {
        uint64_t hash = load_word(values, key);
        if (!p->hashed) hash = mix(hash ^ p->array.salt);
        present |= (uint64_t)probe_key(&p->array, hash, p->op != QUERY) << key;
    }
    return present;
}

ALWAYS_INLINE void run_long(pipeline *p) {
    run_groups(p);
    size_t left = p->count - p->done;
    if (left == 0) return;
    report(p, left, probe_singly(p, read_values(p, p->done, left), 0, left), ALL_ROUNDS);
}

/* A few keys, with no pipeline to set up. */
ALWAYS_INLINE void run_short(pipeline *p) {
    size_t count = p->count;
    if (count == 0 || count >= PAIR_KEYS) UNREACHABLE();
    locating job = read_chunk(p, 0, count, ALL_ROUNDS);
    size_t grouped = count / GROUP_KEYS * GROUP_KEYS;
    uint64_t present = 0;
    if (grouped > 0) {
        locate(job, p->now, 0, GROUP_KEYS);
        present = probe(&p->array, p->now, 0, p->op, ALL_ROUNDS);
    }
    answer(p, count, present | probe_singly(p, job.values, grouped, count));
}

/* Sixteen keys, as many services ask, in straight-line code. With no call to read them, it has no
 * registers to save. */
ALWAYS_INLINE void run_pair(pipeline *p) {
    if (p->source->read) UNREACHABLE();
    round_choice wanted = p->puts_off ? FIRST_ONLY : ALL_ROUNDS;
    locate(read_chunk(p, 0, PAIR_KEYS, wanted), p->now, 0, PAIR_KEYS);
    FORGET_MEMORY();
    if (p->array.block_count > PAIR_NEAR_BYTES / BLOCK_BYTES) prefetch_chunk(p, p->now, PAIR_KEYS);
    report(p, PAIR_KEYS, probe_step(p, p->now, NULL, PAIR_KEYS, false, wanted), wanted);
}

#endif
