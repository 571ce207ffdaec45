#include "arrays.h"

#include <stdlib.h>
#include <string.h>

typedef struct view {
    int32_t length, prefix, buffer, offset;
} view;

static void views_select_as_their_strings_do(void **unused) {
    (void)unused;
    enum { LENGTH = 5000 };
    uint64_t state = 1;
    for (int nulls = -1; nulls <= 30; nulls += 31) {
        /* Two buffers, of which the second is the later half of the first. */
        sample data = make_sample(BLOOM_TYPE_STRING, LENGTH, nulls, 0, &state);
        const char *starts[] = {data.column.values, data.rows[LENGTH / 2].bytes};
        const int64_t sizes[] = {(int64_t)data.value_bytes,
                                 (int64_t)data.value_bytes - (starts[1] - starts[0])};
        view *views = guarded_allocate(LENGTH * sizeof *views);
        for (size_t i = 0; i < LENGTH; i++) {
            const sample_row *row = &data.rows[i];
            int half = i >= LENGTH / 2;
            views[i] = (view){(int32_t)row->length, 0, half, (int32_t)(row->bytes - starts[half])};
            memcpy((char *)&views[i] + 4, row->bytes, row->length <= 12 ? row->length : 4);
            if (!row->valid) memset(&views[i], 0x7f, sizeof *views);
        }
        uint8_t *validity = nulls < 0 ? NULL : validity_of(data.rows, LENGTH);
        const void *buffers[] = {validity, views, starts[0], starts[1], sizes};

        for (int64_t first = 0; first < LENGTH; first += 1249) {
            struct ArrowArray array = {.length = LENGTH - first,
                                       .null_count = -1,
                                       .offset = first,
                                       .n_buffers = 5,
                                       .buffers = buffers};
            bloom_column column;
            assert_ok(import(&column, first % 2 ? "vu" : "vz", array));
            check_every_call(&column, data.rows + first, &state);
        }
        free(validity);
        guarded_release(views, LENGTH * sizeof *views);
        release_sample(&data);
    }
}

static void short_strings_need_no_buffer(void **unused) {
    (void)unused;
    view views[] = {{0}, {.length = 12}};
    memcpy((char *)&views[1] + 4, "twelve bytes", sizeof(view) - 4);
    const sample_row rows[] = {{true, 0, "", 0}, {true, 0, "twelve bytes", 12}};
    const void *buffers[] = {NULL, views, NULL};
    struct ArrowArray array = {.length = 2, .n_buffers = 3, .buffers = buffers};
    bloom_column column;
    uint64_t state = 2;
    assert_ok(import(&column, "vu", array));
    check_every_call(&column, rows, &state);

    array.n_buffers = 2;
    assert_int_equal(import(&column, "vu", array), BLOOM_ERROR_COLUMN);
}

static void a_view_outside_its_buffer_is_refused(void **unused) {
    (void)unused;
    static const view cases[] = {{21, 0, 0, 0},
                                 {13, 0, 0, 8},
                                 {13, 0, 1, 0},
                                 {13, 0, -1, 0},
                                 {-1, 0, 0, 0},
                                 {13, 0, 0, -1},
                                 {INT32_MAX, 0, 0, INT32_MAX}};
    const int64_t size = 20;
    char *text = guarded_allocate(size);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const view views[] = {{20, 0, 0, 0}, cases[i]};
        const void *buffers[] = {NULL, views, text, &size};
        bloom_column column;
        assert_ok(import(&column, "vz",
                         (struct ArrowArray){.length = 2, .n_buffers = 4, .buffers = buffers}));
        check_every_call_refuses(&column, BLOOM_ERROR_COLUMN);
        buffers[3] = NULL;
        check_every_call_refuses(&column, BLOOM_ERROR_NULL);
    }
    guarded_release(text, size);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(views_select_as_their_strings_do),
        cmocka_unit_test(short_strings_need_no_buffer),
        cmocka_unit_test(a_view_outside_its_buffer_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
