/* A checked column as a kernel's key source. Null rows are read like any other. */
#ifndef LINEBLOOM_COLUMNS_KEYS_H
#define LINEBLOOM_COLUMNS_KEYS_H

#include "column.h"
#include "sources.h"

/* Key i is that of row `first_row + i`, or of row `first_row + rows[i]` if there are `rows`. */
typedef struct column_source {
    key_source base;
    const bloom_column *column;
    uint64_t seed;
    size_t first_row;
    const uint32_t *rows;
} column_source;

/* The `read` of a column_source: numbers as their 64-bit keys, and bytes as their hashes. */
void linebloom_read_column(const key_source *base, size_t first, size_t count, uint64_t *values);

static inline column_source source_of(const bloom_column *column, uint64_t seed, size_t first_row,
                                      const uint32_t *rows) {
    bool hashed = column->type == BLOOM_TYPE_FIXED || has_offsets(column->type);
    column_source source = {{linebloom_read_column, NULL, hashed}, column, seed, first_row, rows};
    if (!rows && (column->type == BLOOM_TYPE_I64 || column->type == BLOOM_TYPE_U64))
        source.base = u64_source((const char *)column->values + first_row * sizeof(uint64_t));
    return source;
}

#endif
