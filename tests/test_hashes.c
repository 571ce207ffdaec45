/* Hashes are the one way in: every form of key gives the reference's, and every kind takes them. */
#include <linebloom/expiring.h>
#include <linebloom/growing.h>

#include <stdlib.h>
#include <string.h>

#include "reference.h"
#include "support.h"

enum { KEYS = 3001, SEED = 77 };

static const reference SEEDED = {.plan = {.seed = SEED}};

static bloom_options seeded_options(uint64_t capacity) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = capacity;
    options.seed = SEED;
    return options;
}

static uint64_t *hashes_of(const uint64_t *keys) {
    uint64_t *hashes = must_allocate(KEYS * sizeof *hashes);
    bloom_hash_batch_u64(SEED, keys, KEYS, hashes);
    return hashes;
}

static void integers_hash_as_specified(void **state) {
    (void)state;
    uint64_t *keys = random_keys(200, 1);
    for (size_t count = 0; count <= 200; count++) {
        uint64_t *hashes = guarded_allocate(count * sizeof *hashes);
        bloom_hash_batch_u64(SEED, keys, count, hashes);
        for (size_t i = 0; i < count; i++)
            assert_int_equal(hashes[i], reference_hash_u64(&SEEDED, keys[i]));

        memcpy(hashes, keys, count * sizeof *hashes);
        bloom_hash_batch_u64(SEED, hashes, count, hashes);
        for (size_t i = 0; i < count; i++)
            assert_int_equal(hashes[i], reference_hash_u64(&SEEDED, keys[i]));
        guarded_release(hashes, count * sizeof *hashes);
    }
    bloom_hash_batch_u64(SEED, NULL, 0, NULL);
    free(keys);
}

static void words_hash_as_specified(void **state) {
    (void)state;
    const word_list *list = real_words();
    uint64_t *hashes = must_allocate(list->count * sizeof *hashes);
    for (int measured = 0; measured < 2; measured++) {
        bloom_hash_batch(SEED, list->words, measured ? list->lengths : NULL, list->count, hashes);
        for (size_t i = 0; i < list->count; i++)
            assert_int_equal(hashes[i],
                             reference_hash_bytes(&SEEDED, list->words[i], list->lengths[i]));
    }
    free(hashes);
}

/* Batches of one length, of a narrow range and of a wide one each take their own loop. */
static void strings_of_any_lengths_hash_as_specified(void **state) {
    (void)state;
    enum { COUNT = 150, LONGEST = 600 };
    static const size_t spreads[] = {1, 3, 40, 300};
    char *text = guarded_allocate(LONGEST);
    uint64_t random = 2;
    for (size_t i = 0; i < LONGEST; i++) text[i] = (char)next_random(&random);

    for (size_t shortest = 0; shortest < 300; shortest++) {
        for (size_t s = 0; s < COUNT_OF(spreads); s++) {
            const char *keys[COUNT];
            size_t lengths[COUNT];
            uint64_t hashes[COUNT];
            for (size_t i = 0; i < COUNT; i++) {
                lengths[i] = shortest + random_below(spreads[s], &random);
                keys[i] = text + LONGEST - lengths[i] - i % 2;
            }
            size_t count = COUNT - random_below(COUNT, &random);
            bloom_hash_batch(SEED, keys, lengths, count, hashes);
            for (size_t i = 0; i < count; i++)
                assert_int_equal(hashes[i], reference_hash_bytes(&SEEDED, keys[i], lengths[i]));
        }
    }
    guarded_release(text, LONGEST);
}

static void fixed_keys_hash_as_their_bytes(void **state) {
    (void)state;
    enum { COUNT = 70, WIDEST = 260 };
    uint64_t *noise = random_keys((size_t)COUNT * WIDEST / sizeof *noise, 3);
    for (size_t width = 0; width <= WIDEST; width++) {
        uint64_t hashes[COUNT];
        bloom_hash_batch_fixed(SEED, noise, width, COUNT, hashes);
        for (size_t i = 0; i < COUNT; i++)
            assert_int_equal(hashes[i],
                             reference_hash_bytes(&SEEDED, (char *)noise + i * width, width));
    }
    free(noise);
}

static void a_hash_stands_for_its_key(void **state) {
    (void)state;
    uint64_t *keys = random_keys(KEYS, 4);
    uint64_t *hashes = hashes_of(keys);
    bloom_filter *by_key = must_create_shaped(31, 7, 1, SEED);
    bloom_filter *by_hash = must_create_shaped(31, 7, 1, SEED);
    uint8_t expected[KEYS];
    uint8_t answers[KEYS];
    bloom_add_batch_u64(by_key, keys, KEYS / 2, expected);
    bloom_add_hashes(by_hash, hashes, KEYS / 2, answers);
    assert_memory_equal(answers, expected, KEYS / 2);
    assert_true(bloom_equal(by_key, by_hash));

    size_t found = bloom_query_batch_u64(by_key, keys, KEYS, expected);
    assert_in_range(found, KEYS / 2, KEYS / 2 + KEYS / 20);
    assert_int_equal(bloom_query_hashes(by_key, hashes, KEYS, answers), found);
    assert_memory_equal(answers, expected, KEYS);
    bloom_destroy(by_key);
    bloom_destroy(by_hash);
    free(hashes);
    free(keys);
}

static void growing_filters_take_hashes(void **state) {
    (void)state;
    uint64_t *keys = random_keys(KEYS, 5);
    uint64_t *hashes = hashes_of(keys);
    bloom_options options = seeded_options(100);
    bloom_growing *filter;
    assert_ok(bloom_growing_create_with(&filter, &options, 0));
    size_t done;
    assert_ok(bloom_growing_add_hashes(filter, hashes, 1000, NULL, &done));
    assert_int_equal(done, 1000);
    assert_ok(bloom_growing_add_batch_u64(filter, keys + 1000, 1000, NULL, NULL));
    assert_int_equal(bloom_growing_query_batch_u64(filter, keys, 2000, NULL), 2000);
    assert_int_equal(bloom_growing_query_hashes(filter, hashes, 2000, NULL), 2000);
    assert_in_range(bloom_growing_query_hashes(filter, hashes + 2000, 1000, NULL), 0, 30);
    bloom_growing_destroy(filter);
    free(hashes);
    free(keys);
}

static void expiring_filters_take_hashes(void **state) {
    (void)state;
    uint64_t *keys = random_keys(KEYS, 6);
    uint64_t *hashes = hashes_of(keys);
    bloom_options options = seeded_options(2000);
    bloom_expiring *filter;
    assert_ok(bloom_expiring_create_with(&filter, &options, 4));
    bloom_expiring_add_hashes(filter, hashes, 1000, NULL);
    bloom_expiring_add_batch_u64(filter, keys + 1000, 1000, NULL);
    assert_int_equal(bloom_expiring_query_batch_u64(filter, keys, 2000, NULL), 2000);
    assert_int_equal(bloom_expiring_query_hashes(filter, hashes, 2000, NULL), 2000);
    assert_in_range(bloom_expiring_query_hashes(filter, hashes + 2000, 1000, NULL), 0, 30);
    bloom_expiring_destroy(filter);
    free(hashes);
    free(keys);
}

static void a_column_of_hashes_stands_for_its_column(void **state) {
    (void)state;
    int32_t numbers[KEYS];
    uint8_t validity[KEYS / 8 + 1];
    for (size_t i = 0; i < KEYS; i++) numbers[i] = (int32_t)i - 1000;
    memset(validity, 0x77, sizeof validity);
    bloom_column column = {
        .type = BLOOM_TYPE_I32, .values = numbers, .length = KEYS, .validity = validity};
    uint64_t hashes[KEYS];
    assert_ok(bloom_hash_column(SEED, &column, hashes));
    assert_int_equal(hashes[1], reference_hash_u64(&SEEDED, (uint64_t)-999));

    bloom_column hashed = column;
    hashed.type = BLOOM_TYPE_HASH;
    hashed.values = hashes;
    bloom_filter *by_key = must_create_shaped(64, 7, 1, SEED);
    bloom_filter *by_hash = must_create_shaped(64, 7, 1, SEED);
    assert_ok(bloom_add_column(by_key, &column));
    assert_ok(bloom_add_column(by_hash, &hashed));
    assert_true(bloom_equal(by_key, by_hash));
    uint8_t bitmap[sizeof validity];
    size_t selected;
    assert_ok(bloom_select_bitmap(by_key, &hashed, bitmap, &selected));
    assert_memory_equal(bitmap, validity, KEYS / 8);

    assert_int_equal(bloom_hash_column(SEED, &column, NULL), BLOOM_ERROR_NULL);
    assert_int_equal(bloom_hash_column(SEED, NULL, hashes), BLOOM_ERROR_NULL);
    bloom_destroy(by_key);
    bloom_destroy(by_hash);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(integers_hash_as_specified),
        cmocka_unit_test(words_hash_as_specified),
        cmocka_unit_test(strings_of_any_lengths_hash_as_specified),
        cmocka_unit_test(fixed_keys_hash_as_their_bytes),
        cmocka_unit_test(a_hash_stands_for_its_key),
        cmocka_unit_test(growing_filters_take_hashes),
        cmocka_unit_test(expiring_filters_take_hashes),
        cmocka_unit_test(a_column_of_hashes_stands_for_its_column),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
