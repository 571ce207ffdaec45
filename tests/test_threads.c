/* Concurrent filters. Workers only record what they saw, since cmocka is not thread-safe. */
#include <pthread.h>
#include <stdlib.h>

#include "support.h"

enum { THREADS = 8, KEYS = 10000, STEP = 100 };

typedef struct worker {
    pthread_t thread;
    pthread_barrier_t *start;
    bloom_filter *filter;
    const uint64_t *common;
    const uint64_t *own;
    unsigned number;
    size_t lost;
    uint8_t is_new[KEYS];
} worker;

static void add_and_look(worker *self, const uint64_t *keys, uint8_t *is_new) {
    for (size_t at = 0; at < KEYS; at += STEP) {
        if (self->number % 2 == 0)
            bloom_add_batch_u64(self->filter, keys + at, STEP, is_new ? is_new + at : NULL);
        else
            for (size_t i = at; i < at + STEP; i++) {
                bool added = bloom_add_u64(self->filter, keys[i]);
                if (is_new) is_new[i] = added;
                self->lost += !bloom_query_u64(self->filter, keys[i]);
            }
        self->lost += STEP - bloom_query_batch_u64(self->filter, keys + at, STEP, NULL);
    }
}

/* The last worker builds its own keys apart, and merges them in. */
static void merge_in(worker *self) {
    bloom_plan plan;
    bloom_get_plan(self->filter, &plan);
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.bits = 2 * plan.bits;
    options.hashes = plan.hashes;
    options.blocks_per_key = plan.blocks_per_key;
    bloom_filter *apart;
    if (bloom_create_with(&apart, &options) != BLOOM_OK) abort();
    bloom_add_batch_u64(apart, self->own, KEYS, NULL);
    self->lost += bloom_union(self->filter, apart) != BLOOM_OK;
    bloom_destroy(apart);
}

static void *work(void *argument) {
    worker *self = argument;
    pthread_barrier_wait(self->start);
    add_and_look(self, self->common, self->is_new);
    bloom_health health;
    bloom_get_health(self->filter, &health);
    self->lost += health.estimated_keys < KEYS * 9 / 10;
    pthread_barrier_wait(self->start);
    if (self->number == THREADS - 1)
        merge_in(self);
    else
        add_and_look(self, self->own, NULL);
    return NULL;
}

static void check_threads(const char *kernel, double fpr, uint32_t blocks_per_key) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = (THREADS + 1) * KEYS;
    options.fpr = fpr;
    options.blocks_per_key = blocks_per_key;
    options.flags = BLOOM_CONCURRENT;
    bloom_filter *filter;
    bloom_filter *serial;
    assert_ok(bloom_create_with(&filter, &options));
    assert_ok(bloom_copy(&serial, filter));
    if (kernel) assert_ok(bloom_set_kernel(filter, kernel));

    uint64_t *keys = random_keys((THREADS + 1) * KEYS, 1);
    worker *workers = must_allocate(THREADS * sizeof *workers);
    pthread_barrier_t start;
    assert_int_equal(pthread_barrier_init(&start, NULL, THREADS), 0);
    for (unsigned i = 0; i < THREADS; i++) {
        workers[i] = (worker){.start = &start,
                              .filter = filter,
                              .common = keys,
                              .own = keys + (i + 1) * KEYS,
                              .number = i};
        assert_int_equal(pthread_create(&workers[i].thread, NULL, work, &workers[i]), 0);
    }
    for (unsigned i = 0; i < THREADS; i++) {
        assert_int_equal(pthread_join(workers[i].thread, NULL), 0);
        assert_int_equal(workers[i].lost, 0);
    }

    /* All workers take the common keys in order, so each key meets the same earlier keys. */
    for (size_t key = 0; key < KEYS; key++) {
        bool told = false;
        for (unsigned i = 0; i < THREADS; i++) told |= workers[i].is_new[key];
        assert_int_equal(told, bloom_add_u64(serial, keys[key]));
    }
    bloom_add_batch_u64(serial, keys + KEYS, THREADS * KEYS, NULL);
    assert_true(bloom_equal(filter, serial));

    pthread_barrier_destroy(&start);
    free(workers);
    free(keys);
    bloom_destroy(filter);
    bloom_destroy(serial);
}

static void threads_build_the_serial_filter(void **state) {
    (void)state;
    check_threads(NULL, 0.01, 1);
    check_threads(NULL, 1e-5, 1);
    check_threads(NULL, 1e-4, 3);
    check_threads(NULL, 0.01, BLOOM_HALF_BLOCK);
    check_threads("scalar", 0.01, 1);
    check_threads("scalar", 0.01, BLOOM_HALF_BLOCK);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(threads_build_the_serial_filter)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
