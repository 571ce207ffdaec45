/* Both ways of building on several threads give the serial filter, and folding loses no key. */
#include "sample.h"

#include <pthread.h>

enum { THREADS = 4, ROWS = 10000, GUESS = 16 * THREADS * ROWS };

typedef struct worker {
    sample data;
    bloom_filter *shared, *own;
    uint32_t rows[ROWS];
    size_t selected;
    bool ok;
} worker;

/* Its select overlaps the other threads' adds, and must already find its own keys. */
static void *work(void *argument) {
    worker *self = argument;
    const bloom_column *column = &self->data.column;
    self->ok = bloom_add_column(self->own, column) == BLOOM_OK &&
               bloom_add_column(self->shared, column) == BLOOM_OK &&
               bloom_select_column(self->shared, column, self->rows, &self->selected) == BLOOM_OK;
    return NULL;
}

static size_t count_passing(const bloom_filter *filter, const sample *data) {
    size_t count = 0;
    for (size_t i = 0; i < ROWS; i++) count += row_passes(filter, &data->rows[i]);
    return count;
}

static void shared_and_merged_filters_equal_a_serial_one(void **unused) {
    (void)unused;
    static const bloom_type types[THREADS] = {BLOOM_TYPE_I64, BLOOM_TYPE_I32, BLOOM_TYPE_F64,
                                              BLOOM_TYPE_STRING};
    static worker workers[THREADS];
    bloom_filter *serial = must_create(GUESS, 0.01);
    bloom_filter *shared = must_create(GUESS, 0.01);
    bloom_filter *merged = must_create(GUESS, 0.01);
    bloom_set_concurrent(shared, true);

    uint64_t state = 1;
    for (size_t t = 0; t < THREADS; t++) {
        workers[t].data = make_sample(types[t], ROWS, t % 2 ? 10 : -1, 0, &state);
        workers[t].shared = shared;
        workers[t].own = must_create(GUESS, 0.01);
        assert_ok(bloom_add_column(serial, &workers[t].data.column));
    }
    pthread_t threads[THREADS];
    for (size_t t = 0; t < THREADS; t++)
        assert_int_equal(pthread_create(&threads[t], NULL, work, &workers[t]), 0);
    for (size_t t = 0; t < THREADS; t++) {
        assert_int_equal(pthread_join(threads[t], NULL), 0);
        assert_true(workers[t].ok);
        assert_ok(bloom_union(merged, workers[t].own));
        bloom_destroy(workers[t].own);
    }
    assert_true(bloom_equal(shared, serial));
    assert_true(bloom_equal(merged, serial));

    bloom_filter *folded;
    assert_ok(bloom_fold_to_fpr(&folded, merged, 0.01));
    assert_true(bloom_size_bytes(folded) <= bloom_size_bytes(merged) / 8);
    for (size_t t = 0; t < THREADS; t++) {
        assert_int_equal(workers[t].selected, count_passing(serial, &workers[t].data));
        assert_int_equal(workers[t].selected, count_passing(folded, &workers[t].data));
        release_sample(&workers[t].data);
    }
    sample strangers = make_sample(BLOOM_TYPE_U64, ROWS, -1, 0, &state);
    assert_true(count_passing(folded, &strangers) < ROWS / 100 + 40);
    release_sample(&strangers);
    bloom_destroy(folded);
    bloom_destroy(merged);
    bloom_destroy(shared);
    bloom_destroy(serial);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shared_and_merged_filters_equal_a_serial_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
