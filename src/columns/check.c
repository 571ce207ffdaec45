/* Everything is checked before the first write, so a failed call changes nothing. */
#include "dictionary.h"
#include "simd/kernel.h"
#include "validity.h"
#include "view.h"

/* The type, the pointers and the sizes, without reading the buffers. */
static bloom_status check_shape(const bloom_column *column) {
    if (!column) return BLOOM_ERROR_NULL;
    size_t size = row_bytes(column->type, column->width);
    if (size == 0) return column->type == BLOOM_TYPE_FIXED ? BLOOM_ERROR_COLUMN : BLOOM_ERROR_TYPE;
    if (column->length == 0) return BLOOM_OK;

    if (!(has_offsets(column->type) ? column->offsets : column->values)) return BLOOM_ERROR_NULL;
    if ((column->type == BLOOM_TYPE_VIEW || column->type == BLOOM_TYPE_DICTIONARY) &&
        !column->offsets)
        return BLOOM_ERROR_NULL;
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

static bloom_status check_offsets(const bloom_column *column, const uint32_t *rows, size_t count) {
    bloom_status status = check_extent(column);
    if (status != BLOOM_OK) return status;
    bool sound = rows ? rows_lie_in_extent(column, rows, count)
                 : column->type == BLOOM_TYPE_STRING
                     ? offsets_rise(BLOOM_TYPE_STRING, column)
                     : offsets_rise(BLOOM_TYPE_LARGE_STRING, column);
    return sound ? BLOOM_OK : BLOOM_ERROR_COLUMN;
}

static bloom_status check_views(const bloom_column *column, const uint32_t *rows, size_t count) {
    if (column->width > 0 && !view_buffer(column, column->width)) return BLOOM_ERROR_NULL;
    for (size_t i = 0; i < count; i++) {
        size_t row = rows ? row_at(rows, i) : i;
        if (!view_is_sound(column, view_at(column->values, row)) && is_valid(column, row))
            return BLOOM_ERROR_COLUMN;
    }
    return BLOOM_OK;
}

/* What `count` of the `rows` point to. Without `rows`, the count is the column's length. */
static bloom_status check_plain(const bloom_column *column, const uint32_t *rows, size_t count) {
    if (count == 0) return BLOOM_OK;
    if (column->type == BLOOM_TYPE_VIEW) return check_views(column, rows, count);
    return has_offsets(column->type) ? check_offsets(column, rows, count) : BLOOM_OK;
}

/* Small batches often share one large dictionary, so only the values that they use are checked. */
static bloom_status check_dictionary(const bloom_column *column, const uint32_t *rows,
                                     size_t count) {
    dictionary parts = linebloom_open_dictionary(column);
    if (parts.values.type == BLOOM_TYPE_DICTIONARY) return BLOOM_ERROR_TYPE;
    bool whole = parts.values.length <= count;
    bloom_status status = check_shape(&parts.values);
    if (status == BLOOM_OK && whole) status = check_plain(&parts.values, NULL, parts.values.length);

    for (size_t first = 0; first < count && status == BLOOM_OK; first += CHUNK_KEYS) {
        size_t part = smaller(count - first, CHUNK_KEYS);
        uint32_t indices[CHUNK_KEYS];
        uint64_t beyond = linebloom_read_indices(&parts, rows ? 0 : first,
                                                 rows ? rows + first : NULL, part, indices);
        for (; beyond != 0; beyond &= beyond - 1) {
            size_t i = first + trailing_zeros(beyond);
            if (is_valid(column, rows ? row_at(rows, i) : i)) return BLOOM_ERROR_COLUMN;
        }
        if (!whole) status = check_plain(&parts.values, indices, part);
    }
    return status;
}

static bloom_status check_contents(const bloom_column *column, const uint32_t *rows, size_t count) {
    return column->type == BLOOM_TYPE_DICTIONARY ? check_dictionary(column, rows, count)
                                                 : check_plain(column, rows, count);
}

bloom_status linebloom_check_column(const bloom_column *column) {
    bloom_status status = check_shape(column);
    if (status != BLOOM_OK || column->length == 0) return status;
    return check_contents(column, NULL, column->length);
}

bloom_status linebloom_check_rows(const bloom_column *column, const uint32_t *rows, size_t count) {
    bloom_status status = check_shape(column);
    if (status != BLOOM_OK || count == 0) return status;
    if (!rows) return BLOOM_ERROR_NULL;
    if (count > PTRDIFF_MAX / sizeof *rows || !rows_exist(rows, count, column->length))
        return BLOOM_ERROR_COLUMN;
    return check_contents(column, rows, count);
}
