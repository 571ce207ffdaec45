/* A checked column as a kernel's key source. A null row gives a value that means nothing. */
#ifndef LINEBLOOM_COLUMNS_SOURCE_H
#define LINEBLOOM_COLUMNS_SOURCE_H

#include "column.h"
#include "hashing.h"

/* Key i is that of row `first_row + i`, or of row `first_row + rows[i]` if there are `rows`. */
typedef struct column_source {
    key_source base;
    const bloom_column *column;
    uint64_t seed;
    size_t first_row;
    const uint32_t *rows;
} column_source;

/* The `read` of a column_source: numbers as their 64-bit keys, and bytes as their hashes. */
void linebloom_read_column(const key_source *base, const byte_hashers *hash, size_t first,
                           size_t count, uint64_t *values);

static inline column_source source_of(const bloom_column *column, uint64_t seed, size_t first_row,
                                      const uint32_t *rows) {
    bloom_type type = column->type;
    bloom_type of_keys = type == BLOOM_TYPE_DICTIONARY ? value_type(column->width) : type;
    bool hashed = of_keys >= BLOOM_TYPE_FIXED && of_keys != BLOOM_TYPE_DECIMAL;
    column_source source = {{linebloom_read_column, NULL, hashed}, column, seed, first_row, rows};
    if (!rows && (type == BLOOM_TYPE_I64 || type == BLOOM_TYPE_U64 || type == BLOOM_TYPE_HASH)) {
        source.base.read = NULL;
        source.base.keys = (const char *)column->values + first_row * sizeof(uint64_t);
    }
    return source;
}

#endif
