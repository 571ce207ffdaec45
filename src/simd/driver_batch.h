/* The driver, for batches: the copies of the pipeline that are compiled, and the choice of one. */
#ifndef LINEBLOOM_DRIVER_BATCH_H
#define LINEBLOOM_DRIVER_BATCH_H

#include "driver_pipeline.h"

/* A function for each operation, shape and length, so that each has the registers to itself. */
#define RUNNER(name, op, shape, body)                                                              \
    NEVER_INLINE size_t name(const block_array *array, const key_source *source, size_t count,     \
                             uint8_t *out, answer_form form) {                                     \
        _Alignas(64) uint64_t scratch[CHUNK_KEYS];                                                 \
        chunk ring[3];                                                                             \
        pipeline p = {shape,    {source, count, out, form},                                        \
                      op,       source->hashed,                                                    \
                      scratch,  ring,                                                              \
                      ring + 1, ring + 2,                                                          \
                      0,        0};                                                                \
        body;                                                                                      \
        return p.ones;                                                                             \
    }

#define RUNNERS(name, op)                                                                          \
    RUNNER(name##_one_round, op, as_simple(array, false), run_long(&p, true))                      \
    RUNNER(name##_two_rounds, op, as_simple(array, true), run_long(&p, true))                      \
    RUNNER(name##_one_round_short, op, as_simple(array, false), run_short(&p))                     \
    RUNNER(name##_two_rounds_short, op, as_simple(array, true), run_short(&p))                     \
    RUNNER(name##_any, op, *array, run_long(&p, false))                                            \
    static runner *const name##_runners[] = {name##_one_round, name##_two_rounds,                  \
                                             name##_one_round_short, name##_two_rounds_short,      \
                                             name##_any};

typedef size_t runner(const block_array *array, const key_source *source, size_t count,
                      uint8_t *out, answer_form form);

RUNNERS(query, QUERY)
RUNNERS(add, ADD)
RUNNERS(test_and_add, TEST_AND_ADD)

ALWAYS_INLINE runner *choose(runner *const runners[], const block_array *array, size_t count) {
    if (!is_simple(array)) return runners[4];
    return runners[array->two_rounds + (count > 0 && count < SHORT_BATCH ? 2 : 0)];
}

static size_t add_batch(const block_array *array, const key_source *source, size_t count,
                        uint8_t *is_new) {
    runner *chosen = choose(is_new ? test_and_add_runners : add_runners, array, count);
    return chosen(array, source, count, is_new, ANSWER_BYTES);
}

static size_t query_batch(const block_array *array, const key_source *source, size_t count,
                          uint8_t *found, answer_form form) {
    return choose(query_runners, array, count)(array, source, count, found, form);
}

#endif
