/* Everything is checked before the first write, so a failed call changes nothing. */
#include "column.h"

bloom_status linebloom_check_shape(const bloom_column *column) {
    if (!column) return BLOOM_ERROR_NULL;
    size_t size = row_bytes(column->type, column->width);
    if (size == 0) return column->type == BLOOM_TYPE_FIXED ? BLOOM_ERROR_COLUMN : BLOOM_ERROR_TYPE;
    if (column->length == 0) return BLOOM_OK;

    if (!(has_offsets(column->type) ? column->offsets : column->values)) return BLOOM_ERROR_NULL;
    if (column->length >= PTRDIFF_MAX / size) return BLOOM_ERROR_COLUMN;
    if (column->validity && column->validity_offset > SIZE_MAX - column->length)
        return BLOOM_ERROR_COLUMN;
    return BLOOM_OK;
}

/* The first and the last offset are all that is known of where a string column's bytes lie. */
static bloom_status check_extent(const bloom_column *column) {
    int64_t first = offset_at(column->type, column->offsets, 0);
    int64_t last = offset_at(column->type, column->offsets, column->length);
    if (first < 0 || last < first || (uint64_t)last > PTRDIFF_MAX) return BLOOM_ERROR_COLUMN;
    return column->values || last == 0 ? BLOOM_OK : BLOOM_ERROR_NULL;
}

/* With no early exit, the compiler can vectorise this. */
ALWAYS_INLINE bool offsets_rise(bloom_type type, const bloom_column *column) {
    unsigned falls = 0;
    for (size_t i = 0; i < column->length; i++)
        falls |= offset_at(type, column->offsets, i + 1) < offset_at(type, column->offsets, i);
    return !falls;
}

bloom_status linebloom_check_column(const bloom_column *column) {
    bloom_status status = linebloom_check_shape(column);
    if (status != BLOOM_OK || column->length == 0 || !has_offsets(column->type)) return status;

    status = check_extent(column);
    if (status != BLOOM_OK) return status;
    bool rise = column->type == BLOOM_TYPE_STRING ? offsets_rise(BLOOM_TYPE_STRING, column)
                                                  : offsets_rise(BLOOM_TYPE_LARGE_STRING, column);
    return rise ? BLOOM_OK : BLOOM_ERROR_COLUMN;
}

static bool rows_exist(const uint32_t *rows, size_t count, size_t length) {
    if (length == 0) return false;
    uint32_t last = (uint32_t)smaller(length - 1, UINT32_MAX);
    unsigned beyond = 0;
    for (size_t i = 0; i < count; i++) beyond |= row_at(rows, i) > last;
    return !beyond;
}

static bool rows_lie_in_extent(const bloom_column *column, const uint32_t *rows, size_t count) {
    int64_t first = offset_at(column->type, column->offsets, 0);
    int64_t last = offset_at(column->type, column->offsets, column->length);
    for (size_t i = 0; i < count; i++) {
        size_t row = row_at(rows, i);
        int64_t start = offset_at(column->type, column->offsets, row);
        int64_t end = offset_at(column->type, column->offsets, row + 1);
        if (start < first || end < start || last < end) return false;
    }
    return true;
}

bloom_status linebloom_check_rows(const bloom_column *column, const uint32_t *rows, size_t count) {
    bloom_status status = linebloom_check_shape(column);
    if (status != BLOOM_OK || count == 0) return status;
    if (!rows) return BLOOM_ERROR_NULL;
    if (count > PTRDIFF_MAX / sizeof *rows || !rows_exist(rows, count, column->length))
        return BLOOM_ERROR_COLUMN;
    if (!has_offsets(column->type)) return BLOOM_OK;

    status = check_extent(column);
    if (status != BLOOM_OK) return status;
    return rows_lie_in_extent(column, rows, count) ? BLOOM_OK : BLOOM_ERROR_COLUMN;
}
