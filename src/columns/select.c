/* A select probes a strip of rows into a bitmap, nulls and all, and then masks and lists it. No
 * step branches on a row's answer. */
#include "dictionary.h"
#include "query.h"
#include "source.h"
#include "validity.h"

static size_t probe(const bloom_filter *filter, const bloom_column *column, size_t first_row,
                    const uint32_t *rows, size_t count, uint8_t *found) {
    column_source source = source_of(column, filter->plan.seed, first_row, rows);
    return query_keys(filter, &source.base, count, found, ANSWER_BITMAP);
}

/* The bitmap borrows the end of `rows`, where the list never overtakes the strip that is read. */
static size_t list_by_value(const bloom_filter *filter, const bloom_column *column,
                            uint32_t *rows) {
    uint8_t *bitmap = (uint8_t *)(rows + column->length) - bitmap_bytes(column->length);
    linebloom_select_by_value(filter, column, bitmap);
    size_t total = 0;
    for (size_t first = 0; first < column->length; first += STRIP_ROWS) {
        size_t count = smaller(column->length - first, STRIP_ROWS);
        uint8_t found[STRIP_BYTES];
        memcpy(found, bitmap + first / 8, bitmap_bytes(count));
        total += filter->kernel->list_rows(found, count, (uint32_t)first, rows + total);
    }
    return total;
}

bloom_status bloom_select_column(const bloom_filter *filter, const bloom_column *column,
                                 uint32_t *rows, size_t *selected) {
    if (!filter || !column || !selected || (!rows && column->length)) return BLOOM_ERROR_NULL;
    if (column->length && (uint64_t)(column->length - 1) >> 32) return BLOOM_ERROR_COLUMN;
    bloom_status status = linebloom_check_column(column);
    if (status != BLOOM_OK) return status;
    if (column->length && linebloom_goes_by_value(column)) {
        *selected = list_by_value(filter, column, rows);
        return BLOOM_OK;
    }

    uint8_t found[STRIP_BYTES];
    size_t total = 0;
    for (size_t first = 0; first < column->length; first += STRIP_ROWS) {
        size_t count = smaller(column->length - first, STRIP_ROWS);
        if (probe(filter, column, first, NULL, count, found) == 0) continue;
        linebloom_drop_nulls(column, first, count, found);
        total += filter->kernel->list_rows(found, count, (uint32_t)first, rows + total);
    }
    *selected = total;
    return BLOOM_OK;
}

bloom_status bloom_select_bitmap(const bloom_filter *filter, const bloom_column *column,
                                 uint8_t *bitmap, size_t *selected) {
    if (!filter || !column || !selected || (!bitmap && column->length)) return BLOOM_ERROR_NULL;
    bloom_status status = linebloom_check_column(column);
    if (status != BLOOM_OK) return status;
    if (linebloom_goes_by_value(column)) {
        linebloom_select_by_value(filter, column, bitmap);
        *selected = linebloom_count_rows(bitmap, column->length);
        return BLOOM_OK;
    }

    uint8_t found[STRIP_BYTES]; /* not `bitmap` itself, which may be the column's validity */
    size_t total = 0;
    for (size_t first = 0; first < column->length; first += STRIP_ROWS) {
        size_t count = smaller(column->length - first, STRIP_ROWS);
        size_t hits = probe(filter, column, first, NULL, count, found);
        linebloom_drop_nulls(column, first, count, found);
        total += linebloom_may_have_nulls(column) ? linebloom_count_rows(found, count) : hits;
        memcpy(bitmap + first / 8, found, bitmap_bytes(count));
    }
    *selected = total;
    return BLOOM_OK;
}

/* Writes never get ahead of reads, so `rows` may overlap `candidates` from below. */
NEVER_INLINE size_t select_strip_among(const bloom_filter *filter, const bloom_column *column,
                                       const uint32_t *candidates, size_t count, void *rows) {
    uint8_t found[STRIP_BYTES];
    uint32_t places[STRIP_ROWS];
    probe(filter, column, 0, candidates, count, found);
    linebloom_drop_null_values(column, 0, candidates, count, found);
    size_t hits = filter->kernel->list_rows(found, count, 0, places);

    const bloom_column unaliased = *column; /* or each store would reload its fields */
    size_t kept = 0;
    for (size_t i = 0; i < hits; i++) {
        uint32_t row = row_at(candidates, places[i]);
        memcpy((char *)rows + kept * sizeof row, &row, sizeof row);
        kept += is_valid(&unaliased, row);
    }
    return kept;
}

bloom_status bloom_select_among(const bloom_filter *filter, const bloom_column *column,
                                const uint32_t *candidates, size_t count, uint32_t *rows,
                                size_t *selected) {
    if (!filter || !selected || (!rows && count)) return BLOOM_ERROR_NULL;
    bloom_status status = linebloom_check_rows(column, candidates, count);
    if (status != BLOOM_OK) return status;
    if (linebloom_select_among_by_value(filter, column, candidates, count, rows, selected))
        return BLOOM_OK;

    size_t total = 0;
    for (size_t first = 0; first < count; first += STRIP_ROWS) {
        total += select_strip_among(filter, column, candidates + first,
                                    smaller(count - first, STRIP_ROWS), rows + total);
    }
    *selected = total;
    return BLOOM_OK;
}
