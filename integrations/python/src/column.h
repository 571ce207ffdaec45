/* An Arrow array, or a NumPy array that is described as one, as a reader. */
#ifndef LINEBLOOM_PYTHON_COLUMN_H
#define LINEBLOOM_PYTHON_COLUMN_H

#include "sources.h"

#include <linebloom/arrow.h>

/* The library knows only the first. NumPy's two are fixed-size binary, with zeros after the text.
 */
typedef enum layout { LIBRARY, NULLS, BITS, HALVES, PADDED_BYTES, PADDED_UCS4 } layout;

typedef struct bitmap {
    const uint8_t *bits; /* NULL if all are set */
    size_t offset;
} bitmap;

typedef struct column {
    reader base;
    hasher *keys;
    layout layout;
    struct ArrowSchema schema;
    struct ArrowArray array;
    bitmap validity[2]; /* its own, and that of the table it is in */
} column;

/* A dictionary gives its indices. Raises TypeError for a type that is no key. */
bool open_column(column *self, hasher *keys, const struct ArrowSchema *schema,
                 const struct ArrowArray *array, layout of_numpy);

/* Writes a 1 for each row that is not null. */
void read_validity(const column *self, size_t first, size_t count, uint8_t *valid);

/* For rows of a layout that the library knows. It cannot fail once the column is open. */
bloom_column slice_of(const column *self, size_t first, size_t count);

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

/* cells.c: puts a row that the library cannot hash as it lies. */
put_result put_cell(column *self, const bloom_column *slice, size_t first, size_t index);

/* dictionary.c */
bool feed_dictionary(batch *self, const column *indices, column *values);

#endif
