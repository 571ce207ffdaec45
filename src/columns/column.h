/* How a column lies in memory, and the checks that come before any read of it. */
#ifndef LINEBLOOM_COLUMNS_COLUMN_H
#define LINEBLOOM_COLUMNS_COLUMN_H

#include <linebloom/bloom.h>

#include <string.h>

#include "simd/layout.h"

/* Rows taken at a time: enough to keep a kernel's prefetching busy, and few enough that their
 * numbers fit on the stack. */
enum { STRIP_ROWS = 4096, STRIP_BYTES = STRIP_ROWS / 8 };

static inline size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline bool has_offsets(bloom_type type) {
    return type == BLOOM_TYPE_STRING || type == BLOOM_TYPE_LARGE_STRING;
}

static inline bool is_integer(bloom_type type) {
    return type >= BLOOM_TYPE_I8 && type <= BLOOM_TYPE_U64;
}

/* bloom_column cannot grow, so two types pack what they need into `width`. A decimal's holds the
 * bytes of a row and, above them, the scale. */
enum { DECIMAL_BYTES_BITS = 6, SCALE_LIMIT = 1 << 15 };

static inline size_t decimal_width(size_t bytes, int scale) {
    return bytes | (size_t)(scale + SCALE_LIMIT) << DECIMAL_BYTES_BITS;
}

static inline size_t decimal_bytes(size_t width) {
    size_t bytes = width % (1 << DECIMAL_BYTES_BITS);
    return bytes == 4 || bytes == 8 || bytes == 16 || bytes == 32 ? bytes : 0;
}

static inline int decimal_scale(size_t width) {
    return (int)((width >> DECIMAL_BYTES_BITS) % (2 * SCALE_LIMIT)) - SCALE_LIMIT;
}

/* A dictionary's holds, from the bottom, the type of the indices, that of the values, and the
 * values' own width. Its `values` are the indices, and `offsets` is the values' ArrowArray. */
enum { TYPE_BITS = 5, TYPE_LIMIT = 1 << TYPE_BITS };

static inline bloom_type index_type(size_t width) {
    return (bloom_type)(width % TYPE_LIMIT);
}

static inline bloom_type value_type(size_t width) {
    return (bloom_type)((width >> TYPE_BITS) % TYPE_LIMIT);
}

static inline size_t plain_row_bytes(bloom_type type, size_t width) {
    switch (type) {
    case BLOOM_TYPE_I8:
    case BLOOM_TYPE_U8:
        return 1;
    case BLOOM_TYPE_I16:
    case BLOOM_TYPE_U16:
        return 2;
    case BLOOM_TYPE_I32:
    case BLOOM_TYPE_U32:
    case BLOOM_TYPE_F32:
    case BLOOM_TYPE_STRING:
        return 4;
    case BLOOM_TYPE_I64:
    case BLOOM_TYPE_U64:
    case BLOOM_TYPE_F64:
    case BLOOM_TYPE_LARGE_STRING:
    case BLOOM_TYPE_HASH:
        return 8;
    case BLOOM_TYPE_FIXED:
        return width;
    case BLOOM_TYPE_VIEW:
        return 16;
    case BLOOM_TYPE_DECIMAL:
        return decimal_bytes(width);
    case BLOOM_TYPE_DICTIONARY:
        break;
    }
    return 0;
}

/* The bytes that a row takes in `values`, or for strings in `offsets`. 0 for an unknown type. */
static inline size_t row_bytes(bloom_type type, size_t width) {
    if (type != BLOOM_TYPE_DICTIONARY) return plain_row_bytes(type, width);
    return is_integer(index_type(width)) ? plain_row_bytes(index_type(width), 0) : 0;
}

/* Element `index` of an array that may have any alignment. */
ALWAYS_INLINE void load_element(void *element, size_t size, const void *array, size_t index) {
    memcpy(element, (const char *)array + index * size, size);
}

ALWAYS_INLINE uint32_t row_at(const void *rows, size_t index) {
    uint32_t row;
    load_element(&row, sizeof row, rows, index);
    return row;
}

ALWAYS_INLINE int64_t offset_at(bloom_type type, const void *offsets, size_t index) {
    if (type == BLOOM_TYPE_STRING) return (int32_t)row_at(offsets, index);
    int64_t offset;
    load_element(&offset, sizeof offset, offsets, index);
    return offset;
}

/* The type, the pointers, the sizes, and every offset, view or index. */
bloom_status linebloom_check_column(const bloom_column *column);

/* The shape, the row numbers, and the offsets, views or indices of those rows only. */
bloom_status linebloom_check_rows(const bloom_column *column, const uint32_t *rows, size_t count);

#endif
