#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <linebloom/growing.h>

#include "streams.h"

static bloom_growing *must_grow(uint64_t capacity, double fpr, uint64_t max_bytes) {
    bloom_growing *filter;
    assert_ok(bloom_growing_create(&filter, capacity, fpr, max_bytes));
    return filter;
}

static bloom_growing_info info_of(const bloom_growing *filter) {
    bloom_growing_info info;
    bloom_growing_get_info(filter, &info);
    return info;
}

static void assert_same(const bloom_growing *one, const bloom_growing *other) {
    size_t size = bloom_growing_serialized_size(one);
    uint8_t *bytes = must_allocate(2 * size);
    assert_ok(bloom_growing_serialize(one, bytes, size));
    assert_ok(bloom_growing_serialize(other, bytes + size, size));
    assert_true(memcmp(bytes, bytes + size, size) == 0);
    free(bytes);
}

static double sum_of_layer_rates(const bloom_growing *filter) {
    double sum = 0;
    for (size_t i = 0; bloom_growing_layer(filter, i); i++) {
        bloom_plan plan;
        bloom_get_plan(bloom_growing_layer(filter, i), &plan);
        sum += bloom_expected_fpr(&plan, plan.capacity);
    }
    return sum;
}

static void from_one_key_to_a_million(void **state) {
    (void)state;
    enum { KEYS = 1000000 };
    uint64_t *keys = counting_keys(2 * KEYS);
    const double rates[] = {0.9, 0.1, 0.01, 1e-4, 1e-6};
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        bloom_growing *filter = must_grow(1, rates[i], 0);
        assert_ok(bloom_growing_add_batch_u64(filter, keys, KEYS, NULL, NULL));
        assert_int_equal(bloom_growing_query_batch_u64(filter, keys, KEYS, NULL), KEYS);
        assert_true(info_of(filter).layers <= 10);
        assert_true(sum_of_layer_rates(filter) < rates[i]);

        double wrong = (double)bloom_growing_query_batch_u64(filter, keys + KEYS, KEYS, NULL);
        assert_true(wrong <= rates[i] * KEYS + 3); /* the 3 is for chance, at 1e-6 */
        bloom_health health;
        bloom_growing_get_health(filter, &health);
        assert_true(fabs(wrong - health.fpr * KEYS) <= 0.05 * wrong + 4 * sqrt(wrong) + 3);
        assert_near((double)health.estimated_keys, (double)info_of(filter).keys, 0.03);
        assert_true(health.fill > 0.2 && health.fill < 0.6 && !health.saturated);
        bloom_growing_destroy(filter);
    }
    free(keys);
}

static void memory_stays_within_three_times_a_filter_sized_in_advance(void **state) {
    (void)state;
    enum { FIRST = 1024, STEPS = 20, LAST = 1023 * FIRST };
    uint64_t *keys = counting_keys(LAST);
    const double rates[] = {0.01, 1e-3, 1e-4, 1e-6, 1e-9};
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        /* The step in which 1,000 times the first capacity falls runs from 511 to 1,023 times. */
        bloom_growing *filter = must_grow(FIRST, rates[i], 0);
        double mean = 0;
        for (size_t step = 0, added = 0; step < STEPS; step++) {
            size_t count = 511 * FIRST + (2 * step + 1) * 256 * FIRST / STEPS;
            assert_ok(bloom_growing_add_batch_u64(filter, keys + added, count - added, NULL, NULL));
            added = count;
            bloom_options options = {
                .struct_size = sizeof options, .capacity = count, .fpr = rates[i]};
            bloom_plan plan;
            assert_ok(bloom_make_plan(&plan, &options));
            mean += (double)bloom_growing_size_bytes(filter) / (double)plan.bytes / STEPS;
        }
        assert_true(mean > 1 && mean <= 3);
        bloom_growing_destroy(filter);
    }
    free(keys);
}

static bloom_status add_one(bloom_growing *filter, const stream *keys, size_t at, bool *is_new) {
    return keys->form == AS_U64
               ? bloom_growing_add_u64(filter, keys->numbers[at], is_new)
               : bloom_growing_add_bytes(filter, keys->strings[at], keys->lengths[at], is_new);
}

static bool query_one(const bloom_growing *filter, const stream *keys, size_t at) {
    return keys->form == AS_U64
               ? bloom_growing_query_u64(filter, keys->numbers[at])
               : bloom_growing_query_bytes(filter, keys->strings[at], keys->lengths[at]);
}

static bloom_status add_many(bloom_growing *filter, const stream *keys, size_t at, size_t count,
                             uint8_t *is_new, size_t *done) {
    const uint64_t *numbers = keys->numbers + at;
    if (keys->form == AS_U64)
        return bloom_growing_add_batch_u64(filter, numbers, count, is_new, done);
    return keys->form == AS_FIXED
               ? bloom_growing_add_batch_fixed(filter, numbers, 8, count, is_new, done)
               : bloom_growing_add_batch(filter, keys->strings + at, NULL, count, is_new, done);
}

static size_t query_all(const bloom_growing *filter, const stream *keys, uint8_t *found) {
    if (keys->form == AS_U64)
        return bloom_growing_query_batch_u64(filter, keys->numbers, keys->count, found);
    return keys->form == AS_FIXED
               ? bloom_growing_query_batch_fixed(filter, keys->numbers, 8, keys->count, found)
               : bloom_growing_query_batch(filter, keys->strings, keys->lengths, keys->count,
                                           found);
}

static void compare_with_single_calls(const stream *keys, const bloom_options *options,
                                      uint64_t max_bytes) {
    bloom_growing *single, *batched;
    assert_ok(bloom_growing_create_with(&single, options, max_bytes));
    assert_ok(bloom_growing_create_with(&batched, options, max_bytes));
    uint8_t *answers = must_allocate(keys->count);
    uint64_t random = options->seed;
    size_t failures = 0;

    for (size_t at = 0; at < keys->count * 3 / 4 && failures < 20;) {
        size_t count = batch_length(&random, keys->count - at), done = SIZE_MAX;
        bloom_status status = add_many(batched, keys, at, count, answers, &done);
        for (size_t i = 0; i < done; i++, at++) {
            bool seen = query_one(single, keys, at), is_new;
            assert_ok(add_one(single, keys, at, &is_new));
            assert_true(is_new == !seen && answers[i] == is_new);
        }
        assert_true((status == BLOOM_OK) == (done == count));
        if (status == BLOOM_OK) continue;
        assert_int_equal(add_one(single, keys, at++, NULL), status);
        failures++;
    }
    assert_true((failures > 0) == (max_bytes > 0));
    assert_same(single, batched);

    size_t found = query_all(batched, keys, answers);
    for (size_t i = 0; i < keys->count; i++) {
        assert_int_equal(answers[i], query_one(single, keys, i));
        found -= answers[i];
    }
    assert_int_equal(found, 0);
    free(answers);
    bloom_growing_destroy(single);
    bloom_growing_destroy(batched);
}

static void batches_equal_single_calls_up_to_the_first_failure(void **state) {
    (void)state;
    const double rates[] = {0.5, 0.01, 1e-4, 1e-7};
    for (unsigned round = 0; round < 24; round++) {
        stream keys = make_stream((key_form)(round % 3), 40000, 30000, round);
        bloom_options options = {.struct_size = sizeof options,
                                 .capacity = 1 + 99 * round,
                                 .fpr = rates[round % 4],
                                 .blocks_per_key = round % 5,
                                 .seed = round};
        compare_with_single_calls(&keys, &options, round < 12 ? 0 : 9000);
        free_stream(&keys);
    }
}

static void at_the_limit_adds_fail_and_all_keys_remain(void **state) {
    (void)state;
    enum { KEYS = 400000 };
    uint64_t *keys = counting_keys(KEYS);
    const uint64_t capacities[] = {1, 100000000};
    for (size_t i = 0; i < COUNT_OF(capacities); i++) {
        bloom_growing *filter = must_grow(capacities[i], 0.001, 300000);
        size_t done, again;
        assert_int_equal(bloom_growing_add_batch_u64(filter, keys, KEYS, NULL, &done),
                         BLOOM_ERROR_FULL);
        assert_in_range(bloom_growing_size_bytes(filter), 290000, 300000);
        assert_int_equal(info_of(filter).keys, info_of(filter).capacity);
        assert_false(bloom_growing_query_u64(filter, keys[done]));
        assert_int_equal(bloom_growing_query_batch_u64(filter, keys, done, NULL), done);
        assert_ok(bloom_growing_add_batch_u64(filter, keys, done, NULL, &again));
        assert_int_equal(again, done);

        bloom_growing_set_max_bytes(filter, 0);
        assert_ok(bloom_growing_add_batch_u64(filter, keys, KEYS, NULL, NULL));
        assert_int_equal(bloom_growing_query_batch_u64(filter, keys, KEYS, NULL), KEYS);
        assert_true(sum_of_layer_rates(filter) < 0.001);
        bloom_growing_destroy(filter);
    }
    free(keys);
}

static void any_capacity_shrinks_to_the_memory_limit(void **state) {
    (void)state;
    for (uint64_t capacity = 1000000000; capacity <= UINT64_C(1000000000000); capacity *= 10) {
        for (int tight = 0; tight < 2; tight++) {
            bloom_growing *filter = must_grow(capacity, tight ? 1e-9 : 0.01, 1 << 20);
            assert_in_range(bloom_growing_size_bytes(filter), 1000000, 1 << 20);
            bloom_growing_destroy(filter);
        }
    }
}

static void growth_stops_where_hashes_cannot_keep_the_rate(void **state) {
    (void)state;
    enum { KEYS = 200000 }; /* whose hashes alone collide at 1.08e-14 */
    uint64_t *keys = counting_keys(KEYS);
    bloom_growing *filter = must_grow(1, 1e-14, 0);
    size_t done;
    assert_int_equal(bloom_growing_add_batch_u64(filter, keys, KEYS, NULL, &done),
                     BLOOM_ERROR_FPR_FLOOR);
    assert_true(done > KEYS / 4 && sum_of_layer_rates(filter) < 1e-14);
    assert_int_equal(bloom_growing_query_batch_u64(filter, keys, KEYS, NULL), done);
    bloom_growing_destroy(filter);
    free(keys);
}

static void running_out_of_memory_loses_and_leaks_nothing(void **state) {
    (void)state;
    enum { KEYS = 10000 };
    uint64_t *keys = counting_keys(KEYS);
    counting_allocator counter;
    bloom_options options = {
        .struct_size = sizeof options, .capacity = 1, .allocator = &counter.allocator};
    for (size_t allowed = 0; allowed < 8; allowed++) {
        init_counting_allocator(&counter, allowed);
        bloom_growing *filter;
        size_t done = 0;
        bloom_status status = bloom_growing_create_with(&filter, &options, 0);
        if (filter) status = bloom_growing_add_batch_u64(filter, keys, KEYS, NULL, &done);
        assert_int_equal(status, BLOOM_ERROR_MEMORY);
        if (filter) {
            assert_int_equal(bloom_growing_query_batch_u64(filter, keys, done, NULL), done);
            counter.allowed = SIZE_MAX;
            assert_ok(bloom_growing_add_batch_u64(filter, keys, KEYS, NULL, NULL));
        }
        bloom_growing_destroy(filter);
        assert_int_equal(counter.live_bytes, 0);
    }
    free(keys);
}

static void a_loaded_or_cleared_filter_grows_like_a_fresh_one(void **state) {
    (void)state;
    enum { KEYS = 20000 };
    uint64_t *keys = counting_keys(KEYS);
    bloom_growing *fresh = must_grow(1, 1e-6, 1000000), *cleared = must_grow(1, 1e-6, 1000000),
                  *loaded;
    assert_ok(bloom_growing_add_batch_u64(cleared, keys + KEYS / 2, KEYS / 2, NULL, NULL));
    bloom_growing_clear(cleared);
    assert_same(cleared, fresh);

    assert_ok(bloom_growing_add_batch_u64(cleared, keys, KEYS / 4, NULL, NULL));
    size_t size = bloom_growing_serialized_size(cleared);
    void *bytes = must_allocate(size);
    assert_ok(bloom_growing_serialize(cleared, bytes, size));
    assert_ok(bloom_growing_deserialize(&loaded, bytes, size, NULL));
    assert_ok(bloom_growing_add_batch_u64(loaded, keys + KEYS / 4, KEYS * 3 / 4, NULL, NULL));
    assert_ok(bloom_growing_add_batch_u64(fresh, keys, KEYS, NULL, NULL));
    assert_same(loaded, fresh);
    bloom_growing_destroy(fresh);
    bloom_growing_destroy(cleared);
    bloom_growing_destroy(loaded);
    free(bytes);
    free(keys);
}

static void wrong_settings_are_named(void **state) {
    (void)state;
    bloom_growing *filter;
    for (const wrong_options *wrong = wrong_layer_options; wrong->status != BLOOM_OK; wrong++) {
        assert_int_equal(bloom_growing_create_with(&filter, &wrong->options, 0), wrong->status);
        assert_null(filter);
    }
    assert_int_equal(bloom_growing_create(&filter, 1, 0, 0), BLOOM_ERROR_FPR);
    assert_int_equal(bloom_growing_create(&filter, 1, 0.01, 100), BLOOM_ERROR_FULL);
    assert_int_equal(bloom_growing_create(NULL, 1, 0.01, 0), BLOOM_ERROR_NULL);
    assert_int_equal(bloom_growing_create_with(&filter, NULL, 0), BLOOM_ERROR_NULL);

    filter = must_grow(1, 0.01, 0);
    assert_int_equal(bloom_growing_add_u64(NULL, 1, NULL), BLOOM_ERROR_NULL);
    assert_int_equal(bloom_growing_add_bytes(filter, NULL, 1, NULL), BLOOM_ERROR_NULL);
    assert_int_equal(bloom_growing_add_batch(filter, NULL, NULL, 1, NULL, NULL), BLOOM_ERROR_NULL);
    assert_ok(bloom_growing_add_batch(filter, NULL, NULL, 0, NULL, NULL));
    assert_ok(bloom_growing_add_bytes(filter, NULL, 0, NULL));
    assert_true(bloom_growing_query_bytes(filter, "", 0));
    bloom_growing_destroy(filter);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(from_one_key_to_a_million),
        cmocka_unit_test(memory_stays_within_three_times_a_filter_sized_in_advance),
        cmocka_unit_test(batches_equal_single_calls_up_to_the_first_failure),
        cmocka_unit_test(at_the_limit_adds_fail_and_all_keys_remain),
        cmocka_unit_test(any_capacity_shrinks_to_the_memory_limit),
        cmocka_unit_test(growth_stops_where_hashes_cannot_keep_the_rate),
        cmocka_unit_test(running_out_of_memory_loses_and_leaks_nothing),
        cmocka_unit_test(a_loaded_or_cleared_filter_grows_like_a_fresh_one),
        cmocka_unit_test(wrong_settings_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
