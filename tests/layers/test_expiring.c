#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <linebloom/expiring.h>

#include "streams.h"

static bloom_expiring *must_expire(uint64_t capacity, double fpr, uint32_t generations) {
    bloom_expiring *filter;
    assert_ok(bloom_expiring_create(&filter, capacity, fpr, generations));
    return filter;
}

static bloom_expiring_info info_of(const bloom_expiring *filter) {
    bloom_expiring_info info;
    bloom_expiring_get_info(filter, &info);
    return info;
}

/* Returns a copy that has been through the stored format. */
static bloom_expiring *assert_same(const bloom_expiring *one, const bloom_expiring *other) {
    size_t size = bloom_expiring_serialized_size(one);
    uint8_t *first = must_allocate(size), *second = must_allocate(size);
    bloom_expiring *copy;
    assert_ok(bloom_expiring_serialize(one, first, size));
    assert_ok(bloom_expiring_serialize(other, second, size));
    assert_true(memcmp(first, second, size) == 0);
    assert_ok(bloom_expiring_deserialize(&copy, first, size, NULL));
    free(first);
    free(second);
    return copy;
}

static void a_key_lasts_exactly_as_many_rotations_as_there_are_generations(void **state) {
    (void)state;
    const uint32_t counts[] = {2, 3, 64};
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        bloom_expiring *filter = must_expire(100, 1e-9, counts[i]);
        assert_true(bloom_expiring_add_u64(filter, 1));
        assert_true(bloom_expiring_add_bytes(filter, "kept", 4));
        for (uint32_t rotation = 0; rotation < counts[i]; rotation++) {
            assert_true(bloom_expiring_query_u64(filter, 1));
            assert_true(
                bloom_query_u64(bloom_expiring_generation(filter, counts[i] - 1 - rotation), 1));
            bloom_expiring_rotate(filter);
            assert_false(bloom_expiring_add_bytes(filter, "kept", 4));
        }
        assert_false(bloom_expiring_query_u64(filter, 1));
        assert_null(bloom_expiring_generation(filter, counts[i]));
        assert_int_equal(info_of(filter).rotations, counts[i]);

        bloom_expiring *fresh = must_expire(100, 1e-9, counts[i]);
        bloom_expiring_clear(filter);
        bloom_expiring_destroy(assert_same(filter, fresh));
        bloom_expiring_destroy(fresh);
        bloom_expiring_destroy(filter);
    }
}

/* Checks both promises after every add, against an exact list in order of last use. */
static void check_promises(const stream *keys, size_t capacity, double fpr, uint32_t generations) {
    bloom_expiring *filter = must_expire(capacity, fpr, generations);
    uint64_t *recent = must_allocate((capacity + 1) * sizeof *recent);
    size_t held = 0;
    for (size_t at = 0; at < keys->count; at++) {
        uint64_t key = keys->numbers[at];
        bloom_expiring_add_u64(filter, key);

        size_t place = 0;
        while (place < held && recent[place] != key) place++;
        if (place == held && held < capacity) held++;
        memmove(recent + 1, recent, place * sizeof *recent);
        recent[0] = key;
        assert_int_equal(bloom_expiring_query_batch_u64(filter, recent, held, NULL), held);

        size_t adds = (generations - 1) * capacity < at + 1 ? (generations - 1) * capacity : at + 1;
        assert_int_equal(
            bloom_expiring_query_batch_u64(filter, keys->numbers + at + 1 - adds, adds, NULL),
            adds);
    }
    assert_true(info_of(filter).rotations > generations);
    bloom_expiring_destroy(filter);
    free(recent);
}

static void recent_keys_are_remembered_despite_repeats_and_false_positives(void **state) {
    (void)state;
    const size_t capacities[] = {1, 2, 7, 200};
    for (unsigned round = 0; round < 24; round++) {
        size_t capacity = capacities[round % 4];
        size_t distinct = round < 12 ? capacity + capacity / 2 + 1 : 50 * capacity;
        stream keys = make_stream(AS_U64, 5000, distinct, round);
        check_promises(&keys, capacity, round / 4 % 3 ? 0.5 : 1e-6, 2 + round % 3);
        free_stream(&keys);
    }
}

static void the_rate_holds_for_ever_in_fixed_memory(void **state) {
    (void)state;
    enum { CAPACITY = 5000, TURNS = 30, PROBES = 50000 };
    const double rates[] = {0.5, 0.1, 0.01, 1e-3};
    for (unsigned round = 0; round < 8; round++) {
        double fpr = rates[round % 4], wrong = 0;
        bloom_expiring *filter = must_expire(CAPACITY, fpr, round < 4 ? 2 : 5);
        size_t size = bloom_expiring_size_bytes(filter);
        uint64_t next_key = 0;
        for (unsigned turn = 0; turn < TURNS + 5; turn++) {
            /* The worst moment is when the newest generation is full too. */
            while (info_of(filter).rotations < turn || info_of(filter).keys < CAPACITY) {
                bloom_expiring_add_u64(filter, next_key++);
            }
            if (turn < 5) continue;
            uint64_t *absent = random_keys(PROBES, turn);
            wrong += (double)bloom_expiring_query_batch_u64(filter, absent, PROBES, NULL);
            free(absent);
        }
        double allowed = fpr * TURNS * PROBES;
        assert_true(wrong > 0.6 * allowed && wrong < allowed + 3 * sqrt(allowed));
        bloom_health health;
        bloom_expiring_get_health(filter, &health);
        assert_near(health.fpr, wrong / TURNS / PROBES, 0.15);
        assert_int_equal(bloom_expiring_size_bytes(filter), size);
        bloom_expiring_destroy(filter);
    }
}

static void add_many(bloom_expiring *filter, const stream *keys, size_t at, size_t count,
                     uint8_t *is_new) {
    if (keys->form == AS_U64) {
        bloom_expiring_add_batch_u64(filter, keys->numbers + at, count, is_new);
    } else if (keys->form == AS_FIXED) {
        bloom_expiring_add_batch_fixed(filter, keys->numbers + at, 8, count, is_new);
    } else {
        bloom_expiring_add_batch(filter, keys->strings + at, keys->lengths + at, count, is_new);
    }
}

/* Returns whether the key was new, having checked that against a query. */
static bool add_one(bloom_expiring *filter, const stream *keys, size_t at) {
    bool numeric = keys->form == AS_U64;
    bool seen = numeric ? bloom_expiring_query_u64(filter, keys->numbers[at])
                        : bloom_expiring_query_bytes(filter, keys->strings[at], keys->lengths[at]);
    bool is_new = numeric ? bloom_expiring_add_u64(filter, keys->numbers[at])
                          : bloom_expiring_add_bytes(filter, keys->strings[at], keys->lengths[at]);
    assert_true(is_new == !seen);
    return is_new;
}

static void batches_equal_single_calls_across_rotations_and_reloads(void **state) {
    (void)state;
    const size_t capacities[] = {1, 5, 300, 1024, 3000};
    const double rates[] = {0.5, 0.01, 1e-4, 1e-7};
    for (unsigned round = 0; round < 30; round++) {
        bloom_options options = {.struct_size = sizeof options,
                                 .capacity = capacities[round % 5],
                                 .fpr = rates[round % 4],
                                 .blocks_per_key = round % 7,
                                 .seed = round};
        stream keys = make_stream((key_form)(round % 3), 20000,
                                  (size_t)options.capacity * (2 + round / 5), round);
        bloom_expiring *single, *batched;
        assert_ok(bloom_expiring_create_with(&single, &options, 2 + round / 10));
        assert_ok(bloom_expiring_create_with(&batched, &options, 2 + round / 10));
        uint8_t *is_new = must_allocate(keys.count);
        uint64_t random = round;

        for (size_t at = 0; at < keys.count;) {
            size_t count = batch_length(&random, keys.count - at);
            bool answered = next_random(&random) % 4 != 0;
            add_many(batched, &keys, at, count, answered ? is_new : NULL);
            for (size_t i = 0; i < count; i++, at++) {
                bool expected = add_one(single, &keys, at);
                assert_true(!answered || is_new[i] == expected);
            }
            bloom_expiring *reloaded = assert_same(batched, single);
            bloom_expiring_destroy(batched);
            batched = reloaded;
        }
        assert_true(info_of(batched).rotations > 0);
        bloom_expiring_destroy(single);
        bloom_expiring_destroy(batched);
        free(is_new);
        free_stream(&keys);
    }
}

static void wrong_settings_and_lack_of_memory_are_named(void **state) {
    (void)state;
    bloom_expiring *filter;
    for (const wrong_options *wrong = wrong_layer_options; wrong->status != BLOOM_OK; wrong++) {
        assert_int_equal(bloom_expiring_create_with(&filter, &wrong->options, 0), wrong->status);
        assert_null(filter);
    }
    assert_int_equal(bloom_expiring_create(&filter, 1, 0, 2), BLOOM_ERROR_FPR);
    assert_int_equal(bloom_expiring_create(&filter, 1, 0.01, 1), BLOOM_ERROR_GENERATIONS);
    assert_int_equal(bloom_expiring_create(&filter, 1, 0.01, 65), BLOOM_ERROR_GENERATIONS);
    assert_int_equal(bloom_expiring_create(NULL, 1, 0.01, 2), BLOOM_ERROR_NULL);

    counting_allocator counter;
    bloom_options options = {
        .struct_size = sizeof options, .capacity = 9, .allocator = &counter.allocator};
    for (size_t allowed = 0; !filter; allowed++) {
        init_counting_allocator(&counter, allowed);
        bloom_status status = bloom_expiring_create_with(&filter, &options, 0);
        assert_true(filter || (status == BLOOM_ERROR_MEMORY && counter.live_bytes == 0));
    }
    /* Having been made, it needs no more. */
    for (uint64_t key = 0; key < 100; key++) assert_true(bloom_expiring_add_u64(filter, key));
    assert_int_equal(info_of(filter).generations, 2);
    assert_true(info_of(filter).fpr == (double)0.01);
    bloom_expiring_destroy(filter);
    assert_int_equal(counter.live_bytes, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_key_lasts_exactly_as_many_rotations_as_there_are_generations),
        cmocka_unit_test(recent_keys_are_remembered_despite_repeats_and_false_positives),
        cmocka_unit_test(the_rate_holds_for_ever_in_fixed_memory),
        cmocka_unit_test(batches_equal_single_calls_across_rotations_and_reloads),
        cmocka_unit_test(wrong_settings_and_lack_of_memory_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
