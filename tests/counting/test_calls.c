/* The public calls of a counting filter, on the kernel that this CPU gets. */
#include <stdlib.h>
#include <string.h>

#include "multiset.h"

static void words_that_remain_equal_a_plain_filter_of_them(void **state) {
    (void)state;
    enum { ALL = 60000, GONE = 25000 };
    const word_list *list = real_words();
    bloom_counting *filter;
    assert_ok(bloom_counting_create(&filter, ALL, 0.01));
    const bloom_filter *lent = bloom_counting_filter(filter);
    assert_ok(bloom_counting_add_batch(filter, list->words, NULL, ALL, NULL));
    assert_int_equal(bloom_query_batch(lent, list->words, list->lengths, ALL, NULL), ALL);
    assert_int_equal(bloom_counting_remove_batch(filter, list->words, list->lengths, GONE, NULL),
                     GONE);

    bloom_filter *plain = must_create(ALL, 0.01);
    bloom_add_batch(plain, list->words + GONE, NULL, ALL - GONE, NULL);
    assert_true(bloom_equal(lent, plain));
    assert_int_equal(bloom_counting_get_total(filter), ALL - GONE);
    bloom_health health;
    bloom_counting_get_health(filter, &health);
    assert_near((double)health.estimated_keys, ALL - GONE, 0.02);
    bloom_destroy(plain);
    bloom_counting_destroy(filter);
}

static void every_form_of_a_key_is_the_same_key(void **state) {
    (void)state;
    bloom_counting *filter = must_create_counting(9, 22, 2, NULL);
    const char *text = "pear";
    uint64_t hashes[2] = {0, 42};
    bloom_hash_batch(7, &text, NULL, 1, &hashes[0]);
    bloom_hash_batch_u64(7, &hashes[1], 1, &hashes[1]);

    assert_ok(bloom_counting_add_bytes(filter, text, 4));
    assert_ok(bloom_counting_add_u64(filter, 42));
    assert_true(bloom_query_u64(bloom_counting_filter(filter), 42));
    assert_int_equal(bloom_counting_remove_hashes(filter, hashes, 2, NULL), 2);
    assert_false(bloom_counting_remove_bytes(filter, text, 4));
    assert_false(bloom_counting_remove_u64(filter, 42));

    /* The arrays of a batch may have any alignment. */
    uint8_t *odd = guarded_allocate(sizeof hashes + 1);
    memcpy(odd, hashes, sizeof hashes);
    assert_ok(bloom_counting_add_hashes(filter, (const void *)odd, 2, NULL));
    guarded_release(odd, sizeof hashes + 1);
    assert_true(bloom_counting_remove_bytes(filter, text, 4));
    assert_true(bloom_counting_remove_u64(filter, 42));

    assert_ok(bloom_counting_add_bytes(filter, NULL, 0));
    assert_true(bloom_counting_remove_bytes(filter, "", 0));
    assert_int_equal(bloom_counting_get_total(filter), 0);
    bloom_counting_destroy(filter);
}

static void a_key_added_a_million_times_goes_with_the_last_removal(void **state) {
    (void)state;
    enum { TIMES = 1000000, BATCH = 1000, OTHERS = 40 };
    bloom_counting *filter = must_create_counting(1, 3, 1, NULL);
    multiset model = multiset_like(filter);
    uint64_t *others = random_keys(OTHERS, 1), same[BATCH];
    for (size_t i = 0; i < BATCH; i++) same[i] = 0x123456789abcdef;
    for (size_t i = 0; i < OTHERS; i++) multiset_add(&model, others[i]);
    assert_ok(bloom_counting_add_hashes(filter, others, OTHERS, NULL));

    for (size_t i = 0; i < TIMES; i += BATCH)
        assert_ok(bloom_counting_add_hashes(filter, same, BATCH, NULL));
    assert_in_range(bloom_counting_size_bytes(filter), 128, 4096);
    assert_ok(bloom_counting_add_hashes(filter, same, 1, NULL));
    for (size_t i = 0; i < TIMES; i += BATCH)
        assert_int_equal(bloom_counting_remove_hashes(filter, same, BATCH, NULL), BATCH);
    assert_int_equal(bloom_query_hashes(bloom_counting_filter(filter), same, 1, NULL), 1);
    assert_int_equal(bloom_counting_remove_hashes(filter, same, BATCH, NULL), 1);
    assert_matches(filter, &model);
    free(others);
    free(model.counts);
    bloom_counting_destroy(filter);
}

/* Removing them all shows that no count is too high or too low. */
static void assert_holds_exactly(bloom_counting *filter, const uint64_t *hashes, size_t count) {
    multiset model = multiset_like(filter);
    for (size_t i = 0; i < count; i++) multiset_add(&model, hashes[i]);
    assert_matches(filter, &model);
    assert_int_equal(bloom_counting_remove_hashes(filter, hashes, count, NULL), count);
    for (size_t i = 0; i < count; i++) multiset_remove(&model, hashes[i]);
    assert_matches(filter, &model);
    free(model.counts);
}

static void an_add_without_memory_loses_nothing(void **state) {
    (void)state;
    enum { KEYS = 20000 };
    const uint32_t shapes[][2] = {{6, 1}, {13, 1}, {30, 3}};
    uint64_t *hashes = random_keys(KEYS, 2);
    for (size_t shape = 0; shape < COUNT_OF(shapes); shape++) {
        for (size_t growths = 0; growths < 9; growths++) {
            counting_allocator memory;
            init_counting_allocator(&memory, SIZE_MAX);
            bloom_counting *filter =
                must_create_counting(10, shapes[shape][0], shapes[shape][1], &memory.allocator);
            memory.allowed = memory.calls + growths;
            size_t done;
            assert_int_equal(bloom_counting_add_hashes(filter, hashes, KEYS, &done),
                             BLOOM_ERROR_MEMORY);
            assert_in_range(done, 1, KEYS - 1);
            assert_int_equal(bloom_counting_add_hashes(filter, hashes + done, 1, NULL),
                             BLOOM_ERROR_MEMORY);

            if (growths % 2) {
                memory.allowed = SIZE_MAX;
                assert_ok(bloom_counting_add_hashes(filter, hashes + done, 50, NULL));
                done += 50;
            }
            size_t calls = memory.calls;
            assert_holds_exactly(filter, hashes, done);
            assert_int_equal(memory.calls, calls);
            bloom_counting_destroy(filter);
            assert_int_equal(memory.live_bytes, 0);
        }
    }
    free(hashes);
}

static void churn_at_capacity_keeps_to_twice_the_memory(void **state) {
    (void)state;
    enum { CAPACITY = 40000, STEP = 1000 };
    const double rates[] = {1e-2, 1e-4, 1e-6};
    uint64_t *hashes = random_keys(3 * (size_t)CAPACITY, 3);
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        bloom_counting *filter;
        assert_ok(bloom_counting_create(&filter, CAPACITY, rates[i]));
        assert_ok(bloom_counting_add_hashes(filter, hashes, CAPACITY, NULL));
        for (const uint64_t *old = hashes; old < hashes + 2 * (size_t)CAPACITY; old += STEP) {
            assert_int_equal(bloom_counting_remove_hashes(filter, old, STEP, NULL), STEP);
            assert_ok(bloom_counting_add_hashes(filter, old + CAPACITY, STEP, NULL));
        }
        size_t plain = bloom_size_bytes(bloom_counting_filter(filter));
        assert_in_range(bloom_counting_size_bytes(filter), 2 * plain, plain * 215 / 100);
        bloom_counting_destroy(filter);
    }
    free(hashes);
}

static void removals_make_room_for_later_adds(void **state) {
    (void)state;
    enum { KEYS = 4000 };
    uint64_t *hashes = random_keys(KEYS, 4);
    bloom_counting *filter = must_create_counting(8, 6, 1, NULL);
    size_t first_size = 0;
    for (size_t turn = 0; turn < 8; turn++) {
        assert_ok(bloom_counting_add_hashes(filter, hashes, KEYS, NULL));
        if (turn == 0) first_size = bloom_counting_size_bytes(filter);
        assert_int_equal(bloom_counting_remove_hashes(filter, hashes, KEYS, NULL), KEYS);
    }
    assert_int_equal(bloom_counting_size_bytes(filter), first_size);
    free(hashes);
    bloom_counting_destroy(filter);
}

static void a_copy_stands_alone_and_clearing_frees_the_table(void **state) {
    (void)state;
    enum { KEYS = 9000, KEPT = 700 };
    uint64_t *hashes = random_keys(KEYS, 5);
    counting_allocator memory;
    init_counting_allocator(&memory, SIZE_MAX);
    bloom_counting *filter = must_create_counting(8, 6, 1, &memory.allocator), *copy;
    size_t empty_bytes = memory.live_bytes;
    assert_ok(bloom_counting_add_hashes(filter, hashes, KEYS, NULL));
    assert_int_equal(memory.live_bytes - empty_bytes, bloom_counting_size_bytes(filter) - 1024);
    bloom_counting_remove_hashes(filter, hashes + KEPT, KEYS - KEPT, NULL);

    size_t full_bytes = memory.live_bytes;
    for (size_t allowed = 0;; allowed++) {
        memory.calls = 0;
        memory.allowed = allowed;
        bloom_status status = bloom_counting_copy(&copy, filter);
        if (status == BLOOM_OK) break;
        assert_int_equal(status, BLOOM_ERROR_MEMORY);
        assert_null(copy);
        assert_int_equal(memory.live_bytes, full_bytes);
    }
    assert_in_range(bloom_counting_size_bytes(copy), 1025, bloom_counting_size_bytes(filter) / 2);

    memory.allowed = SIZE_MAX;
    bloom_counting_clear(filter);
    assert_int_equal(bloom_counting_size_bytes(filter), 1024);
    assert_ok(bloom_counting_add_hashes(filter, hashes, 2000, NULL));
    assert_holds_exactly(filter, hashes, 2000);
    assert_ok(bloom_counting_add_hashes(copy, hashes + KEPT, KEPT, NULL));
    assert_holds_exactly(copy, hashes, 2 * (size_t)KEPT);
    bloom_counting_destroy(filter);
    bloom_counting_destroy(copy);
    assert_int_equal(memory.live_bytes, 0);
    free(hashes);
}

static void adds_need_a_little_memory_before_the_capacity(void **state) {
    (void)state;
    enum { CAPACITY = 500000 };
    bloom_counting *filter;
    assert_ok(bloom_counting_create(&filter, CAPACITY, 0.01));
    size_t empty = bloom_counting_size_bytes(filter);
    for (uint64_t key = 0; key < CAPACITY; key++) assert_ok(bloom_counting_add_u64(filter, key));
    assert_in_range(bloom_counting_size_bytes(filter), empty + 1, empty + empty / 100);
    bloom_counting_destroy(filter);
}

static void options_and_arguments_are_checked(void **state) {
    (void)state;
    bloom_counting *filter;
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = 100;
    options.flags = BLOOM_CONCURRENT;
    assert_int_equal(bloom_counting_create_with(&filter, &options), BLOOM_ERROR_OPTIONS);
    assert_null(filter);
    assert_int_equal(bloom_counting_create_with(&filter, NULL), BLOOM_ERROR_NULL);
    assert_int_equal(bloom_counting_create(NULL, 100, 0.01), BLOOM_ERROR_NULL);
    assert_int_equal(bloom_counting_create(&filter, 0, 0.01), BLOOM_ERROR_CAPACITY);
    assert_int_equal(bloom_counting_create(&filter, 100, 0), BLOOM_ERROR_FPR);
    assert_int_equal(bloom_counting_copy(&filter, NULL), BLOOM_ERROR_NULL);
    bloom_counting_destroy(NULL);

    options.flags = 0;
    options.form = BLOOM_FORM_DIGITS;
    assert_ok(bloom_counting_create_with(&filter, &options));
    assert_int_equal(bloom_counting_get_form(filter), BLOOM_FORM_DIGITS);
    size_t done = 9;
    assert_int_equal(bloom_counting_add_hashes(filter, NULL, 1, &done), BLOOM_ERROR_NULL);
    assert_int_equal(done, 0);
    assert_int_equal(bloom_counting_add_batch(NULL, NULL, NULL, 0, NULL), BLOOM_ERROR_NULL);
    assert_int_equal(bloom_counting_add_bytes(filter, NULL, 1), BLOOM_ERROR_NULL);
    assert_int_equal(bloom_counting_add_u64(NULL, 1), BLOOM_ERROR_NULL);
    assert_ok(bloom_counting_add_hashes(filter, NULL, 0, NULL));
    assert_int_equal(bloom_counting_remove_hashes(filter, NULL, 0, NULL), 0);
    bloom_counting_destroy(filter);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(words_that_remain_equal_a_plain_filter_of_them),
        cmocka_unit_test(every_form_of_a_key_is_the_same_key),
        cmocka_unit_test(a_key_added_a_million_times_goes_with_the_last_removal),
        cmocka_unit_test(an_add_without_memory_loses_nothing),
        cmocka_unit_test(churn_at_capacity_keeps_to_twice_the_memory),
        cmocka_unit_test(removals_make_room_for_later_adds),
        cmocka_unit_test(a_copy_stands_alone_and_clearing_frees_the_table),
        cmocka_unit_test(adds_need_a_little_memory_before_the_capacity),
        cmocka_unit_test(options_and_arguments_are_checked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
