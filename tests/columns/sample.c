#include "sample.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

uint64_t plain_float_key(double value) {
    if (value != value) return UINT64_C(0x7ff8000000000000);
    if (value == floor(value) && value >= -0x1p63 && value < 0x1p64)
        return value < 0 ? (uint64_t)(int64_t)value : (uint64_t)value;
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* Writes a random number of this type, and returns its size. */
static size_t write_number(bloom_type type, char *cell, uint64_t *key, uint64_t *state) {
    uint64_t random = next_random(state);
    double real = (double)(int32_t)random / 4;
#define WRITE(c_type, source, key_of)                                                              \
    {                                                                                              \
        c_type value = (c_type)(source);                                                           \
        memcpy(cell, &value, sizeof value);                                                        \
        *key = key_of(value);                                                                      \
        return sizeof value;                                                                       \
    }
    if (type == BLOOM_TYPE_I8) WRITE(int8_t, random, (uint64_t))
    if (type == BLOOM_TYPE_I16) WRITE(int16_t, random, (uint64_t))
    if (type == BLOOM_TYPE_I32) WRITE(int32_t, random, (uint64_t))
    if (type == BLOOM_TYPE_U8) WRITE(uint8_t, random, (uint64_t))
    if (type == BLOOM_TYPE_U16) WRITE(uint16_t, random, (uint64_t))
    if (type == BLOOM_TYPE_U32) WRITE(uint32_t, random, (uint64_t))
    if (type == BLOOM_TYPE_F32) WRITE(float, real / 64, plain_float_key)
    if (type == BLOOM_TYPE_F64) WRITE(double, real, plain_float_key)
    WRITE(uint64_t, random, (uint64_t))
}

static void *guarded_copy(const void *bytes, size_t size, size_t room) {
    return room ? memcpy(guarded_allocate(room), bytes, size) : NULL;
}

static void make_values(sample *data, size_t slack, uint64_t *state) {
    enum { LONGEST = 300 };
    bloom_column *column = &data->column;
    bool strings = column->type >= BLOOM_TYPE_STRING;
    if (column->type == BLOOM_TYPE_FIXED) column->width = 1 + random_below(33, state);

    char *bytes = must_allocate((column->length + 1) * LONGEST);
    size_t size = strings ? slack : 0; /* so that the first offset is not always 0 */
    memset(bytes, 0, size);
    for (sample_row *row = data->rows; row < data->rows + column->length; row++) {
        if (column->type < BLOOM_TYPE_FIXED) {
            size += write_number(column->type, bytes + size, &row->number, state);
            continue;
        }
        size_t limit = next_random(state) % 16 ? 20 : LONGEST;
        row->length = strings ? random_below(limit, state) : column->width;
        for (size_t i = 0; i < row->length; i++) bytes[size++] = (char)next_random(state);
    }
    data->value_bytes = size + slack;
    column->values = guarded_copy(bytes, size, data->value_bytes);
    free(bytes);
}

static void locate_bytes(sample *data, size_t slack) {
    bloom_column *column = &data->column;
    size_t step = column->type == BLOOM_TYPE_STRING ? sizeof(int32_t) : sizeof(int64_t);
    char *offsets = NULL;
    if (column->type != BLOOM_TYPE_FIXED) {
        data->offset_bytes = (column->length + 1) * step + slack;
        column->offsets = offsets = guarded_allocate(data->offset_bytes);
    }

    int64_t wide = offsets ? (int64_t)slack : 0;
    for (size_t i = 0;; i++) {
        int32_t narrow = (int32_t)wide;
        if (offsets) memcpy(offsets + i * step, step == 4 ? (void *)&narrow : (void *)&wide, step);
        if (i == column->length) return;
        data->rows[i].bytes = column->values ? (const char *)column->values + wide : "";
        wide += (int64_t)data->rows[i].length;
    }
}

/* The bits before and after the column's are random too. */
static void make_validity(sample *data, unsigned null_percent, uint64_t *state) {
    bloom_column *column = &data->column;
    column->validity_offset = next_random(state) % 4 ? random_below(200, state) : 0;
    data->validity_bytes = (column->validity_offset + column->length + 7) / 8;
    if (data->validity_bytes == 0) return;
    uint8_t *validity = guarded_allocate(data->validity_bytes);
    for (size_t bit = 0; bit < 8 * data->validity_bytes; bit++) {
        size_t row = bit - column->validity_offset;
        bool valid = next_random(state) % 100 >= (row < column->length ? null_percent : 50);
        if (row < column->length) data->rows[row].valid = valid;
        validity[bit / 8] |= (uint8_t)(valid << bit % 8);
    }
    column->validity = validity;
}

sample make_sample(bloom_type type, size_t length, int null_percent, size_t slack,
                   uint64_t *state) {
    sample data = {.column = {.type = type, .length = length},
                   .rows = must_allocate((length + 1) * sizeof(sample_row))};
    for (size_t i = 0; i < length; i++) data.rows[i] = (sample_row){.valid = true};
    make_values(&data, slack, state);
    if (type >= BLOOM_TYPE_FIXED) locate_bytes(&data, slack);
    if (null_percent >= 0) make_validity(&data, (unsigned)null_percent, state);
    return data;
}

void release_sample(sample *data) {
    const bloom_column *column = &data->column;
    if (column->values) guarded_release((void *)column->values, data->value_bytes);
    if (column->offsets) guarded_release((void *)column->offsets, data->offset_bytes);
    if (column->validity) guarded_release((void *)column->validity, data->validity_bytes);
    free(data->rows);
}

void add_row(bloom_filter *filter, const sample_row *row) {
    if (row->bytes) {
        bloom_add_bytes(filter, row->bytes, row->length);
    } else {
        bloom_add_u64(filter, row->number);
    }
}

bool row_passes(const bloom_filter *filter, const sample_row *row) {
    return row->valid && (row->bytes ? bloom_query_bytes(filter, row->bytes, row->length)
                                     : bloom_query_u64(filter, row->number));
}
