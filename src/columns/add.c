#include "dictionary.h"
#include "filter.h"
#include "source.h"
#include "validity.h"

static void add_rows(bloom_filter *filter, const bloom_column *column, size_t first_row,
                     const uint32_t *rows, size_t count) {
    if (count == 0) return;
    column_source source = source_of(column, filter->plan.seed, first_row, rows);
    filter->kernel->add_batch(&filter->array, &source.base, count, NULL);
}

NEVER_INLINE void add_valid_rows(bloom_filter *filter, const bloom_column *column) {
    uint8_t valid[STRIP_BYTES];
    uint32_t rows[STRIP_ROWS];
    for (size_t first = 0; first < column->length; first += STRIP_ROWS) {
        size_t count = smaller(column->length - first, STRIP_ROWS);
        set_all_rows(valid, count);
        linebloom_drop_nulls(column, first, count, valid);
        size_t listed = filter->kernel->list_rows(valid, count, 0, rows);
        add_rows(filter, column, first, listed == count ? NULL : rows, listed);
    }
}

bloom_status bloom_add_column(bloom_filter *filter, const bloom_column *column) {
    bloom_status status = filter ? linebloom_check_column(column) : BLOOM_ERROR_NULL;
    if (status != BLOOM_OK || column->length == 0) return status;

    if (linebloom_goes_by_value(column)) {
        linebloom_add_by_value(filter, column);
    } else if (linebloom_may_have_nulls(column)) {
        add_valid_rows(filter, column);
    } else {
        add_rows(filter, column, 0, NULL, column->length);
    }
    return BLOOM_OK;
}
