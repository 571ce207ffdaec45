/* Making and ending a filter. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "support.h"

static void bad_arguments_leave_no_handle(void **state) {
    (void)state;
    static const double bad_rates[] = {0, -0.0, 1, 2, -0.1, NAN, INFINITY};
    bloom_filter *good = must_create(3, 0.99);
    bloom_filter *filter;
    for (size_t i = 0; i < COUNT_OF(bad_rates); i++) {
        filter = good;
        assert_int_equal(bloom_create(&filter, 1000, bad_rates[i]), BLOOM_ERROR_FPR);
        assert_null(filter);
    }
    assert_int_equal(bloom_create(&filter, 0, 0.01), BLOOM_ERROR_CAPACITY);
    assert_int_equal(bloom_create(&filter, UINT64_MAX, 0.01), BLOOM_ERROR_CAPACITY);
    assert_int_equal(bloom_create(NULL, 1000, 0.01), BLOOM_ERROR_NULL);
    assert_int_equal(bloom_create_with(&filter, NULL), BLOOM_ERROR_NULL);

    assert_int_equal(bloom_size_bytes(good), 64);
    assert_true(bloom_add_bytes(good, NULL, 0));
    assert_true(bloom_query_bytes(good, "", 0));
    bloom_destroy(good);
    bloom_destroy(NULL);
}

static void the_callers_allocator_is_used_and_repaid(void **state) {
    (void)state;
    counting_allocator counter;
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = 100000;
    options.allocator = &counter.allocator;
    bloom_filter *filter;
    for (size_t allowed = 0;; allowed++) {
        init_counting_allocator(&counter, allowed);
        bloom_status status = bloom_create_with(&filter, &options);
        if (status == BLOOM_OK) break;
        assert_int_equal(status, BLOOM_ERROR_MEMORY);
        assert_null(filter);
        assert_int_equal(counter.live_bytes, 0);
    }
    assert_in_range(counter.live_bytes, bloom_size_bytes(filter), bloom_size_bytes(filter) + 1023);
    assert_int_equal((uintptr_t)bloom_data(filter) % 64, 0);

    size_t calls = counter.calls;
    const word_list *list = real_words();
    assert_int_equal(bloom_query_batch(filter, list->words, NULL, 50000, NULL), 0);
    bloom_add_batch(filter, list->words, NULL, 50000, NULL);
    assert_int_equal(counter.calls, calls);
    bloom_destroy(filter);
    assert_int_equal(counter.live_bytes, 0);

    counter.allocator.release = NULL;
    assert_int_equal(bloom_create_with(&filter, &options), BLOOM_ERROR_NULL);
}

static void the_address_space_is_a_limit(void **state) {
    (void)state;
    counting_allocator counter;
    init_counting_allocator(&counter, 1);
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.bits = UINT64_C(1) << 35 | 512;
    options.allocator = &counter.allocator;
    bloom_filter *filter;
    assert_int_equal(bloom_create_with(&filter, &options),
                     sizeof(size_t) == 4 ? BLOOM_ERROR_TOO_LARGE : BLOOM_ERROR_MEMORY);
    assert_int_equal(counter.live_bytes, 0);
}

/* Over 2^33 bits, so a 32-bit index would leave most of the array empty. */
static void keys_spread_over_a_large_array(void **state) {
    (void)state;
    enum { KEYS = 1000000, PARTS = 8 };
    bloom_filter *filter = must_create(1000000000, 0.01);
    uint64_t *keys = random_keys(KEYS, 1);
    bloom_add_batch_u64(filter, keys, KEYS, NULL);
    assert_int_equal(bloom_query_batch_u64(filter, keys, KEYS, NULL), KEYS);

    const uint64_t *words = bloom_data(filter);
    size_t part_words = bloom_size_bytes(filter) / sizeof *words / PARTS;
    for (size_t part = 0; part < PARTS; part++) {
        double bits = 0;
        for (size_t i = 0; i < part_words; i++, words++)
            if (*words) bits += __builtin_popcountll(*words);
        assert_near(bits, 6.0 * KEYS / PARTS, 0.015);
    }
    free(keys);
    bloom_destroy(filter);
}

static void the_version_matches_the_header(void **state) {
    (void)state;
    char expected[32];
    assert_true(snprintf(expected, sizeof expected, "%d.%d.%d", BLOOM_VERSION_MAJOR,
                         BLOOM_VERSION_MINOR, BLOOM_VERSION_PATCH) > 0);
    assert_string_equal(bloom_version_string(), expected);
    assert_int_equal(bloom_version_number(), BLOOM_VERSION_NUMBER);
    assert_string_equal(bloom_status_string((bloom_status)99), "unknown status");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_arguments_leave_no_handle),
        cmocka_unit_test(the_callers_allocator_is_used_and_repaid),
        cmocka_unit_test(the_address_space_is_a_limit),
        cmocka_unit_test(keys_spread_over_a_large_array),
        cmocka_unit_test(the_version_matches_the_header),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
