/* Arrow arrays made by hand, and one check of every column call against the single-key calls. */
#ifndef LINEBLOOM_TESTS_COLUMNS_ARRAYS_H
#define LINEBLOOM_TESTS_COLUMNS_ARRAYS_H

#include <linebloom/arrow.h>

#include "../../src/columns/arrow_abi.h"
#include "sample.h"

/* Release callbacks that fail the test. */
void keep_schema(struct ArrowSchema *schema);
void keep_array(struct ArrowArray *array);

bloom_status import(bloom_column *column, const char *format, struct ArrowArray array);

/* A bitmap of which rows are valid. Release it with free. */
uint8_t *validity_of(const sample_row *rows, size_t count);

void check_every_call(const bloom_column *column, const sample_row *rows, uint64_t *state);

/* Every call refuses the column, and so does a select among its last row alone. */
void check_every_call_refuses(const bloom_column *column, bloom_status status);

#endif
