/* A bad column is an error from every call, which then has changed nothing. */
#include "sample.h"

enum { ROOM = 8, UNTOUCHED = 77 };
static const int64_t NUMBERS[ROOM] = {1, 2, 3, 4, 5, 6, 7, 8};

static int make_filter(void **state) {
    *state = must_create(100, 1e-6);
    return 0;
}

static int destroy_filter(void **state) {
    bloom_destroy(*state);
    return 0;
}

static void check_refused(bloom_filter *filter, bloom_column column, bloom_status status) {
    static const uint32_t candidates[] = {0, 1, 2};
    uint32_t rows[ROOM] = {UNTOUCHED};
    uint64_t keys[ROOM] = {UNTOUCHED};
    uint8_t bitmap = UNTOUCHED;
    size_t selected = UNTOUCHED;
    assert_int_equal(bloom_add_column(filter, &column), status);
    assert_int_equal(bloom_select_column(filter, &column, rows, &selected), status);
    assert_int_equal(bloom_select_bitmap(filter, &column, &bitmap, &selected), status);
    assert_int_equal(bloom_select_among(filter, &column, candidates, 3, rows, &selected), status);
    assert_int_equal(bloom_combine_columns(&column, 1, 0, keys, &bitmap), status);

    bloom_health health;
    bloom_get_health(filter, &health);
    assert_true(health.fill == 0);
    assert_true(rows[0] == UNTOUCHED && keys[0] == UNTOUCHED);
    assert_true(bitmap == UNTOUCHED && selected == UNTOUCHED);
}

static void bad_shapes_are_refused(void **state) {
    const uint8_t *bits = (const uint8_t *)NUMBERS;
    const struct {
        bloom_column column;
        bloom_status status;
    } cases[] = {
        {{.values = NUMBERS, .length = 3}, BLOOM_ERROR_TYPE},
        {{.type = (bloom_type)99, .values = NUMBERS}, BLOOM_ERROR_TYPE},
        {{.type = BLOOM_TYPE_I64, .length = 3}, BLOOM_ERROR_NULL},
        {{.type = BLOOM_TYPE_STRING, .values = "abc", .length = 3}, BLOOM_ERROR_NULL},
        {{.type = BLOOM_TYPE_LARGE_STRING, .offsets = NUMBERS, .length = 3}, BLOOM_ERROR_NULL},
        {{.type = BLOOM_TYPE_FIXED, .values = NUMBERS, .length = 3}, BLOOM_ERROR_COLUMN},
        {{.type = BLOOM_TYPE_FIXED, .values = NUMBERS, .length = 3, .width = SIZE_MAX / 2},
         BLOOM_ERROR_COLUMN},
        {{.type = BLOOM_TYPE_I8, .values = NUMBERS, .length = SIZE_MAX}, BLOOM_ERROR_COLUMN},
        {{.type = BLOOM_TYPE_I64, .values = NUMBERS, .length = SIZE_MAX / 8}, BLOOM_ERROR_COLUMN},
        {{BLOOM_TYPE_I64, NUMBERS, bits, 3, SIZE_MAX - 1, NULL, 0}, BLOOM_ERROR_COLUMN},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        check_refused(*state, cases[i].column, cases[i].status);
}

static void bad_offsets_are_refused_before_any_read(void **state) {
    static const int32_t cases[][4] = {{-1, 1, 2, 3},        {0, 2, 1, 3}, {0, 1, 2, 1},
                                       {0, INT32_MAX, 2, 3}, {3, 2, 1, 0}, {1, 0, 2, 3},
                                       {0, 1, INT32_MIN, 3}, {0, 1, 2, -1}};
    char *text = guarded_allocate(3);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const int64_t wide[] = {cases[i][0], cases[i][1], cases[i][2], cases[i][3]};
        check_refused(*state, (bloom_column){BLOOM_TYPE_STRING, text, NULL, 3, 0, cases[i], 0},
                      BLOOM_ERROR_COLUMN);
        check_refused(*state, (bloom_column){BLOOM_TYPE_LARGE_STRING, text, NULL, 3, 0, wide, 0},
                      BLOOM_ERROR_COLUMN);
    }

    /* Row 0 alone looks sound, but ends past the last offset. */
    bloom_column column = {BLOOM_TYPE_STRING, text, NULL, 3, 0, cases[3], 0};
    uint32_t row = 0;
    size_t selected;
    assert_int_equal(bloom_select_among(*state, &column, &row, 1, &row, &selected),
                     BLOOM_ERROR_COLUMN);
    guarded_release(text, 3);
}

static void rows_past_the_end_are_refused(void **state) {
    bloom_column column = {.type = BLOOM_TYPE_I64, .values = NUMBERS, .length = ROOM};
    static uint32_t rows[10000];
    size_t selected;
    static const uint32_t beyond[] = {ROOM, UINT32_C(1) << 31, UINT32_MAX};
    for (size_t i = 0; i < COUNT_OF(beyond); i++) {
        rows[COUNT_OF(rows) - 1] = beyond[i];
        assert_int_equal(bloom_select_among(*state, &column, rows, COUNT_OF(rows), rows, &selected),
                         BLOOM_ERROR_COLUMN);
    }
    column.length = 0;
    assert_int_equal(bloom_select_among(*state, &column, rows, 1, rows, &selected),
                     BLOOM_ERROR_COLUMN);
#if SIZE_MAX > UINT32_MAX
    column.length = (size_t)UINT32_MAX + 2;
    assert_int_equal(bloom_select_column(*state, &column, rows, &selected), BLOOM_ERROR_COLUMN);
#endif
}

static void missing_arguments_are_refused(void **state) {
    bloom_filter *filter = *state;
    const bloom_column plain = {.type = BLOOM_TYPE_I64, .values = NUMBERS, .length = 1};
    const bloom_column pair[] = {plain, {BLOOM_TYPE_I64, NUMBERS, &(uint8_t){1}, 1, 0, NULL, 0}};
    uint32_t row = 0;
    uint64_t key;
    uint8_t bits;
    size_t count;
    const bloom_status statuses[] = {
        bloom_add_column(NULL, &plain),
        bloom_add_column(filter, NULL),
        bloom_select_column(NULL, &plain, &row, &count),
        bloom_select_column(filter, NULL, &row, &count),
        bloom_select_column(filter, &plain, NULL, &count),
        bloom_select_column(filter, &plain, &row, NULL),
        bloom_select_bitmap(NULL, &plain, &bits, &count),
        bloom_select_bitmap(filter, NULL, &bits, &count),
        bloom_select_bitmap(filter, &plain, NULL, &count),
        bloom_select_bitmap(filter, &plain, &bits, NULL),
        bloom_select_among(NULL, &plain, &row, 1, &row, &count),
        bloom_select_among(filter, NULL, &row, 1, &row, &count),
        bloom_select_among(filter, &plain, NULL, 1, &row, &count),
        bloom_select_among(filter, &plain, &row, 1, NULL, &count),
        bloom_select_among(filter, &plain, &row, 1, &row, NULL),
        bloom_combine_columns(NULL, 1, 0, &key, &bits),
        bloom_combine_columns(pair, 2, 0, NULL, &bits),
        bloom_combine_columns(pair, 2, 0, &key, NULL),
    };
    for (size_t i = 0; i < COUNT_OF(statuses); i++) assert_int_equal(statuses[i], BLOOM_ERROR_NULL);

    const bloom_column unequal[] = {plain, {.type = BLOOM_TYPE_I64, .values = NUMBERS}};
    assert_int_equal(bloom_combine_columns(unequal, 2, 0, &key, NULL), BLOOM_ERROR_COLUMN);
    assert_int_equal(bloom_combine_columns(unequal, 0, 0, &key, NULL), BLOOM_ERROR_COLUMN);
}

static void empty_columns_and_empty_strings_need_no_buffers(void **state) {
    for (bloom_type type = BLOOM_TYPE_I8; type <= BLOOM_TYPE_LARGE_STRING; type++) {
        bloom_column empty = {.type = type, .width = 1};
        size_t counts[] = {1, 1, 1};
        assert_ok(bloom_add_column(*state, &empty));
        assert_ok(bloom_select_column(*state, &empty, NULL, &counts[0]));
        assert_ok(bloom_select_bitmap(*state, &empty, NULL, &counts[1]));
        assert_ok(bloom_select_among(*state, &empty, NULL, 0, NULL, &counts[2]));
        assert_ok(bloom_combine_columns(&empty, 1, 0, NULL, NULL));
        assert_int_equal(counts[0] + counts[1] + counts[2], 0);
    }
    bloom_column blanks = {.type = BLOOM_TYPE_STRING, .length = 2, .offsets = (int32_t[3]){0}};
    assert_ok(bloom_add_column(*state, &blanks));
    assert_true(bloom_query_bytes(*state, NULL, 0));
}

int main(void) {
#define TEST(name) cmocka_unit_test_setup_teardown(name, make_filter, destroy_filter)
    const struct CMUnitTest tests[] = {
        TEST(bad_shapes_are_refused),
        TEST(bad_offsets_are_refused_before_any_read),
        TEST(rows_past_the_end_are_refused),
        TEST(missing_arguments_are_refused),
        TEST(empty_columns_and_empty_strings_need_no_buffers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
