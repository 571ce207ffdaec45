/* Serialising, and views. */
#include <pthread.h>
#include <stdatomic.h>

#include "fixtures.h"

static blob serialized(const bloom_filter *filter) {
    blob stored = {NULL, bloom_serialized_size(filter)};
    stored.bytes = must_allocate(stored.size);
    assert_ok(bloom_serialize(filter, stored.bytes, stored.size));
    return stored;
}

static void a_copy_has_the_same_settings_and_words(void **state) {
    (void)state;
    const word_list *list = real_words();
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = list->count;
    options.fpr = 1e-5;
    options.blocks_per_key = 2;
    options.seed = 99;
    bloom_filter *filter, *copy;
    assert_ok(bloom_create_with(&filter, &options));
    bloom_add_batch(filter, list->words, list->lengths, list->count, NULL);

    blob stored = serialized(filter);
    assert_int_equal(stored.size, 128 + bloom_size_bytes(filter));
    assert_ok(bloom_deserialize(&copy, stored.bytes, stored.size, NULL));
    free(stored.bytes);

    bloom_plan plan, copied_plan;
    bloom_get_plan(filter, &plan);
    bloom_get_plan(copy, &copied_plan);
    assert_memory_equal(&plan, &copied_plan, sizeof plan);
    assert_true(bloom_equal(filter, copy));
    assert_ok(bloom_verify(copy));
    assert_int_equal(bloom_query_batch(copy, list->words, NULL, list->count, NULL), list->count);
    bloom_destroy(filter);
    bloom_destroy(copy);
}

static void a_view_works_in_place_at_any_alignment(void **state) {
    (void)state;
    enum { KEYS = 1000 };
    uint64_t *keys = random_keys(KEYS, 1);
    bloom_filter *filter = must_create(KEYS, 1e-4);
    bloom_add_batch_u64(filter, keys, KEYS, NULL);
    size_t size = bloom_serialized_size(filter);

    for (size_t spare = 0; spare < 64; spare++) {
        uint8_t *buffer = guarded_allocate(size + spare);
        const bloom_filter *view;
        assert_ok(bloom_serialize(filter, buffer, size + spare));
        assert_ok(bloom_view(&view, buffer, size));
        assert_ptr_equal(bloom_data(view), buffer + 128);
        assert_int_equal(bloom_query_batch_u64(view, keys, KEYS, NULL), KEYS);
        assert_true(bloom_query_u64(view, keys[spare]));
        assert_ok(bloom_verify(view));

        bloom_filter *copy;
        assert_ok(bloom_copy(&copy, view));
        assert_ok(bloom_union(copy, view));
        assert_true(bloom_equal(copy, filter));
        bloom_destroy(copy);

        buffer[size - 1 - spare] ^= 4;
        assert_int_equal(bloom_verify(view), BLOOM_ERROR_DAMAGED);
        bloom_release(view);
        guarded_release(buffer, size + spare);
    }
    bloom_destroy(filter);
    free(keys);
}

static void an_unclean_copy_says_so_and_leaks_nothing(void **state) {
    (void)state;
    bloom_filter *filter = filled_filter(100), *copy;
    blob stored = serialized(filter);
    for (size_t i = 0; i < 8; i++) stored.bytes[56 + i] = (uint8_t) "unclosed"[i];

    counting_allocator counter;
    for (size_t allowed = 0;; allowed++) {
        init_counting_allocator(&counter, allowed);
        bloom_status status =
            bloom_deserialize(&copy, stored.bytes, stored.size, &counter.allocator);
        if (status == BLOOM_OK) break;
        assert_int_equal(status, BLOOM_ERROR_MEMORY);
        assert_int_equal(counter.live_bytes, 0);
    }
    assert_true(bloom_equal(filter, copy));
    assert_int_equal(bloom_verify(copy), BLOOM_ERROR_UNCLEAN);
    bloom_destroy(copy);
    assert_int_equal(counter.live_bytes, 0);
    bloom_destroy(filter);
    free(stored.bytes);
}

static void null_is_an_error(void **state) {
    (void)state;
    bloom_filter *filter = filled_filter(10), *made;
    const bloom_filter *view;
    char buffer[256] = "";
    const bloom_status results[] = {
        bloom_serialize(NULL, buffer, sizeof buffer),
        bloom_serialize(filter, NULL, sizeof buffer),
        bloom_deserialize(NULL, buffer, sizeof buffer, NULL),
        bloom_deserialize(&made, NULL, sizeof buffer, NULL),
        bloom_view(NULL, buffer, sizeof buffer),
        bloom_view(&view, NULL, sizeof buffer),
        bloom_save_file(NULL, "unused", BLOOM_SAVE_NEW),
        bloom_save_file(filter, NULL, BLOOM_SAVE_NEW),
        bloom_load_file(NULL, "unused", NULL),
        bloom_map_file(NULL, "unused"),
        bloom_create_file(NULL, "unused", NULL),
        bloom_create_file(&made, "unused", NULL),
        bloom_open_file(NULL, "unused"),
        bloom_file_kind(NULL, "unused"),
        bloom_verify(NULL),
        bloom_sync(NULL),
    };
    for (size_t i = 0; i < COUNT_OF(results); i++) assert_int_equal(results[i], BLOOM_ERROR_NULL);
    assert_int_equal(bloom_view(&view, NULL, 0), BLOOM_ERROR_NOT_A_FILTER);
    bloom_release(NULL);
    assert_ok(bloom_close(NULL));
    assert_ok(bloom_sync(filter));
    assert_ok(bloom_close(filter));
}

enum { BUSY_KEYS = 200000 };
static atomic_size_t added;

static void *keep_adding(void *filter) {
    for (size_t key = 0; key < BUSY_KEYS; key++) {
        bloom_add_u64(filter, key);
        added = key + 1;
    }
    return NULL;
}

static void serialising_may_overlap_concurrent_adds(void **state) {
    (void)state;
    bloom_filter *filter = must_create(BUSY_KEYS, 0.01);
    bloom_set_concurrent(filter, true);
    pthread_t adder;
    assert_int_equal(pthread_create(&adder, NULL, keep_adding, filter), 0);
    for (size_t before = 0; before < BUSY_KEYS;) {
        before = added;
        blob stored = serialized(filter);
        bloom_filter *copy;
        assert_ok(bloom_deserialize(&copy, stored.bytes, stored.size, NULL));
        assert_true(has_range(copy, before < 1000 ? 0 : before - 1000, before));
        bloom_destroy(copy);
        free(stored.bytes);
    }
    assert_int_equal(pthread_join(adder, NULL), 0);
    bloom_destroy(filter);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_copy_has_the_same_settings_and_words),
        cmocka_unit_test(a_view_works_in_place_at_any_alignment),
        cmocka_unit_test(an_unclean_copy_says_so_and_leaks_nothing),
        cmocka_unit_test(null_is_an_error),
        cmocka_unit_test(serialising_may_overlap_concurrent_adds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
