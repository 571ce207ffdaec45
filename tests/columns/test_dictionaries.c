#include "arrays.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The column keeps a pointer to `values`. */
static bloom_status import_dictionary(bloom_column *column, const char *index_format,
                                      struct ArrowArray indices, const char *value_format,
                                      struct ArrowArray *values) {
    struct ArrowSchema of_values = {.format = value_format, .release = keep_schema};
    struct ArrowSchema schema = {
        .format = index_format, .dictionary = &of_values, .release = keep_schema};
    indices.dictionary = values;
    indices.release = values->release = keep_array;
    return bloom_column_from_arrow(column, &schema, &indices);
}

static void write_index(void *indices, size_t bytes, size_t row, uint64_t index) {
    if (bytes == 1) ((uint8_t *)indices)[row] = (uint8_t)index;
    if (bytes == 2) ((uint16_t *)indices)[row] = (uint16_t)index;
    if (bytes == 4) ((uint32_t *)indices)[row] = (uint32_t)index;
    if (bytes == 8) ((uint64_t *)indices)[row] = index;
}

/* Both arrays are slices, and null rows hold any index at all. */
static void check_dictionary(const char *index_format, bloom_type type, size_t values,
                             size_t length, int nulls, uint64_t *state) {
    enum { SKIPPED = 3 };
    static const char INDEX_FORMATS[] = "cCsSiIlL";
    size_t bytes = (size_t)1 << (strchr(INDEX_FORMATS, *index_format) - INDEX_FORMATS) / 2;
    sample data = make_sample(type, SKIPPED + values, nulls, 0, state);
    char format[16] = {"?csilCSILfg?uU"[type]};
    if (type == BLOOM_TYPE_FIXED) snprintf(format, sizeof format, "w:%zu", data.column.width);
    uint8_t *valid_values = nulls < 0 ? NULL : validity_of(data.rows, SKIPPED + values);
    const void *offsets = data.column.offsets;
    const void *value_buffers[] = {valid_values, offsets ? offsets : data.column.values,
                                   data.column.values};
    struct ArrowArray of_values = {.length = (int64_t)values,
                                   .null_count = -1,
                                   .offset = SKIPPED,
                                   .n_buffers = offsets ? 3 : 2,
                                   .buffers = value_buffers};

    size_t total = SKIPPED + length;
    void *indices = guarded_allocate(total * bytes);
    sample_row *rows = must_allocate(total * sizeof *rows);
    for (size_t i = 0; i < total; i++)
        rows[i] = (sample_row){.valid = values > 0 && (int)random_below(200, state) >= nulls};
    uint8_t *valid_rows = nulls < 0 ? NULL : validity_of(rows, total);
    for (size_t i = 0; i < total; i++) {
        uint64_t index = rows[i].valid ? random_below(values, state) : next_random(state);
        if (rows[i].valid) rows[i] = data.rows[SKIPPED + index];
        write_index(indices, bytes, i, index);
    }
    const void *buffers[] = {valid_rows, indices};
    struct ArrowArray array = {.length = (int64_t)length,
                               .null_count = -1,
                               .offset = SKIPPED,
                               .n_buffers = 2,
                               .buffers = buffers};

    bloom_column column;
    assert_ok(import_dictionary(&column, index_format, array, format, &of_values));
    check_every_call(&column, rows + SKIPPED, state);

    free(rows);
    free(valid_rows);
    free(valid_values);
    guarded_release(indices, total * bytes);
    release_sample(&data);
}

static void every_type_of_index_and_of_value_is_taken(void **unused) {
    (void)unused;
    static const char *const formats[] = {"c", "C", "s", "S", "i", "I", "l", "L"};
    uint64_t state = 1;
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        for (bloom_type type = BLOOM_TYPE_I8; type <= BLOOM_TYPE_LARGE_STRING; type++) {
            int nulls = (i + (size_t)type) % 2 ? 20 : -1;
            check_dictionary(formats[i], type, 100, 333, nulls, &state);
            check_dictionary(formats[i], type, 100, 70, nulls, &state);
        }
    }
}

static void dictionaries_of_every_size_are_taken(void **unused) {
    (void)unused;
    static const size_t sizes[][2] = {{0, 100},
                                      {1, 1},
                                      {1, 9000},
                                      {8192, 8193},
                                      {20000, 9000},
                                      {131072, 131072},
                                      {131073 + 4000, 140001}};
    uint64_t state = 2;
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        check_dictionary("i", sizes[i][0] < 100000 ? BLOOM_TYPE_STRING : BLOOM_TYPE_I64,
                         sizes[i][0], sizes[i][1], 20, &state);
}

static const int32_t OFFSETS[] = {0, 1, 2, 1, 3};
static const void *word_buffers[] = {NULL, OFFSETS, "abc"};

static void an_index_that_has_no_value_is_refused(void **unused) {
    (void)unused;
    static const int64_t cases[] = {2, -1, INT64_C(1) << 32, INT64_MIN};
    struct ArrowArray words = {.length = 2, .n_buffers = 3, .buffers = word_buffers};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const int64_t wide[] = {0, 1, cases[i]};
        const int32_t narrow[] = {0, 1, i % 2 ? -1 : 2};
        const void *buffers[] = {NULL, wide};
        struct ArrowArray array = {.length = 3, .n_buffers = 2, .buffers = buffers};
        bloom_column column;
        assert_ok(import_dictionary(&column, "l", array, "u", &words));
        check_every_call_refuses(&column, BLOOM_ERROR_COLUMN);
        buffers[1] = narrow;
        assert_ok(import_dictionary(&column, "i", array, "u", &words));
        check_every_call_refuses(&column, BLOOM_ERROR_COLUMN);
    }
}

static void malformed_dictionaries_are_refused(void **unused) {
    (void)unused;
    const int32_t indices[] = {2, 2, 2, 2};
    const void *buffers[] = {NULL, indices};
    struct ArrowArray array = {.n_buffers = 2, .buffers = buffers};
    struct ArrowArray words = {.length = 4, .n_buffers = 3, .buffers = word_buffers};
    bloom_column column;
    for (array.length = 1; array.length <= 4; array.length++) {
        assert_ok(import_dictionary(&column, "i", array, "u", &words));
        check_every_call_refuses(&column, BLOOM_ERROR_COLUMN); /* the value's offsets fall */
    }
    array.length = 4;
    assert_int_equal(import_dictionary(&column, "f", array, "u", &words), BLOOM_ERROR_TYPE);
    assert_int_equal(import_dictionary(&column, "i", array, "+l", &words), BLOOM_ERROR_TYPE);
    array.dictionary = &words; /* which the schema lacks */
    assert_int_equal(import(&column, "i", array), BLOOM_ERROR_NULL);
    struct ArrowArray nested = array;
    assert_int_equal(import_dictionary(&column, "i", array, "i", &nested), BLOOM_ERROR_TYPE);
}

static void null_values_need_a_bitmap_to_combine_into(void **unused) {
    (void)unused;
    const uint8_t validity = 1;
    const int32_t indices[] = {0, 1};
    const void *buffers[] = {NULL, indices}, *value_buffers[] = {&validity, indices};
    struct ArrowArray array = {.length = 2, .n_buffers = 2, .buffers = buffers};
    struct ArrowArray values = {
        .length = 2, .null_count = 1, .n_buffers = 2, .buffers = value_buffers};
    bloom_column column;
    uint64_t keys[2];
    assert_ok(import_dictionary(&column, "i", array, "i", &values));
    assert_int_equal(bloom_combine_columns(&column, 1, 0, keys, NULL), BLOOM_ERROR_NULL);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_type_of_index_and_of_value_is_taken),
        cmocka_unit_test(dictionaries_of_every_size_are_taken),
        cmocka_unit_test(an_index_that_has_no_value_is_refused),
        cmocka_unit_test(malformed_dictionaries_are_refused),
        cmocka_unit_test(null_values_need_a_bitmap_to_combine_into),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
