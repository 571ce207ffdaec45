/* An Arrow array of single values, or a NumPy array that is described as one, as a reader. */
#ifndef LINEBLOOM_PYTHON_COLUMN_H
#define LINEBLOOM_PYTHON_COLUMN_H

#include "hasher.h"
#include "reader.h"

#include "arrow_types.h"

/* How the values lie. The library knows only the first. */
typedef enum layout {
    LIBRARY,
    NULLS,
    BITS,
    BYTE_BOOLS, /* any but 0 is true */
    HALVES,
    PADDED_BYTES, /* NumPy's two: fixed-size binary, with zeros after the text */
    PADDED_UCS4,
    UNSIGNED_128,
    DUCKDB_BIGNUM
} layout;

typedef struct column {
    reader base;
    layout layout;
    bool is_binary;
    struct ArrowSchema schema; /* in a format that the library takes */
    struct ArrowArray array;
    bloom_column whole;
    size_t decimal_bytes;
    int decimal_scale;
} column;

/* The array's memory and the format must outlive the column. A dictionary gives its indices. False
 * once an exception is set, which is TypeError for a type that is no key. */
bool open_column(column *self, key_context *context, bool is_part, const char *format,
                 const struct ArrowArray *array, layout how);

static inline bitmap validity_of(const column *self) {
    return (bitmap){self->whole.validity, self->whole.validity_offset};
}

/* Puts any one row, which may be null. */
bool put_row(const column *self, hasher *keys, size_t row);

/* Sign-extended, if the type has a sign. */
static inline uint64_t integer_at(bloom_type type, const void *values, size_t row) {
#define LOAD(c_type)                                                                               \
    {                                                                                              \
        c_type value;                                                                              \
        memcpy(&value, (const char *)values + row * sizeof value, sizeof value);                   \
        return (uint64_t)value;                                                                    \
    }
    if (type == BLOOM_TYPE_I32) LOAD(int32_t)
    if (type == BLOOM_TYPE_U32) LOAD(uint32_t)
    if (type == BLOOM_TYPE_I8) LOAD(int8_t)
    if (type == BLOOM_TYPE_U8) LOAD(uint8_t)
    if (type == BLOOM_TYPE_I16) LOAD(int16_t)
    if (type == BLOOM_TYPE_U16) LOAD(uint16_t)
    LOAD(uint64_t)
#undef LOAD
}

#endif
