#include "arrays.h"

#include <stdio.h>
#include <string.h>

/* The places of the fields in Arrow's own definition, on a 64-bit CPU. */
#define AT(type, field, place)                                                                     \
    _Static_assert(sizeof(void *) != 8 || offsetof(struct type, field) == (place), #field)
AT(ArrowSchema, format, 0);
AT(ArrowSchema, dictionary, 48);
AT(ArrowSchema, release, 56);
AT(ArrowArray, length, 0);
AT(ArrowArray, null_count, 8);
AT(ArrowArray, offset, 16);
AT(ArrowArray, n_buffers, 24);
AT(ArrowArray, buffers, 40);
AT(ArrowArray, dictionary, 56);
AT(ArrowArray, release, 64);

static const int32_t NUMBERS[] = {10, 11, 12, 13};
static const void *number_buffers[] = {NULL, NUMBERS};
static const struct ArrowArray FOUR_NUMBERS = {
    .length = 4, .n_buffers = 2, .buffers = number_buffers, .release = keep_array};

static void check_slices(const char *format, bloom_type type, uint64_t *state) {
    enum { LENGTH = 150 };
    sample data = make_sample(type, LENGTH, 30, 0, state);
    char sized[16];
    snprintf(sized, sizeof sized, "w:%zu", data.column.width);
    uint8_t validity[(LENGTH + 7) / 8] = {0};
    bloom_filter *filter = must_create(LENGTH, 0.001);
    for (size_t i = 0; i < LENGTH; i++) {
        validity[i / 8] |= (uint8_t)(data.rows[i].valid << i % 8);
        if (next_random(state) % 2) add_row(filter, &data.rows[i]);
    }
    const void *offsets = data.column.offsets;
    const void *buffers[] = {validity, offsets ? offsets : data.column.values, data.column.values};

    for (size_t first = 0; first <= LENGTH; first++) {
        size_t length = first % 2 ? LENGTH - first : (LENGTH - first) / 2;
        struct ArrowArray array = {.length = (int64_t)length,
                                   .null_count = -1,
                                   .offset = (int64_t)first,
                                   .n_buffers = offsets ? 3 : 2,
                                   .buffers = buffers};
        bloom_column column;
        assert_ok(import(&column, type == BLOOM_TYPE_FIXED ? sized : format, array));
        assert_int_equal(column.type, type);
        assert_int_equal(column.length, length);

        uint8_t bitmap[sizeof validity];
        size_t selected;
        assert_ok(bloom_select_bitmap(filter, &column, bitmap, &selected));
        for (size_t i = 0; i < length; i++)
            assert_int_equal(bit_at(bitmap, i), row_passes(filter, &data.rows[first + i]));
    }
    bloom_destroy(filter);
    release_sample(&data);
}

static void every_slice_of_every_format_selects_its_own_rows(void **unused) {
    (void)unused;
    static const char *const formats[][16] = {
        [BLOOM_TYPE_I8] = {"c"},
        [BLOOM_TYPE_I16] = {"s"},
        [BLOOM_TYPE_I32] = {"i", "tdD", "tts", "ttm"},
        [BLOOM_TYPE_I64] = {"l", "tdm", "ttu", "ttn", "tss:", "tsm:UTC", "tsu:Europe/Paris",
                            "tsn:+07:30", "tDs", "tDm", "tDu", "tDn"},
        [BLOOM_TYPE_U8] = {"C"},
        [BLOOM_TYPE_U16] = {"S"},
        [BLOOM_TYPE_U32] = {"I"},
        [BLOOM_TYPE_U64] = {"L"},
        [BLOOM_TYPE_F32] = {"f"},
        [BLOOM_TYPE_F64] = {"g"},
        [BLOOM_TYPE_FIXED] = {"w:", "w:", "w:"},
        [BLOOM_TYPE_STRING] = {"u", "z"},
        [BLOOM_TYPE_LARGE_STRING] = {"U", "Z"},
    };
    uint64_t state = 1;
    for (bloom_type type = BLOOM_TYPE_I8; type <= BLOOM_TYPE_LARGE_STRING; type++)
        for (const char *const *format = formats[type]; *format; format++)
            check_slices(*format, type, &state);
}

static void other_types_are_refused(void **unused) {
    (void)unused;
    static const char *const formats[] = {"",
                                          "n",
                                          "b",
                                          "e",
                                          "v",
                                          "vux",
                                          "+vl",
                                          "d:",
                                          "d:19",
                                          "d:19,",
                                          "d:0,0",
                                          "d:9,2,16",
                                          "d:9,2,128,1",
                                          "d:9,2x",
                                          "d:9,32768",
                                          "tiM",
                                          "tiD",
                                          "tin",
                                          "+l",
                                          "+s",
                                          "+r",
                                          "ii",
                                          "t",
                                          "tdX",
                                          "tdDx",
                                          "tsu",
                                          "+w:4",
                                          "w",
                                          "w:",
                                          "w:0",
                                          "w:-4",
                                          "w:4x",
                                          "w:2147483648",
                                          "w:18446744073709551620"};
    bloom_column column = {.length = 77};
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        assert_int_equal(import(&column, formats[i], FOUR_NUMBERS), BLOOM_ERROR_TYPE);

    assert_int_equal(column.length, 77);
    assert_non_null(strstr(bloom_status_string(BLOOM_ERROR_TYPE), "type"));
}

static void the_bitmap_is_used_only_when_there_may_be_nulls(void **unused) {
    (void)unused;
    const uint8_t validity = 5;
    const void *buffers[] = {&validity, NUMBERS};
    for (int64_t null_count = -1; null_count <= 2; null_count++) {
        struct ArrowArray array = FOUR_NUMBERS;
        array.null_count = null_count;
        bloom_column column;
        assert_int_equal(import(&column, "i", array), null_count > 0 ? BLOOM_ERROR_NULL : BLOOM_OK);

        array.buffers = buffers;
        assert_ok(import(&column, "i", array));
        assert_ptr_equal(column.values, NUMBERS);
        assert_ptr_equal(column.validity, null_count ? &validity : NULL);
    }
}

static void released_and_malformed_arrays_are_refused(void **unused) {
    (void)unused;
    bloom_column column;
    struct ArrowSchema schema = {.format = "i"};
    struct ArrowArray array = FOUR_NUMBERS;
    assert_int_equal(bloom_column_from_arrow(&column, &schema, &array), BLOOM_ERROR_NULL);
    schema.release = keep_schema;
    assert_int_equal(bloom_column_from_arrow(NULL, &schema, &array), BLOOM_ERROR_NULL);
    assert_int_equal(bloom_column_from_arrow(&column, NULL, &array), BLOOM_ERROR_NULL);
    assert_int_equal(bloom_column_from_arrow(&column, &schema, NULL), BLOOM_ERROR_NULL);
    array.release = NULL;
    assert_int_equal(bloom_column_from_arrow(&column, &schema, &array), BLOOM_ERROR_NULL);
    assert_int_equal(import(&column, NULL, array), BLOOM_ERROR_NULL);
    assert_int_equal(import(&column, "u", array), BLOOM_ERROR_COLUMN);

    static const int64_t spans[][2] = {{-1, 4},        {0, -1},        {INT64_MAX, 4},
                                       {4, INT64_MAX}, {0, INT64_MIN}, {INT64_MAX / 4, 1}};
    for (size_t i = 0; i < COUNT_OF(spans); i++) {
        array.offset = spans[i][0];
        array.length = spans[i][1];
        assert_int_equal(import(&column, "i", array), BLOOM_ERROR_COLUMN);
    }

    const void *none[3] = {NULL};
    array = (struct ArrowArray){.length = 1, .n_buffers = 3};
    assert_int_equal(import(&column, "u", array), BLOOM_ERROR_NULL);
    array.buffers = none;
    assert_int_equal(import(&column, "u", array), BLOOM_ERROR_NULL);
    array.length = 0;
    assert_ok(import(&column, "u", array));
    assert_int_equal(column.length, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_slice_of_every_format_selects_its_own_rows),
        cmocka_unit_test(other_types_are_refused),
        cmocka_unit_test(the_bitmap_is_used_only_when_there_may_be_nulls),
        cmocka_unit_test(released_and_malformed_arrays_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
