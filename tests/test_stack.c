/* The bounds on stack use that bloom.h states. Each call runs on a painted stack. */
#include <linebloom/arrow.h>
#include <linebloom/counting.h>
#include <linebloom/expiring.h>
#include <linebloom/file.h>
#include <linebloom/growing.h>
#include <linebloom/loader.h>

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../src/columns/arrow_abi.h"
#include "support.h"

enum { BATCH_BOUND = 12 << 10, ANY_BOUND = 48 << 10, STACK_BYTES = 256 << 10, PAINT = 0xa7 };
enum { KEYS = 5000, LONG_KEY = 300 };

static const char PATH[] = "test_stack.bloom";

typedef struct scene {
    bloom_options options;
    bloom_filter *filter;
    const char *keys[KEYS];
    size_t lengths[KEYS];
    int32_t offsets[KEYS + 1];
    uint64_t numbers[KEYS];
    uint32_t rows[KEYS];
    uint8_t answers[KEYS];
    bool failed;
} scene;

static void expect_ok(scene *on, bloom_status status) {
    on->failed |= status != BLOOM_OK;
}

static void nothing(scene *on) {
    (void)on;
}

static void batches(scene *on) {
    bloom_add_batch(on->filter, on->keys, on->lengths, KEYS / 2, on->answers);
    bloom_add_batch_u64(on->filter, on->numbers, KEYS / 2, NULL);
    bloom_add_batch_fixed(on->filter, on->numbers, LONG_KEY, 100, NULL);
    bloom_add_bytes(on->filter, on->numbers, LONG_KEY);
    bloom_query_batch(on->filter, on->keys, on->lengths, KEYS, on->answers);
    bloom_query_bitmap(on->filter, real_words()->words, NULL, KEYS, on->answers);
    bloom_query_batch_u64(on->filter, on->numbers, KEYS, on->answers);
    bloom_hash_batch(1, on->keys, on->lengths, KEYS, on->numbers);
    bloom_query_hashes(on->filter, on->numbers, 9, on->answers);
}

static void concurrent_batches(scene *on) {
    bloom_set_concurrent(on->filter, true);
    batches(on);
}

static void column_calls(scene *on, const bloom_column *column) {
    size_t count;
    expect_ok(on, bloom_add_column(on->filter, column));
    expect_ok(on, bloom_select_bitmap(on->filter, column, on->answers, &count));
    expect_ok(on, bloom_select_column(on->filter, column, on->rows, &count));
    expect_ok(on, bloom_select_among(on->filter, column, on->rows, count, on->rows, &count));
    static uint64_t combined[KEYS];
    expect_ok(on, bloom_combine_columns(column, 1, 0, combined, on->answers));
}

static void keep_schema(struct ArrowSchema *schema) {
    (void)schema;
}

static void keep_array(struct ArrowArray *array) {
    (void)array;
}

static void columns(scene *on) {
    bloom_column column = {.type = BLOOM_TYPE_STRING,
                           .values = on->numbers,
                           .offsets = on->offsets,
                           .validity = (const uint8_t *)on->numbers,
                           .length = KEYS};
    column_calls(on, &column);

    /* Dictionaries with fewer values than rows, and with more. */
    const void *strings[] = {on->numbers, on->offsets, on->numbers};
    const void *bytes[] = {on->numbers, on->numbers};
    struct ArrowSchema of_values = {.format = "u", .release = keep_schema};
    struct ArrowSchema schema = {.format = "C", .dictionary = &of_values, .release = keep_schema};
    struct ArrowArray values = {
        .null_count = -1, .n_buffers = 3, .buffers = strings, .release = keep_array};
    struct ArrowArray array = {.length = KEYS - 1,
                               .null_count = -1,
                               .n_buffers = 2,
                               .buffers = bytes,
                               .dictionary = &values,
                               .release = keep_array};
    for (values.length = KEYS / 10; values.length <= KEYS; values.length *= 10) {
        expect_ok(on, bloom_column_from_arrow(&column, &schema, &array));
        column_calls(on, &column);
    }
}

static void other_kinds(scene *on) {
    bloom_options options = on->options;
    options.capacity = KEYS / 3;
    bloom_growing *growing;
    bloom_expiring *expiring;
    bloom_counting *counting;
    expect_ok(on, bloom_growing_create_with(&growing, &options, 0));
    expect_ok(on, bloom_expiring_create_with(&expiring, &options, 0));
    expect_ok(on, bloom_counting_create_with(&counting, &options));
    if (on->failed) return;
    for (int pass = 0; pass < 2; pass++) {
        expect_ok(on, bloom_growing_add_batch(growing, on->keys, on->lengths, KEYS, NULL, NULL));
        bloom_expiring_add_batch(expiring, on->keys, on->lengths, KEYS, on->answers);
        expect_ok(on, bloom_counting_add_batch(counting, on->keys, on->lengths, KEYS, NULL));
    }
    bloom_growing_query_batch(growing, on->keys, on->lengths, KEYS, on->answers);
    bloom_counting_remove_batch(counting, on->keys, on->lengths, KEYS, on->answers);
    expect_ok(on, bloom_growing_save_file(growing, PATH, BLOOM_SAVE_REPLACE));
    expect_ok(on, bloom_verify_file(PATH));
    expect_ok(on, bloom_counting_save_file(counting, PATH, BLOOM_SAVE_REPLACE));
    expect_ok(on, bloom_verify_file(PATH));
    bloom_growing_destroy(growing);
    bloom_expiring_destroy(expiring);
    bloom_counting_destroy(counting);
}

static void files_and_loaders(scene *on) {
    bloom_filter *opened;
    bloom_loader *loader;
    expect_ok(on, bloom_save_file(on->filter, PATH, BLOOM_SAVE_REPLACE));
    expect_ok(on, bloom_load_file(&opened, PATH, NULL));
    bloom_destroy(opened);
    expect_ok(on, bloom_open_file(&opened, PATH));
    expect_ok(on, bloom_loader_create(&loader, opened, 0));
    if (on->failed) return;
    bloom_loader_add_hashes(loader, on->numbers, KEYS);
    bloom_loader_close(loader);
    expect_ok(on, bloom_close(opened));
}

typedef struct trial {
    void (*calls)(scene *on);
    scene *on;
} trial;

static void *run_trial(void *argument) {
    const trial *self = argument;
    self->calls(self->on);
    return NULL;
}

static size_t depth_of(void (*calls)(scene *), scene *on) {
    uint8_t *stack = memset(guarded_allocate(STACK_BYTES), PAINT, STACK_BYTES);
    pthread_attr_t attributes;
    pthread_t thread;
    trial one = {calls, on};
    assert_int_equal(pthread_attr_init(&attributes), 0);
    assert_int_equal(pthread_attr_setstack(&attributes, stack, STACK_BYTES), 0);
    assert_int_equal(pthread_create(&thread, &attributes, run_trial, &one), 0);
    assert_int_equal(pthread_join(thread, NULL), 0);
    pthread_attr_destroy(&attributes);
    assert_false(on->failed);

    size_t untouched = 0;
    while (stack[untouched] == PAINT) untouched++;
    guarded_release(stack, STACK_BYTES);
    return STACK_BYTES - untouched;
}

static void check_bound(void (*calls)(scene *), scene *on, size_t bound) {
    depth_of(calls, on); /* a dynamic linker needs stack of its own, the first time */
    size_t used = depth_of(calls, on) - depth_of(nothing, on);
    assert_in_range(used, 1000, bound);
}

static void check_shape(scene *on, double fpr, uint32_t blocks_per_key) {
    on->options = (bloom_options)BLOOM_OPTIONS_INIT;
    on->options.capacity = 300000;
    on->options.fpr = fpr;
    on->options.blocks_per_key = blocks_per_key;
    assert_ok(bloom_create_with(&on->filter, &on->options));
    check_bound(batches, on, blocks_per_key == 1 ? BATCH_BOUND : ANY_BOUND);
    check_bound(columns, on, ANY_BOUND);
    check_bound(other_kinds, on, ANY_BOUND);
    check_bound(files_and_loaders, on, ANY_BOUND);
    check_bound(concurrent_batches, on, ANY_BOUND);
    check_bound(columns, on, ANY_BOUND);
    bloom_destroy(on->filter);
}

static void calls_keep_to_the_stated_stack(void **state) {
    (void)state;
    static scene on;
    uint64_t random = 1;
    for (size_t i = 0; i < KEYS; i++) {
        on.numbers[i] = next_random(&random);
        on.keys[i] = (const char *)on.numbers + i;
        on.lengths[i] = random_below(LONG_KEY, &random);
        on.offsets[i + 1] = on.offsets[i] + (i % 100 == 0 ? LONG_KEY : 4);
    }
    real_words();
    static const char *const kernels[] = {"scalar", "avx2", "avx512", "neon"};
    for (size_t k = 0; k < COUNT_OF(kernels); k++) {
        bloom_filter *probe;
        assert_int_equal(setenv("LINEBLOOM_KERNEL", kernels[k], 1), 0);
        if (bloom_create(&probe, 1, 0.5) != BLOOM_OK) {
            report_skip(kernels[k]);
            continue;
        }
        bloom_destroy(probe);
        check_shape(&on, 1e-2, 1);
        check_shape(&on, 1e-6, 1);
        check_shape(&on, 1e-6, 3);
    }
    assert_int_equal(remove(PATH), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(calls_keep_to_the_stated_stack)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
