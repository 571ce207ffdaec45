/* Nulls. A column's bitmap may start at any bit; ours start at bit 0, and spare bits are zero. */
#ifndef LINEBLOOM_COLUMNS_VALIDITY_H
#define LINEBLOOM_COLUMNS_VALIDITY_H

#include "column.h"

static inline size_t bitmap_bytes(size_t count) {
    return (count + 7) / 8;
}

static inline void set_all_rows(uint8_t *bitmap, size_t count) {
    memset(bitmap, 0xff, count / 8);
    if (count % 8) bitmap[count / 8] = (uint8_t)((1U << count % 8) - 1);
}

static inline bool bit_is_set(const uint8_t *bitmap, size_t bit) {
    return bitmap[bit / 8] >> bit % 8 & 1;
}

/* By the column's own bitmap alone. The calls below also know of nulls in a dictionary's values. */
static inline bool is_valid(const bloom_column *column, size_t row) {
    return !column->validity || bit_is_set(column->validity, column->validity_offset + row);
}

bool linebloom_may_have_nulls(const bloom_column *column);

/* Clears bit i of `bitmap` where the value of a row, named as in a column_source, is a null in the
 * column's dictionary. */
void linebloom_drop_null_values(const bloom_column *column, size_t first_row, const uint32_t *rows,
                                size_t count, uint8_t *bitmap);

/* Clears bit i of `bitmap` where row `first_row + i` is null, for i below `count`. */
void linebloom_drop_nulls(const bloom_column *column, size_t first_row, size_t count,
                          uint8_t *bitmap);

size_t linebloom_count_rows(const uint8_t *bitmap, size_t count);

#endif
