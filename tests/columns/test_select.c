/* Adds and selects equal the single-key calls, for every type, length, kernel and bit offset. */
#include "sample.h"

#include <stdlib.h>
#include <string.h>

static const char *const KERNELS[] = {"scalar", "avx2", "avx512", "neon"};
static const int NULL_PERCENTS[] = {-1, 0, 10, 50, 100};
static const unsigned HIT_PERCENTS[] = {0, 3, 50, 100};

#define PICK(array, state) (array)[next_random(state) % COUNT_OF(array)]

/* Of a random shape, on a random kernel of this CPU. */
static bloom_filter *random_filter(size_t length, uint64_t *state) {
    uint32_t blocks_per_key = next_random(state) % 4 ? 1 : 2;
    uint32_t hashes = blocks_per_key * (uint32_t)(1 + next_random(state) % 16);
    if (next_random(state) % 4 == 0) {
        blocks_per_key = BLOOM_HALF_BLOCK;
        hashes = 8;
    }
    bloom_filter *filter =
        must_create_shaped(1 + length / 8, hashes, blocks_per_key, next_random(state));
    while (bloom_set_kernel(filter, PICK(KERNELS, state)) != BLOOM_OK) continue;
    return filter;
}

static void check_add(const sample *data, uint64_t *state) {
    bloom_filter *filter = random_filter(data->column.length, state);
    bloom_filter *expected;
    assert_ok(bloom_copy(&expected, filter));
    for (size_t i = 0; i < data->column.length; i++)
        if (data->rows[i].valid) add_row(expected, &data->rows[i]);

    bloom_set_concurrent(filter, next_random(state) % 4 == 0);
    assert_ok(bloom_add_column(filter, &data->column));
    assert_true(bloom_equal(filter, expected));
    bloom_destroy(filter);
    bloom_destroy(expected);
}

static void check_rows_and_bitmap(const bloom_filter *filter, const sample *data) {
    size_t length = data->column.length;
    size_t bytes = (length + 7) / 8;
    uint32_t *rows = guarded_allocate(length * sizeof *rows);
    uint8_t *bitmap = memset(guarded_allocate(bytes), 0xff, bytes);
    size_t listed = SIZE_MAX;
    size_t marked = SIZE_MAX;
    assert_ok(bloom_select_column(filter, &data->column, rows, &listed));
    assert_ok(bloom_select_bitmap(filter, &data->column, bitmap, &marked));

    size_t expected = 0;
    for (size_t i = 0; i < 8 * bytes; i++) {
        bool passes = i < length && row_passes(filter, &data->rows[i]);
        assert_int_equal(bit_at(bitmap, i), passes);
        if (passes) assert_int_equal(rows[expected++], i);
    }
    assert_int_equal(listed, expected);
    assert_int_equal(marked, expected);
    guarded_release(rows, length * sizeof *rows);
    guarded_release(bitmap, bytes);
}

/* The candidates come in any order, with repeats. */
static void check_among(const bloom_filter *filter, const sample *data, uint64_t *state) {
    size_t length = data->column.length;
    size_t count = length ? random_below(2 * length, state) : 0;
    size_t bytes = count * sizeof(uint32_t);
    uint32_t *candidates = guarded_allocate(bytes);
    uint32_t *rows = guarded_allocate(bytes);
    for (size_t i = 0; i < count; i++) candidates[i] = (uint32_t)(next_random(state) % length);

    size_t selected = SIZE_MAX;
    assert_ok(bloom_select_among(filter, &data->column, candidates, count, rows, &selected));
    size_t expected = 0;
    for (size_t i = 0; i < count; i++)
        if (row_passes(filter, &data->rows[candidates[i]]))
            assert_int_equal(rows[expected++], candidates[i]);
    assert_int_equal(selected, expected);

    assert_ok(bloom_select_among(filter, &data->column, candidates, count, candidates, &selected));
    assert_int_equal(selected, expected);
    assert_memory_equal(candidates, rows, expected * sizeof *rows);
    guarded_release(candidates, bytes);
    guarded_release(rows, bytes);
}

static void check_every_type(size_t length, uint64_t *state) {
    for (bloom_type type = BLOOM_TYPE_I8; type <= BLOOM_TYPE_LARGE_STRING; type++) {
        size_t slack = next_random(state) % 2 ? random_below(8, state) : 0;
        sample data = make_sample(type, length, PICK(NULL_PERCENTS, state), slack, state);
        check_add(&data, state);

        /* The values under nulls go in too, so only the bitmap keeps those rows out. */
        bloom_filter *filter = random_filter(length, state);
        unsigned hit_percent = PICK(HIT_PERCENTS, state);
        for (size_t i = 0; i < length; i++)
            if (next_random(state) % 100 < hit_percent) add_row(filter, &data.rows[i]);
        check_rows_and_bitmap(filter, &data);
        check_among(filter, &data, state);
        bloom_destroy(filter);
        release_sample(&data);
    }
}

static void short_columns_equal_single_calls(void **unused) {
    (void)unused;
    uint64_t state = 1;
    for (size_t length = 0; length <= 300; length++) check_every_type(length, &state);
}

static void columns_of_several_strips_equal_single_calls(void **unused) {
    (void)unused;
    static const size_t lengths[] = {4095, 4096, 4097, 8191, 8192, 8193, 16384, 20011};
    uint64_t state = 2;
    for (size_t i = 0; i < COUNT_OF(lengths); i++) check_every_type(lengths[i], &state);
}

static void filters_chain_through_rows_and_through_bitmaps(void **unused) {
    (void)unused;
    enum { LENGTH = 10001 };
    uint64_t state = 3;
    sample data[] = {make_sample(BLOOM_TYPE_STRING, LENGTH, 10, 0, &state),
                     make_sample(BLOOM_TYPE_I32, LENGTH, -1, 0, &state)};
    bloom_filter *filters[] = {must_create(LENGTH, 0.01), must_create(LENGTH, 0.01)};
    for (size_t c = 0; c < 2; c++)
        for (size_t i = 0; i < LENGTH; i += 2 + c) add_row(filters[c], &data[c].rows[i]);

    static uint32_t rows[LENGTH];
    size_t listed = 0;
    assert_ok(bloom_select_column(filters[0], &data[0].column, rows, &listed));
    assert_ok(bloom_select_among(filters[1], &data[1].column, rows, listed, rows, &listed));

    static uint8_t bitmap[(LENGTH + 7) / 8];
    size_t marked = 0;
    bloom_column second = data[1].column;
    second.validity = bitmap;
    assert_ok(bloom_select_bitmap(filters[0], &data[0].column, bitmap, &marked));
    assert_ok(bloom_select_bitmap(filters[1], &second, bitmap, &marked));

    size_t expected = 0;
    for (size_t i = 0; i < LENGTH; i++) {
        bool passes =
            row_passes(filters[0], &data[0].rows[i]) && row_passes(filters[1], &data[1].rows[i]);
        assert_int_equal(bit_at(bitmap, i), passes);
        if (passes) assert_int_equal(rows[expected++], i);
    }
    assert_in_range(expected, LENGTH / 8, LENGTH / 4);
    assert_int_equal(listed, expected);
    assert_int_equal(marked, expected);
    for (size_t c = 0; c < 2; c++) {
        bloom_destroy(filters[c]);
        release_sample(&data[c]);
    }
}

static void real_words_as_a_column_equal_a_batch_and_allocate_nothing(void **unused) {
    (void)unused;
    const word_list *list = real_words();
    int32_t *offsets = must_allocate((list->count + 1) * sizeof *offsets);
    offsets[0] = 0;
    for (size_t i = 0; i < list->count; i++)
        offsets[i + 1] = offsets[i] + (int32_t)list->lengths[i];
    char *text = must_allocate((size_t)offsets[list->count]);
    for (size_t i = 0; i < list->count; i++)
        memcpy(text + offsets[i], list->words[i], list->lengths[i]);
    bloom_column words = {
        .type = BLOOM_TYPE_STRING, .values = text, .offsets = offsets, .length = list->count};

    counting_allocator counter;
    init_counting_allocator(&counter, SIZE_MAX);
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = list->count;
    options.allocator = &counter.allocator;
    bloom_filter *filter;
    assert_ok(bloom_create_with(&filter, &options));
    size_t calls = counter.calls;

    uint32_t *rows = must_allocate(list->count * sizeof *rows);
    size_t selected = 0;
    assert_ok(bloom_add_column(filter, &words));
    assert_ok(bloom_select_column(filter, &words, rows, &selected));
    assert_int_equal(selected, list->count);
    assert_int_equal(counter.calls, calls);

    bloom_filter *expected = must_create(list->count, 0.01);
    bloom_add_batch(expected, list->words, list->lengths, list->count, NULL);
    assert_true(bloom_equal(filter, expected));
    bloom_destroy(expected);
    bloom_destroy(filter);
    free(rows);
    free(text);
    free(offsets);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(short_columns_equal_single_calls),
        cmocka_unit_test(columns_of_several_strips_equal_single_calls),
        cmocka_unit_test(filters_chain_through_rows_and_through_bitmaps),
        cmocka_unit_test(real_words_as_a_column_equal_a_batch_and_allocate_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
