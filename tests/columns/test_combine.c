/* Composite keys. The pinned ones are in stored filters. */
#include "sample.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define COLUMN(column_type, array, rows)                                                           \
    { .type = (column_type), .values = (array), .length = (rows) }

static uint64_t key_of(const bloom_column *columns, size_t count, uint64_t seed) {
    uint64_t key = 0;
    assert_ok(bloom_combine_columns(columns, count, seed, &key, NULL));
    return key;
}

static void keys_are_pinned_and_match_across_widths(void **unused) {
    (void)unused;
    /* Of the first one to five columns, under seeds 0 and 42. */
    static const uint64_t pinned[2][5] = {
        {0x0a08e265fc49533f, 0x7842568b42ab1854, 0x1bc1089839bb1ef2, 0x6818abf64ef41e86,
         0xe197e414018182fb},
        {0x38f75d2f0dfbcbd1, 0x00f9b2a112041ac0, 0xaecbb297a7f9494a, 0x8f816a9f1eb218af,
         0x2acea6ceb1417786}};
    const bloom_column narrow[] = {
        COLUMN(BLOOM_TYPE_U8, &(uint8_t){1}, 1),
        COLUMN(BLOOM_TYPE_I16, &(int16_t){2}, 1),
        COLUMN(BLOOM_TYPE_I32, &(int32_t){-1}, 1),
        COLUMN(BLOOM_TYPE_F32, &(float){0.5F}, 1),
        {.type = BLOOM_TYPE_STRING, .values = "abc", .length = 1, .offsets = (int32_t[]){0, 3}},
    };
    const bloom_column wide[] = {
        COLUMN(BLOOM_TYPE_I64, &(int64_t){1}, 1),
        COLUMN(BLOOM_TYPE_F64, &(double){2}, 1),
        COLUMN(BLOOM_TYPE_I64, &(int64_t){-1}, 1),
        COLUMN(BLOOM_TYPE_F64, &(double){0.5}, 1),
        {.type = BLOOM_TYPE_FIXED, .values = "abc", .length = 1, .width = 3},
    };
    for (size_t s = 0; s < 2; s++) {
        for (size_t count = 1; count <= 5; count++) {
            assert_int_equal(key_of(narrow, count, 42 * s), pinned[s][count - 1]);
            assert_int_equal(key_of(wide, count, 42 * s), pinned[s][count - 1]);
        }
    }
}

/* The formula of docs/format.md. */
static uint64_t plain_key(const sample *data, size_t count, size_t row, uint64_t seed) {
    uint64_t x = XXH3_64bits_withSeed("", 0, seed);
    for (size_t c = 0; c < count; c++) {
        const sample_row *cell = &data[c].rows[row];
        x *= 0x9e3779b97f4a7c15;
        x += cell->bytes ? XXH3_64bits_withSeed(cell->bytes, cell->length, seed) : cell->number;
        x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
        x = (x ^ x >> 27) * 0x94d049bb133111eb;
        x ^= x >> 31;
    }
    return x;
}

static void any_columns_follow_the_formula_and_pool_their_nulls(void **unused) {
    (void)unused;
    uint64_t state = 1;
    for (size_t length = 0; length <= 300; length++) {
        size_t count = 1 + length % 4;
        sample data[4];
        bloom_column columns[4];
        for (size_t c = 0; c < count; c++) {
            bloom_type type = (bloom_type)(1 + next_random(&state) % BLOOM_TYPE_LARGE_STRING);
            data[c] = make_sample(type, length, next_random(&state) % 2 ? 20 : -1, c, &state);
            columns[c] = data[c].column;
        }
        size_t bytes = (length + 7) / 8;
        uint64_t *keys = guarded_allocate(length * sizeof *keys);
        uint8_t *validity = memset(guarded_allocate(bytes), 0xaa, bytes);
        assert_ok(bloom_combine_columns(columns, count, state, keys, validity));

        for (size_t row = 0; row < 8 * bytes; row++) {
            bool valid = row < length;
            for (size_t c = 0; c < count; c++) valid = valid && data[c].rows[row].valid;
            assert_int_equal(bit_at(validity, row), valid);
            if (valid) assert_int_equal(keys[row], plain_key(data, count, row, state));
        }
        guarded_release(keys, length * sizeof *keys);
        guarded_release(validity, bytes);
        for (size_t c = 0; c < count; c++) release_sample(&data[c]);
    }
}

static void strings_keep_their_boundaries(void **unused) {
    (void)unused;
    uint64_t keys[4];
    for (int32_t cut = 0; cut <= 3; cut++) {
        const int32_t offsets[] = {0, cut, 3};
        const bloom_column parts[] = {
            {.type = BLOOM_TYPE_STRING, .values = "aaa", .length = 1, .offsets = offsets},
            {.type = BLOOM_TYPE_STRING, .values = "aaa", .length = 1, .offsets = offsets + 1},
        };
        keys[cut] = key_of(parts, 2, 0);
        for (int32_t other = 0; other < cut; other++) assert_int_not_equal(keys[other], keys[cut]);
    }
}

enum { SIDE = 512, CELLS = SIDE * SIDE };

static int compare_keys(const void *a, const void *b) {
    uint64_t x = *(const uint64_t *)a;
    uint64_t y = *(const uint64_t *)b;
    return (x > y) - (x < y);
}

/* Distinct rows must have distinct keys, and with the even rows in a filter the odd ones must
 * pass at the planned rate. The keys overwrite the first column. */
static void check_distinct_rows(uint64_t *cells, size_t count) {
    bloom_column columns[3];
    for (size_t c = 0; c < count; c++)
        columns[c] = (bloom_column)COLUMN(BLOOM_TYPE_U64, cells + c * CELLS, CELLS);
    assert_ok(bloom_combine_columns(columns, count, 0, cells, NULL));

    static uint8_t half[CELLS / 8];
    bloom_filter *filter = must_create(CELLS / 2, 0.01);
    columns[0].validity = memset(half, 0x55, sizeof half);
    assert_ok(bloom_add_column(filter, columns));
    size_t passed = 0;
    assert_ok(bloom_select_bitmap(filter, columns, memset(half, 0xaa, sizeof half), &passed));

    bloom_plan plan;
    bloom_get_plan(filter, &plan);
    double expected = bloom_expected_fpr(&plan, CELLS / 2) * CELLS / 2;
    print_message("rate %.5f, expected %.5f\n", (double)passed * 2 / CELLS, expected * 2 / CELLS);
    assert_near((double)passed, expected, 4.5 / sqrt(expected));
    bloom_destroy(filter);

    qsort(cells, CELLS, sizeof *cells, compare_keys);
    for (size_t i = 1; i < CELLS; i++) assert_int_not_equal(cells[i - 1], cells[i]);
}

static void structured_rows_behave_like_random_keys(void **unused) {
    (void)unused;
    uint64_t *a = must_allocate(3 * sizeof *a * CELLS);
    uint64_t *b = a + CELLS;
    uint64_t *c = b + CELLS;

    /* A square grid has every swap, and every way to reach a sum or an exclusive or. */
    static const uint64_t steps[][2] = {{1, 1},
                                        {1, UINT64_MAX},
                                        {UINT64_C(1) << 32, 1},
                                        {UINT64_C(1) << 55, UINT64_C(1) << 55},
                                        {1, 0x9e3779b97f4a7c15}};
    for (size_t s = 0; s < COUNT_OF(steps); s++) {
        for (uint64_t i = 0; i < CELLS; i++) {
            a[i] = i / SIDE * steps[s][0];
            b[i] = i % SIDE * steps[s][1];
        }
        check_distinct_rows(a, 2);
    }

    for (uint64_t i = 0; i < CELLS; i++) a[i] = i >> 12, b[i] = i >> 6 & 63, c[i] = i & 63;
    check_distinct_rows(a, 3);

    for (uint64_t i = 0; i < CELLS; i++) a[i] = b[i] = i;
    check_distinct_rows(a, 2);

    /* The second column is the composite key of the first. */
    for (uint64_t i = 0; i < CELLS; i++) a[i] = i;
    assert_ok(
        bloom_combine_columns(&(bloom_column)COLUMN(BLOOM_TYPE_U64, a, CELLS), 1, 0, b, NULL));
    check_distinct_rows(a, 2);
    free(a);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keys_are_pinned_and_match_across_widths),
        cmocka_unit_test(any_columns_follow_the_formula_and_pool_their_nulls),
        cmocka_unit_test(strings_keep_their_boundaries),
        cmocka_unit_test(structured_rows_behave_like_random_keys),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
