/* A column's hashes, and one key from several columns. Stored filters depend on both: see
 * docs/format.md. */
#include "combine_key.h"
#include "hash.h"
#include "source.h"
#include "validity.h"

bloom_status bloom_hash_column(uint64_t seed, const bloom_column *column, uint64_t *hashes) {
    bloom_status status = linebloom_check_column(column);
    if (status != BLOOM_OK || column->length == 0) return status;
    if (!hashes) return BLOOM_ERROR_NULL;
    if (column->length > PTRDIFF_MAX / sizeof *hashes) return BLOOM_ERROR_COLUMN;

    column_source source = source_of(column, seed, 0, NULL);
    linebloom_hash_keys(seed, &source.base, 0, column->length, hashes);
    return BLOOM_OK;
}

static bloom_status check_columns(const bloom_column *columns, size_t count, const uint64_t *keys,
                                  const uint8_t *validity) {
    if (count == 0) return BLOOM_ERROR_COLUMN;
    if (!columns) return BLOOM_ERROR_NULL;
    size_t length = columns[0].length;
    if (length > PTRDIFF_MAX / sizeof *keys) return BLOOM_ERROR_COLUMN;
    for (size_t c = 0; c < count; c++) {
        if (columns[c].length != length) return BLOOM_ERROR_COLUMN;
        if (length && !keys) return BLOOM_ERROR_NULL;
        bloom_status status = linebloom_check_column(&columns[c]);
        if (status != BLOOM_OK) return status;
        if (length && !validity && linebloom_may_have_nulls(&columns[c])) return BLOOM_ERROR_NULL;
    }
    return BLOOM_OK;
}

bloom_status bloom_combine_columns(const bloom_column *columns, size_t count, uint64_t seed,
                                   uint64_t *keys, uint8_t *validity) {
    bloom_status status = check_columns(columns, count, keys, validity);
    if (status != BLOOM_OK) return status;

    const uint64_t salt = salt_of(seed);
    const byte_hashers *hash = linebloom_find_kernel(NULL)->hash;
    for (size_t first = 0; first < columns[0].length; first += CHUNK_KEYS) {
        size_t rows = smaller(columns[0].length - first, CHUNK_KEYS);
        uint64_t combined[CHUNK_KEYS];
        uint8_t valid[CHUNK_KEYS / 8];
        for (size_t i = 0; i < rows; i++) combined[i] = salt;
        set_all_rows(valid, rows);

        for (size_t c = 0; c < count; c++) {
            uint64_t values[CHUNK_KEYS];
            column_source source = source_of(&columns[c], seed, first, NULL);
            linebloom_read_column(&source.base, hash, 0, rows, values);
            for (size_t i = 0; i < rows; i++) combined[i] = combine_key(combined[i], values[i]);
            linebloom_drop_nulls(&columns[c], first, rows, valid);
        }
        memcpy((char *)keys + first * sizeof *keys, combined, rows * sizeof *keys);
        if (validity) memcpy(validity + first / 8, valid, bitmap_bytes(rows));
    }
    return BLOOM_OK;
}
