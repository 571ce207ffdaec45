/* Measured false-positive rates against the plan. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support.h"

enum { KEYS = 500000, BATCH = 4000 };

typedef uint64_t key_pattern(uint64_t number);

static uint64_t scrambled(uint64_t number) {
    return next_random(&number);
}

static uint64_t counter(uint64_t number) {
    return number;
}

static uint64_t big_endian_counter(uint64_t number) {
    return __builtin_bswap64(number);
}

static uint64_t shifted_counter(uint64_t number) {
    return number << 32;
}

static uint64_t double_bits(uint64_t number) {
    double value = (double)number;
    memcpy(&number, &value, sizeof number);
    return number;
}

/* Adds or queries keys `first` up to `end` of the pattern, and returns how many it found. */
static size_t feed(bloom_filter *filter, key_pattern *pattern, uint64_t first, uint64_t end,
                   bool adding) {
    size_t found = 0;
    while (first < end) {
        uint64_t keys[BATCH];
        size_t count = 0;
        while (count < BATCH && first < end) keys[count++] = pattern(first++);
        if (adding) bloom_add_batch_u64(filter, keys, count, NULL);
        found += bloom_query_batch_u64(filter, keys, count, NULL);
    }
    return found;
}

/* Four standard deviations of the count, and 2% for how the keys happened to fall. */
static void check_count(size_t false_positives, double expected) {
    assert_near((double)false_positives, expected, 4 / sqrt(expected) + 0.02);
}

/* Fills the filter, measures it, and destroys it. Returns the rate that it reported. */
static double check_rate(bloom_filter *filter, key_pattern *pattern, double expected_count) {
    bloom_plan plan;
    bloom_get_plan(filter, &plan);
    double rate = bloom_expected_fpr(&plan, plan.capacity);
    uint64_t trials = (uint64_t)(expected_count / rate);
    assert_int_equal(feed(filter, pattern, 0, plan.capacity, true), plan.capacity);
    check_count(feed(filter, pattern, plan.capacity, plan.capacity + trials, false),
                expected_count);

    bloom_health health;
    bloom_get_health(filter, &health);
    assert_near(health.fpr, rate, 0.03);
    bloom_destroy(filter);
    return rate;
}

/* The test's state points to its blocks_per_key. */
static bloom_filter *create_for(void **state, uint64_t capacity, double fpr) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = capacity;
    options.fpr = fpr;
    options.blocks_per_key = *(const uint32_t *)*state;
    bloom_filter *filter;
    assert_ok(bloom_create_with(&filter, &options));
    return filter;
}

static void measured_requested_and_reported_agree(void **state) {
    static const double cases[][2] = {{1e-1, 50000}, {1e-2, 20000}, {1e-3, 4000},
                                      {1e-4, 1000},  {1e-5, 200},   {1e-6, 60}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        double requested = cases[i][0];
        double reported = check_rate(create_for(state, KEYS, requested), scrambled, cases[i][1]);
        assert_true(reported <= requested && reported > 0.96 * requested);
    }
}

static void structured_keys_are_like_random_ones(void **state) {
    key_pattern *patterns[] = {counter, big_endian_counter, shifted_counter, double_bits};
    for (size_t i = 0; i < COUNT_OF(patterns); i++) {
        check_rate(create_for(state, KEYS, 1e-2), patterns[i], 10000);
        check_rate(create_for(state, KEYS, 2e-4), patterns[i], 1000);
    }
}

static void every_k_meets_its_model(void **state) {
    (void)state;
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = KEYS / 2;
    for (options.hashes = 1; options.hashes <= 24; options.hashes++) {
        options.blocks_per_key = options.hashes <= 16 ? 1 : options.hashes % 2 ? options.hashes : 2;
        bloom_filter *filter;
        assert_ok(bloom_create_with(&filter, &options));
        check_rate(filter, counter, 5000);
    }
}

static void the_textbook_filter_measures_as_the_textbook_says(void **state) {
    (void)state;
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = KEYS;
    options.bits = 20 * KEYS;
    options.hashes = options.blocks_per_key = 10;
    bloom_filter *filter;
    assert_ok(bloom_create_with(&filter, &options));
    assert_near(check_rate(filter, counter, 700), 0.0000889, 0.002);
}

static void real_words_meet_the_rate(void **state) {
    const word_list *list = real_words();
    size_t half = list->count / 2;
    bloom_filter *filter = create_for(state, half, 0.01);
    bloom_add_batch(filter, list->words, list->lengths, half, NULL);
    assert_int_equal(bloom_query_batch(filter, list->words, NULL, half, NULL), half);
    check_count(bloom_query_batch(filter, list->words + half, list->lengths + half, half, NULL),
                0.01 * (double)half);
    bloom_destroy(filter);
}

#if SIZE_MAX > UINT32_MAX
/* Near the largest size, some halves are chosen by 17 values of the hash's top 32 bits and some by
 * 16. One stretch of such a filter is filled, so that little of it becomes real memory. */
static void uneven_halves_meet_their_model(void **state) {
    (void)state;
    enum { SHARE_BITS = 10, ASKED = 4000000 };
    bloom_filter *filter = must_create_shaped(130000000, 8, BLOOM_HALF_BLOCK, 0);
    bloom_plan plan;
    bloom_get_plan(filter, &plan);
    const uint64_t added = plan.bits / 10 >> SHARE_BITS;
    uint64_t random = 1;
    size_t found = 0;
    for (uint64_t done = 0; done < added + ASKED; done++) {
        uint64_t hash = next_random(&random);
        hash = hash >> (32 + SHARE_BITS) << 32 | (uint32_t)hash;
        if (done < added) {
            bloom_add_hashes(filter, &hash, 1, NULL);
        } else {
            found += bloom_query_hashes(filter, &hash, 1, NULL);
        }
    }
    assert_near((double)found / ASKED, bloom_expected_fpr(&plan, added << SHARE_BITS), 0.02);
    bloom_destroy(filter);
}
#endif

#define IN_BOTH_LAYOUTS(test)                                                                      \
    {#test, test, NULL, NULL, &one_block}, {                                                       \
#test " in half blocks", test, NULL, NULL, &half_block                                     \
    }

int main(void) {
    static uint32_t one_block = 1;
    static uint32_t half_block = BLOOM_HALF_BLOCK;
    const struct CMUnitTest tests[] = {
        IN_BOTH_LAYOUTS(measured_requested_and_reported_agree),
        IN_BOTH_LAYOUTS(structured_keys_are_like_random_ones),
        cmocka_unit_test(every_k_meets_its_model),
        cmocka_unit_test(the_textbook_filter_measures_as_the_textbook_says),
        IN_BOTH_LAYOUTS(real_words_meet_the_rate),
#if SIZE_MAX > UINT32_MAX
        cmocka_unit_test(uneven_halves_meet_their_model),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
