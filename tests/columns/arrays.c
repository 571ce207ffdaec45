#include "arrays.h"

#include <stdlib.h>
#include <string.h>

void keep_schema(struct ArrowSchema *schema) {
    fail_msg("released the schema %s", schema->format);
}

void keep_array(struct ArrowArray *array) {
    fail_msg("released the array at %p", (void *)array);
}

bloom_status import(bloom_column *column, const char *format, struct ArrowArray array) {
    struct ArrowSchema schema = {.format = format, .release = keep_schema};
    array.release = keep_array;
    return bloom_column_from_arrow(column, &schema, &array);
}

uint8_t *validity_of(const sample_row *rows, size_t count) {
    uint8_t *bitmap = memset(must_allocate(count / 8 + 1), 0, count / 8 + 1);
    for (size_t i = 0; i < count; i++) bitmap[i / 8] |= (uint8_t)(rows[i].valid << i % 8);
    return bitmap;
}

static void check_add(const bloom_column *column, const sample_row *rows) {
    bloom_filter *filter = must_create(column->length + 1, 0.001);
    bloom_filter *expected = must_create(column->length + 1, 0.001);
    assert_ok(bloom_add_column(filter, column));
    for (size_t i = 0; i < column->length; i++)
        if (rows[i].valid) add_row(expected, &rows[i]);
    assert_true(bloom_equal(filter, expected));
    bloom_destroy(filter);
    bloom_destroy(expected);
}

static void check_selects(const bloom_filter *filter, const bloom_column *column,
                          const sample_row *passing) {
    size_t length = column->length, bytes = (length + 7) / 8, selected, expected = 0;
    uint32_t *listed = guarded_allocate(length * sizeof *listed);
    assert_ok(bloom_select_column(filter, column, listed, &selected));
    for (size_t i = 0; i < length; i++)
        if (passing[i].valid) assert_int_equal(listed[expected++], i);
    assert_int_equal(selected, expected);
    guarded_release(listed, length * sizeof *listed);

    uint8_t *bitmap = guarded_allocate(bytes), *wanted = validity_of(passing, length);
    assert_ok(bloom_select_bitmap(filter, column, bitmap, &selected));
    assert_memory_equal(bitmap, wanted, bytes);
    assert_int_equal(selected, expected);
    guarded_release(bitmap, bytes);

    if (column->validity) { /* written over the column's own bitmap */
        bytes = (column->validity_offset + length + 7) / 8;
        bloom_column shared = *column;
        shared.validity = bitmap = memcpy(must_allocate(bytes), column->validity, bytes);
        assert_ok(bloom_select_bitmap(filter, &shared, bitmap, &selected));
        assert_memory_equal(bitmap, wanted, (length + 7) / 8);
        free(bitmap);
    }
    free(wanted);
}

static void check_among(const bloom_filter *filter, const bloom_column *column,
                        const sample_row *passing, size_t count, uint64_t *state) {
    uint32_t *candidates = must_allocate(2 * count * sizeof *candidates);
    uint32_t *wanted = candidates + count;
    size_t expected = 0, selected;
    for (size_t i = 0; i < count; i++) {
        candidates[i] = (uint32_t)random_below(column->length, state);
        if (passing[candidates[i]].valid) wanted[expected++] = candidates[i];
    }
    assert_ok(bloom_select_among(filter, column, candidates, count, candidates, &selected));
    assert_int_equal(selected, expected);
    assert_memory_equal(candidates, wanted, expected * sizeof *wanted);
    free(candidates);
}

static void check_hashes(const bloom_column *column, const sample_row *rows) {
    enum { SEED = 7 };
    size_t length = column->length;
    uint64_t *hashes = must_allocate(2 * length * sizeof *hashes), *combined = hashes + length;
    uint8_t *validity = must_allocate(length / 8 + 1);
    assert_ok(bloom_hash_column(SEED, column, hashes));
    assert_ok(bloom_combine_columns(column, 1, SEED, combined, validity));
    for (size_t i = 0; i < length; i++) {
        assert_int_equal(bit_at(validity, i), rows[i].valid);
        if (!rows[i].valid || (i > 1000 && i % 97 != 0)) continue;
        const int64_t offsets[] = {0, (int64_t)rows[i].length};
        bloom_column one = {.type = BLOOM_TYPE_U64, .values = &rows[i].number, .length = 1};
        if (rows[i].bytes)
            one = (bloom_column){BLOOM_TYPE_LARGE_STRING, rows[i].bytes, NULL, 1, 0, offsets, 0};
        uint64_t expected;
        assert_ok(bloom_hash_column(SEED, &one, &expected));
        assert_int_equal(hashes[i], expected);
        assert_ok(bloom_combine_columns(&one, 1, SEED, &expected, NULL));
        assert_int_equal(combined[i], expected);
    }
    free(hashes);
    free(validity);
}

void check_every_call(const bloom_column *column, const sample_row *rows, uint64_t *state) {
    size_t length = column->length;
    if (length == 0) abort();
    check_add(column, rows);
    check_hashes(column, rows);

    /* Null rows are added too, and by key, so that half of the distinct keys stay out. */
    bloom_filter *filter = must_create(length, 0.001);
    for (size_t i = 0; i < length; i++)
        if ((rows[i].number + rows[i].length) % 2) add_row(filter, &rows[i]);
    sample_row *passing = must_allocate(length * sizeof *passing);
    for (size_t i = 0; i < length; i++) passing[i].valid = row_passes(filter, &rows[i]);

    check_selects(filter, column, passing);
    check_among(filter, column, passing, 3, state);
    check_among(filter, column, passing, length, state);
    free(passing);
    bloom_destroy(filter);
}

void check_every_call_refuses(const bloom_column *column, bloom_status status) {
    enum { ROOM = 8 };
    assert_in_range(column->length, 1, ROOM);
    bloom_filter *filter = must_create(100, 0.01);
    uint32_t rows[ROOM] = {(uint32_t)column->length - 1};
    uint64_t keys[ROOM];
    uint8_t bitmap;
    size_t selected;
    assert_int_equal(bloom_select_among(filter, column, rows, 1, rows, &selected), status);
    assert_int_equal(bloom_add_column(filter, column), status);
    assert_int_equal(bloom_select_column(filter, column, rows, &selected), status);
    assert_int_equal(bloom_select_bitmap(filter, column, &bitmap, &selected), status);
    assert_int_equal(bloom_hash_column(0, column, keys), status);
    assert_int_equal(bloom_combine_columns(column, 1, 0, keys, &bitmap), status);
    bloom_destroy(filter);
}
