#include "source.h"

bloom_status bloom_hash_column(uint64_t seed, const bloom_column *column, uint64_t *hashes) {
    bloom_status status = linebloom_check_column(column);
    if (status != BLOOM_OK || column->length == 0) return status;
    if (!hashes) return BLOOM_ERROR_NULL;
    if (column->length > PTRDIFF_MAX / sizeof *hashes) return BLOOM_ERROR_COLUMN;

    column_source source = source_of(column, seed, 0, NULL);
    linebloom_hash_keys(seed, &source.base, 0, column->length, hashes);
    return BLOOM_OK;
}
