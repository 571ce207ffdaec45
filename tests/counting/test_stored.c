/* What storing must keep that only a counting filter has. tests/storage covers the rest. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "multiset.h"

static const char PATH[] = "test_counting_stored.bloom";

/* Each part takes several transfers, and there are records of three sizes among unary words. */
enum { BLOCKS = 2500, KEYS = 230000, HOT_KEYS = 3000, HOT_TIMES = 20, HOTTEST_TIMES = 300 };
enum { ALL = KEYS + HOT_KEYS * HOT_TIMES + HOTTEST_TIMES };

static uint64_t *uneven_keys(void) {
    uint64_t *hashes = random_keys(ALL, 1);
    for (size_t i = KEYS; i < ALL; i++)
        hashes[i] = hashes[i < ALL - HOTTEST_TIMES ? i % HOT_KEYS : 0];
    return hashes;
}

static bloom_counting *filter_of(const uint64_t *hashes, size_t count) {
    bloom_counting *filter = must_create_counting(BLOCKS, 6, 1, NULL);
    assert_ok(bloom_counting_add_hashes(filter, hashes, count, NULL));
    return filter;
}

static uint8_t *bytes_of(const bloom_counting *filter) {
    size_t size = bloom_counting_serialized_size(filter);
    uint8_t *bytes = must_allocate(size);
    assert_int_equal(bloom_counting_serialize(filter, bytes, size - 1), BLOOM_ERROR_BUFFER);
    assert_ok(bloom_counting_serialize(filter, bytes, size));
    return bytes;
}

static void assert_same_bytes(const bloom_counting *filter, const bloom_counting *other) {
    size_t size = bloom_counting_serialized_size(filter);
    assert_int_equal(bloom_counting_serialized_size(other), size);
    uint8_t *bytes = bytes_of(filter), *others = bytes_of(other);
    assert_int_equal(memcmp(bytes, others, size), 0);
    free(bytes);
    free(others);
}

static void the_bytes_depend_only_on_the_keys_that_remain(void **state) {
    (void)state;
    uint64_t *hashes = uneven_keys();
    bloom_counting *drained = filter_of(hashes, ALL), *fresh = filter_of(hashes, KEYS);
    assert_int_equal(bloom_counting_remove_hashes(drained, hashes + KEYS, ALL - KEYS, NULL),
                     ALL - KEYS);
    assert_true(bloom_counting_size_bytes(drained) > bloom_counting_size_bytes(fresh));
    assert_same_bytes(drained, fresh);
    bloom_counting_destroy(drained);
    bloom_counting_destroy(fresh);
    free(hashes);
}

static void every_way_back_keeps_every_count(void **state) {
    enum { WAYS = 3 };
    (void)state;
    uint64_t *hashes = uneven_keys();
    bloom_counting *filter = filter_of(hashes, ALL), *fewer = filter_of(hashes, KEYS / 2),
                   *back[WAYS];
    const bloom_counting *mapped;
    size_t size = bloom_counting_serialized_size(filter);
    assert_true(size > (size_t)4 * 64 * BLOCKS);
    uint8_t *bytes = bytes_of(filter);
    assert_ok(bloom_counting_deserialize(&back[0], bytes, size, NULL));
    assert_ok(bloom_counting_save_file(filter, PATH, BLOOM_SAVE_REPLACE));
    assert_ok(bloom_verify_file(PATH));
    assert_ok(bloom_counting_load_file(&back[1], PATH, NULL));
    assert_ok(bloom_counting_map_file(&mapped, PATH));
    assert_int_equal(bloom_counting_get_total(mapped), ALL);
    assert_same_bytes(mapped, filter);
    assert_ok(bloom_counting_copy(&back[2], mapped));
    bloom_counting_release(mapped);
    assert_int_equal(remove(PATH), 0);

    for (size_t i = 0; i < WAYS; i++) {
        assert_ok(bloom_counting_add_hashes(back[i], hashes, KEYS / 2, NULL));
        assert_int_equal(bloom_counting_remove_hashes(back[i], hashes, ALL, NULL), ALL);
        assert_same_bytes(back[i], fewer);
        bloom_counting_destroy(back[i]);
    }
    bloom_counting_destroy(filter);
    bloom_counting_destroy(fewer);
    free(bytes);
    free(hashes);
}

static void the_plain_part_is_saved_alone_in_format_1(void **state) {
    (void)state;
    uint64_t *hashes = random_keys(1000, 2);
    bloom_counting *filter = filter_of(hashes, 1000), *refused;
    const bloom_filter *part = bloom_counting_filter(filter);
    size_t size = bloom_serialized_size(part);
    assert_int_equal(size, 128 + 64 * BLOCKS);
    uint8_t *bytes = must_allocate(size);
    assert_ok(bloom_serialize(part, bytes, size));
    assert_int_equal(bytes[8], 1);

    bloom_filter *plain;
    assert_ok(bloom_deserialize(&plain, bytes, size, NULL));
    assert_int_equal(bloom_query_hashes(plain, hashes, 1000, NULL), 1000);
    assert_int_equal(bloom_counting_deserialize(&refused, bytes, size, NULL), BLOOM_ERROR_KIND);
    bloom_destroy(plain);
    bloom_counting_destroy(filter);
    free(bytes);
    free(hashes);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_bytes_depend_only_on_the_keys_that_remain),
        cmocka_unit_test(every_way_back_keeps_every_count),
        cmocka_unit_test(the_plain_part_is_saved_alone_in_format_1),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
