/* Dictionary columns, whose rows are indices into a column of values. */
#ifndef LINEBLOOM_COLUMNS_DICTIONARY_H
#define LINEBLOOM_COLUMNS_DICTIONARY_H

#include "column.h"

typedef struct dictionary {
    bloom_column indices, values;
} dictionary;

dictionary linebloom_open_dictionary(const bloom_column *column);

/* Writes the indices of up to CHUNK_KEYS rows, which are named as in a column_source. One that is
 * out of range becomes 0. Returns a mask of those. */
uint64_t linebloom_read_indices(const dictionary *parts, size_t first_row, const uint32_t *rows,
                                size_t count, uint32_t *indices);

/* Whether a checked column is a dictionary in which it pays to probe each value once, in place of
 * each row. The two calls after it need that. */
bool linebloom_goes_by_value(const bloom_column *column);

void linebloom_add_by_value(bloom_filter *filter, const bloom_column *column);

/* The bitmap may be the column's validity. */
void linebloom_select_by_value(const bloom_filter *filter, const bloom_column *column,
                               uint8_t *bitmap);

/* Does the work of bloom_select_among and returns true, where going by value pays. */
bool linebloom_select_among_by_value(const bloom_filter *filter, const bloom_column *column,
                                     const uint32_t *candidates, size_t count, void *rows,
                                     size_t *selected);

#endif
