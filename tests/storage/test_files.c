/* Saving and writing in place from one process, on every system. */
#include <stdio.h>

#include "fixtures.h"

static const bloom_options million = {.struct_size = sizeof million, .capacity = 1000000};

static void only_replace_replaces(void **state) {
    (void)state;
    bloom_filter *small = filled_filter(10), *large = filled_filter(200000);
    const bloom_filter *old;
    assert_ok(bloom_save_file(small, "f", BLOOM_SAVE_NEW));
    assert_int_equal(bloom_save_file(large, "f", BLOOM_SAVE_NEW), BLOOM_ERROR_EXISTS);
    assert_int_equal(bloom_save_file(large, "f", BLOOM_SAVE_SHARE), BLOOM_ERROR_OPTIONS);
    assert_ok(bloom_map_file(&old, "f"));

    assert_ok(bloom_save_file(large, "f", BLOOM_SAVE_REPLACE));
    assert_true(file_has_range("f", 0, 200000));
    assert_true(bloom_equal(old, small));
    assert_ok(bloom_save_file(old, "f", BLOOM_SAVE_REPLACE));
    assert_ok(bloom_save_file(small, "expected", BLOOM_SAVE_NEW));
    assert_same_file("f", "expected");
    bloom_release(old);
    assert_int_equal(count_entries("."), 2);
    bloom_destroy(small);
    bloom_destroy(large);
}

static void the_last_writer_to_close_seals_the_file(void **state) {
    (void)state;
    bloom_filter *first, *second;
    const bloom_filter *reader;
    assert_ok(bloom_create_file(&first, "f", &million));
    assert_int_equal(bloom_create_file(&second, "f", &million), BLOOM_ERROR_EXISTS);
    assert_ok(bloom_open_file(&second, "f"));
    assert_ok(bloom_map_file(&reader, "f"));
    assert_int_equal((uintptr_t)bloom_data(reader) % 64, 0);

    add_range(first, 0, 1000);
    assert_true(has_range(second, 0, 1000) && has_range(reader, 0, 1000));
    assert_ok(bloom_sync(first));
    assert_int_equal(bloom_verify(first), BLOOM_ERROR_UNCLEAN);
    assert_ok(bloom_close(first));
    assert_int_equal(bloom_verify(reader), BLOOM_ERROR_UNCLEAN);

    add_range(second, 1000, 2000);
    assert_ok(bloom_save_file(second, "snapshot", BLOOM_SAVE_NEW));
    bloom_destroy(second);
    assert_ok(bloom_verify(reader));
    assert_true(has_range(reader, 0, 2000));
    assert_same_file("f", "snapshot");
    bloom_release(reader);
}

static void whole_filter_calls_reach_the_file(void **state) {
    (void)state;
    bloom_filter *mapped, *other = filled_filter(1000);
    save_filled("f", 1000);
    save_filled("original", 1000);
    assert_ok(bloom_open_file(&mapped, "f"));
    bloom_clear(mapped);
    assert_false(file_has_range("f", 0, 1));
    assert_ok(bloom_union(mapped, other));
    assert_ok(bloom_close(mapped));
    assert_same_file("f", "original");
    bloom_destroy(other);
}

static void a_writer_learns_that_its_file_is_gone(void **state) {
    (void)state;
    bloom_filter *mapped;
    assert_ok(bloom_create_file(&mapped, "f", &million));
    assert_int_equal(rename("f", "moved"), 0);
    assert_ok(bloom_close(mapped));
    assert_ok(bloom_verify_file("moved"));

    assert_ok(bloom_open_file(&mapped, "moved"));
    save_filled("moved", 10);
    save_filled("expected", 10);
    add_range(mapped, 100, 200);
    assert_int_equal(bloom_sync(mapped), BLOOM_ERROR_REPLACED);
    assert_ok(bloom_save_file(mapped, "rescued", BLOOM_SAVE_NEW));
    assert_int_equal(bloom_close(mapped), BLOOM_ERROR_REPLACED);
    assert_true(file_has_range("rescued", 100, 200));
    assert_same_file("moved", "expected");
}

static void a_failed_creation_leaves_nothing(void **state) {
    (void)state;
    bloom_filter *mapped;
    bloom_options options = million;
    options.fpr = 2;
    assert_int_equal(bloom_create_file(&mapped, "f", &options), BLOOM_ERROR_FPR);
    if (sizeof(size_t) == 4) {
        options = (bloom_options){.struct_size = sizeof options, .bits = UINT64_C(7) << 33};
        assert_int_equal(bloom_create_file(&mapped, "f", &options), BLOOM_ERROR_TOO_LARGE);
    }

    counting_allocator counter;
    init_counting_allocator(&counter, 0);
    options = million;
    options.allocator = &counter.allocator;
    for (size_t allowed = 0; !mapped; allowed++) {
        assert_int_equal(count_entries("."), 0);
        init_counting_allocator(&counter, allowed);
        bloom_status status = bloom_create_file(&mapped, "f", &options);
        assert_int_equal(status, mapped ? BLOOM_OK : BLOOM_ERROR_MEMORY);
        assert_true((counter.live_bytes > 0) == (mapped != NULL));
    }
    assert_ok(bloom_close(mapped));
    assert_int_equal(counter.live_bytes, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(only_replace_replaces),
        scratch_test(the_last_writer_to_close_seals_the_file),
        scratch_test(whole_filter_calls_reach_the_file),
        scratch_test(a_writer_learns_that_its_file_is_gone),
        scratch_test(a_failed_creation_leaves_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
