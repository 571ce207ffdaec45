/* Copy, clear, equality, union, intersection, folding and health. */
#include <math.h>
#include <stdlib.h>

#include "support.h"

static bloom_filter *filled(bloom_filter *filter, uint64_t first, uint64_t end) {
    for (uint64_t key = first; key < end; key++) bloom_add_u64(filter, key);
    return filter;
}

static bloom_health health_of(const bloom_filter *filter) {
    bloom_health health;
    bloom_get_health(filter, &health);
    return health;
}

static void assert_equal_and_destroy(const bloom_filter *filter, bloom_filter *expected) {
    assert_true(bloom_equal(filter, expected));
    bloom_destroy(expected);
}

static void a_copy_is_equal_and_its_own(void **state) {
    (void)state;
    bloom_filter *filter = filled(must_create(1000, 1e-4), 0, 500);
    assert_ok(bloom_set_kernel(filter, "scalar"));
    bloom_filter *copy;
    assert_ok(bloom_copy(&copy, filter));
    bloom_plan plans[2];
    bloom_get_plan(filter, &plans[0]);
    bloom_get_plan(copy, &plans[1]);
    assert_memory_equal(&plans[0], &plans[1], sizeof *plans);
    assert_string_equal(bloom_kernel_name(copy), "scalar");
    assert_true(bloom_equal(copy, filter));

    bloom_clear(filter);
    assert_false(bloom_equal(copy, filter));
    assert_equal_and_destroy(filter, must_create(1000, 1e-4));
    assert_equal_and_destroy(copy, filled(must_create(1000, 1e-4), 0, 500));
    bloom_destroy(filter);
    bloom_destroy(copy);
}

static void union_is_the_filter_of_both_sets(void **state) {
    (void)state;
    for (uint64_t factor = 1; factor <= 5; factor++) {
        bloom_filter *filter = filled(must_create_shaped(37, 12, 2, 5), 0, 400);
        bloom_filter *source = filled(must_create_shaped(37 * factor, 12, 2, 5), 300, 700);
        assert_ok(bloom_union(filter, source));
        assert_ok(bloom_union(filter, filter));
        assert_equal_and_destroy(filter, filled(must_create_shaped(37, 12, 2, 5), 0, 700));
        bloom_destroy(filter);
        bloom_destroy(source);
    }
}

static void half_blocks_fold_unite_and_count(void **state) {
    (void)state;
    bloom_filter *all = filled(must_create_shaped(37, 8, BLOOM_HALF_BLOCK, 5), 0, 1500);
    assert_near((double)health_of(all).estimated_keys, 1500, 0.03);
    for (uint64_t factor = 1; factor <= 5; factor++) {
        bloom_filter *filter = filled(must_create_shaped(37, 8, BLOOM_HALF_BLOCK, 5), 0, 400);
        bloom_filter *source =
            filled(must_create_shaped(37 * factor, 8, BLOOM_HALF_BLOCK, 5), 300, 1500);
        assert_ok(bloom_union(filter, source));
        assert_equal_and_destroy(all, filter);
        assert_ok(bloom_fold(&filter, filled(source, 0, 300), 37 * 512));
        assert_ok(bloom_intersect(filter, all));
        assert_equal_and_destroy(all, filter);
        bloom_destroy(source);
    }
    bloom_filter *whole_blocks = must_create_shaped(37, 8, 1, 5);
    assert_int_equal(bloom_union(whole_blocks, all), BLOOM_ERROR_MISMATCH);
    assert_int_equal(bloom_intersect(all, whole_blocks), BLOOM_ERROR_MISMATCH);
    bloom_destroy(whole_blocks);
    bloom_destroy(all);
}

static void intersection_keeps_the_common_keys(void **state) {
    (void)state;
    bloom_filter *first = filled(must_create(2000, 0.01), 0, 2000);
    bloom_filter *second = filled(must_create(2000, 0.01), 1500, 3500);
    bloom_filter *both;
    assert_ok(bloom_copy(&both, first));
    assert_ok(bloom_intersect(both, second));
    assert_ok(bloom_intersect(both, both));
    for (uint64_t key = 0; key < 10000; key++)
        assert_int_equal(bloom_query_u64(both, key),
                         bloom_query_u64(first, key) && bloom_query_u64(second, key));
    bloom_destroy(first);
    bloom_destroy(second);
    bloom_destroy(both);
}

static void a_mismatch_changes_nothing(void **state) {
    (void)state;
    const struct {
        bloom_filter *other;
        bloom_status status;
    } cases[] = {
        {must_create_shaped(12, 6, 1, 1), BLOOM_ERROR_MISMATCH},
        {must_create_shaped(12, 7, 1, 0), BLOOM_ERROR_MISMATCH},
        {must_create_shaped(12, 6, 2, 0), BLOOM_ERROR_MISMATCH},
        {must_create_shaped(18, 6, 1, 0), BLOOM_ERROR_SIZE},
        {must_create_shaped(6, 6, 1, 0), BLOOM_ERROR_SIZE},
        {NULL, BLOOM_ERROR_NULL},
    };
    bloom_filter *empty = must_create_shaped(12, 6, 1, 0);
    bloom_filter *filter = filled(must_create_shaped(12, 6, 1, 0), 0, 100);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        if (cases[i].other) {
            assert_false(bloom_equal(empty, cases[i].other));
            filled(cases[i].other, 100, 200);
        }
        assert_int_equal(bloom_union(filter, cases[i].other), cases[i].status);
        assert_int_equal(bloom_intersect(filter, cases[i].other), cases[i].status);
        bloom_destroy(cases[i].other);
    }
    assert_equal_and_destroy(filter, filled(empty, 0, 100));
    bloom_destroy(filter);
}

static void a_fold_is_the_smaller_filter(void **state) {
    (void)state;
    bloom_filter *filter = filled(must_create_shaped(360, 18, 2, 3), 0, 200);
    for (uint64_t blocks = 0; blocks <= 720; blocks++) {
        bloom_filter *folded = filter;
        bloom_status status = bloom_fold(&folded, filter, blocks * 512);
        if (blocks == 0 || 360 % blocks != 0) {
            assert_int_equal(status, BLOOM_ERROR_SIZE);
            assert_null(folded);
            continue;
        }
        assert_ok(status);
        assert_equal_and_destroy(folded, filled(must_create_shaped(blocks, 18, 2, 3), 0, 200));
        bloom_plan plan;
        bloom_get_plan(folded, &plan);
        assert_int_equal(plan.capacity, blocks * 16);
        bloom_destroy(folded);
    }
    bloom_filter *folded;
    assert_int_equal(bloom_fold(&folded, filter, 256), BLOOM_ERROR_SIZE);
    assert_int_equal(bloom_fold(NULL, filter, 512), BLOOM_ERROR_NULL);
    assert_int_equal(bloom_copy(&folded, NULL), BLOOM_ERROR_NULL);
    bloom_destroy(filter);
}

static void a_fold_keeps_a_plan_that_can_be_made_again(void **state) {
    (void)state;
    bloom_filter *filter = must_create(40, 1e-17);
    bloom_filter *folded;
    assert_ok(bloom_fold(&folded, filter, 512));
    bloom_plan plan;
    bloom_get_plan(folded, &plan);
    assert_int_equal(plan.capacity, 1);
    assert_true(bloom_expected_fpr(&plan, 1) <= plan.fpr);
    bloom_destroy(folded);
    bloom_destroy(filter);
}

static void folding_to_a_rate_takes_the_smallest_size(void **state) {
    (void)state;
    for (uint64_t guess = 100003; guess < 9000000; guess = guess * 3 + 1) {
        bloom_filter *filter = filled(must_create(guess, 0.01), 0, 30000);
        uint64_t blocks = bloom_size_bytes(filter) / 64;
        bloom_filter *folded;
        assert_ok(bloom_fold_to_fpr(&folded, filter, 0.01));
        bloom_plan plan;
        bloom_get_plan(folded, &plan);
        assert_in_range(plan.bits, 9.8 * 30000, 20 * 30000);
        assert_equal_and_destroy(folded,
                                 filled(must_create_shaped(plan.bits / 512, 6, 1, 0), 0, 30000));
        do plan.bits -= 512;
        while (blocks % (plan.bits / 512) != 0);
        assert_true(bloom_expected_fpr(&plan, health_of(filter).estimated_keys) > 0.01);
        bloom_destroy(folded);

        assert_ok(bloom_fold_to_fpr(&folded, filter, 1e-15));
        assert_equal_and_destroy(filter, folded);
        assert_int_equal(bloom_fold_to_fpr(&folded, filter, NAN), BLOOM_ERROR_FPR);
        bloom_destroy(filter);
    }
}

static void copies_use_the_same_allocator(void **state) {
    (void)state;
    counting_allocator counter;
    init_counting_allocator(&counter, 3);
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = 1000;
    options.allocator = &counter.allocator;
    bloom_filter *filter;
    bloom_filter *copy;
    assert_ok(bloom_create_with(&filter, &options));
    assert_int_equal(bloom_copy(&copy, filter), BLOOM_ERROR_MEMORY);
    assert_null(copy);
    bloom_destroy(filter);
    assert_int_equal(counter.live_bytes, 0);
}

static void the_estimate_is_within_two_percent(void **state) {
    (void)state;
    static const double rates[] = {0.3, 0.1, 1e-2, 1e-4, 1e-8};
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = 320000;
    for (size_t i = 0; i < 2 * COUNT_OF(rates); i++) {
        options.fpr = rates[i / 2];
        options.blocks_per_key = i % 2 ? 3 : 1;
        bloom_filter *filter;
        assert_ok(bloom_create_with(&filter, &options));
        bloom_health health = health_of(filter);
        assert_true(health.fill == 0 && health.fpr == 0 && health.estimated_keys == 0);
        for (uint64_t keys = 10000; keys <= options.capacity; keys *= 2) {
            health = health_of(filled(filter, keys == 10000 ? 0 : keys / 2, keys));
            assert_near((double)health.estimated_keys, (double)keys, 0.02);
            assert_false(health.saturated);
        }
        assert_near(health.fpr, options.fpr, 0.06);
        bloom_destroy(filter);
    }
}

static void a_full_filter_says_so(void **state) {
    (void)state;
    bloom_filter *filter = filled(must_create(1000, 0.01), 0, 1000);
    assert_near(health_of(filter).fill, 0.45, 0.05);
    assert_false(health_of(filled(filter, 1000, 5000)).saturated);
    bloom_health health = health_of(filled(filter, 5000, 100000));
    assert_true(health.saturated && health.fill == 1 && health.fpr == 1);
    assert_in_range(health.estimated_keys, 5000, 100000);
    bloom_destroy(filter);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_copy_is_equal_and_its_own),
        cmocka_unit_test(union_is_the_filter_of_both_sets),
        cmocka_unit_test(half_blocks_fold_unite_and_count),
        cmocka_unit_test(intersection_keeps_the_common_keys),
        cmocka_unit_test(a_mismatch_changes_nothing),
        cmocka_unit_test(a_fold_is_the_smaller_filter),
        cmocka_unit_test(a_fold_keeps_a_plan_that_can_be_made_again),
        cmocka_unit_test(folding_to_a_rate_takes_the_smallest_size),
        cmocka_unit_test(copies_use_the_same_allocator),
        cmocka_unit_test(the_estimate_is_within_two_percent),
        cmocka_unit_test(a_full_filter_says_so),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
