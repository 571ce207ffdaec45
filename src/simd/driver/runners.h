/* The copies of a batch's loop that are compiled, and the choice among them. There is one for each
 * operation, shape and length, so that each has the registers to itself. */
#ifndef LINEBLOOM_DRIVER_RUNNERS_H
#define LINEBLOOM_DRIVER_RUNNERS_H

#include "half_batch.h"

typedef size_t runner(const block_array *array, const key_source *source, size_t count,
                      uint8_t *out, answer_form form);

#define RUNNER(name, its_op, known, run)                                                           \
    LINE_ALIGNED NEVER_INLINE size_t name(const block_array *array, const key_source *source,      \
                                          size_t count, uint8_t *out, answer_form form) {          \
        enum { SLOTS = (known) == ANY_SHAPE ? (int)MAX_BLOCKS_PER_KEY : CHUNK_GROUPS };            \
        _Alignas(64) uint64_t scratch[CHUNK_KEYS];                                                 \
        located_group ring[((known) == ANY_SHAPE ? 2 : 3) * SLOTS];                                \
        pipeline p = {.original = array,                                                           \
                      .array = as_shape(array, known),                                             \
                      .shape = (known),                                                            \
                      .source = source,                                                            \
                      .hashed = source->hashed,                                                    \
                      .count = count,                                                              \
                      .op = (its_op),                                                              \
                      .out = out,                                                                  \
                      .form = form,                                                                \
                      .scratch = scratch,                                                          \
                      .now = ring,                                                                 \
                      .next = ring + SLOTS,                                                        \
                      .spare = ring + 2 * SLOTS,                                                   \
                      .puts_off = (its_op) == QUERY && (known) == TWO_ROUNDS};                     \
        run(&p);                                                                                   \
        return p.ones;                                                                             \
    }

typedef enum { LONG_RUN, SHORT_RUN, PAIR_RUN, WORD_RUN, RUN_KINDS } run_kind;

#define RUNNERS_BY_LENGTH(name, op, known)                                                         \
    RUNNER(name, op, known, run_long)                                                              \
    RUNNER(name##_short, op, known, run_short)                                                     \
    RUNNER(name##_pair, op, known, run_pair)

#define RUNNERS(name, op)                                                                          \
    RUNNERS_BY_LENGTH(name##_one_round, op, ONE_ROUND)                                             \
    RUNNERS_BY_LENGTH(name##_two_rounds, op, TWO_ROUNDS)                                           \
    RUNNER(name##_any_shape, op, ANY_SHAPE, run_long)                                              \
    RUNNER(name##_in_halves, op, HALF_BLOCK, run_halves)                                           \
    RUNNER(name##_in_halves_pair, op, HALF_BLOCK, run_half_group)                                  \
    RUNNER(name##_in_halves_by_words, op, HALF_BLOCK, run_halves_by_words)                         \
    static runner *const name##_runners[SHAPES][RUN_KINDS] = {                                     \
        [ONE_ROUND] = {name##_one_round, name##_one_round_short, name##_one_round_pair,            \
                       name##_any_shape},                                                          \
        [TWO_ROUNDS] = {name##_two_rounds, name##_two_rounds_short, name##_two_rounds_pair,        \
                        name##_any_shape},                                                         \
        [ANY_SHAPE] = {name##_any_shape, name##_any_shape, name##_any_shape, name##_any_shape},    \
        [HALF_BLOCK] = {name##_in_halves, name##_in_halves, name##_in_halves_pair,                 \
                        name##_in_halves_by_words}};

RUNNERS(query, QUERY)
RUNNERS(add, ADD)
RUNNERS(test_and_add, TEST_AND_ADD)

NEVER_INLINE size_t read_then_run_pair(const block_array *array, const key_source *source,
                                       runner *run, uint8_t *out, answer_form form) {
    _Alignas(64) uint64_t values[PAIR_KEYS];
    source->read(source, &hashers, 0, PAIR_KEYS, values);
    return run(array, &(key_source){.keys = values, .hashed = source->hashed}, PAIR_KEYS, out,
               form);
}

ALWAYS_INLINE size_t run_batch(runner *const runners[SHAPES][RUN_KINDS], bool adding,
                               const block_array *array, const key_source *source, size_t count,
                               uint8_t *out, answer_form form) {
    runner *const *of_shape = runners[shape_of(array)];
    if (UNLIKELY(goes_by_words(array, adding)))
        return of_shape[WORD_RUN](array, source, count, out, form);
    if (count == PAIR_KEYS) {
        if (source->read) return read_then_run_pair(array, source, of_shape[PAIR_RUN], out, form);
        return of_shape[PAIR_RUN](array, source, count, out, form);
    }
    return of_shape[count > 0 && count < PAIR_KEYS ? SHORT_RUN : LONG_RUN](array, source, count,
                                                                           out, form);
}

static size_t add_batch(const block_array *array, const key_source *source, size_t count,
                        uint8_t *is_new) {
    return run_batch(is_new ? test_and_add_runners : add_runners, true, array, source, count,
                     is_new, ANSWER_BYTES);
}

static size_t query_batch(const block_array *array, const key_source *source, size_t count,
                          uint8_t *found, answer_form form) {
    FORGET_MEMORY(); /* for concurrent filters: see one_key.h */
    return run_batch(query_runners, false, array, source, count, found, form);
}

#endif
