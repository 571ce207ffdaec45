/* Random columns of every type, with each row's key worked out apart from the library. */
#ifndef LINEBLOOM_TESTS_COLUMNS_SAMPLE_H
#define LINEBLOOM_TESTS_COLUMNS_SAMPLE_H

#include "support.h"

typedef struct sample_row {
    bool valid;
    uint64_t number;
    const char *bytes; /* NULL for a number */
    size_t length;
} sample_row;

/* Every buffer ends at a guard page, or `slack` bytes before one, which misaligns it. */
typedef struct sample {
    bloom_column column;
    sample_row *rows;
    size_t value_bytes, offset_bytes, validity_bytes;
} sample;

/* With `null_percent` below 0 there is no bitmap. Null rows hold values like any other. */
sample make_sample(bloom_type type, size_t length, int null_percent, size_t slack, uint64_t *state);
void release_sample(sample *data);

/* Through the single-key calls. */
void add_row(bloom_filter *filter, const sample_row *row);
bool row_passes(const bloom_filter *filter, const sample_row *row);

/* bloom_key_f64 as docs/format.md words it. */
uint64_t plain_float_key(double value);

static inline bool bit_at(const uint8_t *bitmap, size_t bit) {
    return bitmap[bit / 8] >> bit % 8 & 1;
}

#endif
