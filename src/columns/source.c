#include "source.h"

#include "decimal.h"
#include "dictionary.h"
#include "float_key.h"
#include "validity.h"
#include "view.h"

uint64_t bloom_key_f64(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return key_of_double(bits);
}

ALWAYS_INLINE uint64_t number_at(bloom_type type, const void *values, size_t row) {
    union {
        uint8_t u8;
        uint16_t u16;
        uint32_t u32;
        uint64_t u64;
    } cell;
    load_element(&cell, row_bytes(type, 0), values, row);
    switch (type) {
    case BLOOM_TYPE_I8:
        return (uint64_t)(int8_t)cell.u8;
    case BLOOM_TYPE_I16:
        return (uint64_t)(int16_t)cell.u16;
    case BLOOM_TYPE_I32:
        return (uint64_t)(int32_t)cell.u32;
    case BLOOM_TYPE_U8:
        return cell.u8;
    case BLOOM_TYPE_U16:
        return cell.u16;
    case BLOOM_TYPE_U32:
        return cell.u32;
    case BLOOM_TYPE_F32:
        return key_of_double(widen_float(cell.u32));
    case BLOOM_TYPE_F64:
        return key_of_double(cell.u64);
    default:
        return cell.u64;
    }
}

/* Inlined with a constant type, so that each type gets loops of its own. */
ALWAYS_INLINE void read_numbers(bloom_type type, const column_source *source, size_t first,
                                size_t count, uint64_t *restrict keys) {
    const char *values =
        (const char *)source->column->values + source->first_row * row_bytes(type, 0);
    const uint32_t *rows = source->rows;
    if (rows) {
        for (size_t i = 0; i < count; i++)
            keys[i] = number_at(type, values, row_at(rows, first + i));
    } else {
        for (size_t i = 0; i < count; i++) keys[i] = number_at(type, values, first + i);
    }
}

ALWAYS_INLINE size_t row_of(const column_source *source, size_t index) {
    return source->first_row + (source->rows ? row_at(source->rows, index) : index);
}

static void read_decimals(const column_source *source, size_t first, size_t count, uint64_t *keys) {
    const char *values = source->column->values;
    size_t bytes = decimal_bytes(source->column->width);
    int scale = decimal_scale(source->column->width);
    for (size_t i = 0; i < count; i++)
        keys[i] = linebloom_decimal_key(values + row_of(source, first + i) * bytes, bytes, scale);
}

ALWAYS_INLINE void read_bytes(bloom_type type, const column_source *source,
                              const byte_hashers *hash, size_t first, size_t count,
                              uint64_t *hashes) {
    const bloom_column *column = source->column;
    const char *values = column->values ? column->values : ""; /* if every string is empty */
    if (type == BLOOM_TYPE_FIXED && !source->rows) {
        bytes_source packed = fixed_source(values, column->width, source->seed);
        linebloom_read_fixed(&packed.base, hash, source->first_row + first, count, hashes);
        return;
    }

    const char *keys[CHUNK_KEYS];
    size_t lengths[CHUNK_KEYS];
    for (size_t i = 0; i < count; i++) {
        size_t row = row_of(source, first + i);
        if (type == BLOOM_TYPE_FIXED) {
            keys[i] = values + row * column->width;
            lengths[i] = column->width;
        } else if (type == BLOOM_TYPE_VIEW) {
            view string = view_at(values, row);
            if (!is_valid(column, row)) string.length = 0;
            keys[i] = view_bytes(column, row, string);
            lengths[i] = string.length;
        } else {
            int64_t start = offset_at(type, column->offsets, row);
            keys[i] = values + start;
            lengths[i] = (size_t)(offset_at(type, column->offsets, row + 1) - start);
        }
    }
    hash->strings(keys, lengths, count, source->seed, hashes);
}

static void read_plain(const column_source *source, const byte_hashers *hash, size_t first,
                       size_t count, uint64_t *values) {
#define READ(reader, type, ...)                                                                    \
    case type:                                                                                     \
        reader(type, __VA_ARGS__, first, count, values);                                           \
        break

    switch (source->column->type) {
        READ(read_numbers, BLOOM_TYPE_I8, source);
        READ(read_numbers, BLOOM_TYPE_I16, source);
        READ(read_numbers, BLOOM_TYPE_I32, source);
        READ(read_numbers, BLOOM_TYPE_I64, source);
        READ(read_numbers, BLOOM_TYPE_U8, source);
        READ(read_numbers, BLOOM_TYPE_U16, source);
        READ(read_numbers, BLOOM_TYPE_U32, source);
        READ(read_numbers, BLOOM_TYPE_U64, source);
        READ(read_numbers, BLOOM_TYPE_F32, source);
        READ(read_numbers, BLOOM_TYPE_F64, source);
        READ(read_numbers, BLOOM_TYPE_HASH, source);
        READ(read_bytes, BLOOM_TYPE_FIXED, source, hash);
        READ(read_bytes, BLOOM_TYPE_STRING, source, hash);
        READ(read_bytes, BLOOM_TYPE_LARGE_STRING, source, hash);
        READ(read_bytes, BLOOM_TYPE_VIEW, source, hash);
    case BLOOM_TYPE_DECIMAL:
        read_decimals(source, first, count, values);
        break;
    case BLOOM_TYPE_DICTIONARY:
        UNREACHABLE();
    }
#undef READ
}

/* False unless all are in range. With no early exit, the compiler can vectorise this. */
ALWAYS_INLINE bool copy_indices(bloom_type type, const dictionary *parts, size_t first_row,
                                size_t count, uint32_t *restrict indices) {
    const char *values = (const char *)parts->indices.values + first_row * row_bytes(type, 0);
    uint32_t limit = (uint32_t)parts->values.length, beyond = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t index = number_at(type, values, i);
        indices[i] = (uint32_t)index;
        beyond |= (indices[i] >= limit) | (uint32_t)(index >> 32);
    }
    return !beyond;
}

uint64_t linebloom_read_indices(const dictionary *parts, size_t first_row, const uint32_t *rows,
                                size_t count, uint32_t *indices) {
#define COPY(of)                                                                                   \
    if (!rows && parts->indices.type == (of) &&                                                    \
        copy_indices(of, parts, first_row, count, indices))                                        \
    return 0

    /* Engines use these, and most put an index that is in range under a null too. */
    COPY(BLOOM_TYPE_I32);
    COPY(BLOOM_TYPE_U32);
    COPY(BLOOM_TYPE_I8);
    COPY(BLOOM_TYPE_U8);
    COPY(BLOOM_TYPE_I16);
    COPY(BLOOM_TYPE_U16);
#undef COPY

    uint64_t wide[CHUNK_KEYS], beyond = 0;
    column_source source = source_of(&parts->indices, 0, first_row, rows);
    if (!is_integer(parts->indices.type)) UNREACHABLE();
    read_plain(&source, NULL, 0, count, wide);
    for (size_t i = 0; i < count; i++) {
        bool exists = wide[i] < parts->values.length;
        indices[i] = exists ? (uint32_t)wide[i] : 0;
        beyond |= (uint64_t)!exists << i;
    }
    return beyond;
}

void linebloom_read_column(const key_source *base, const byte_hashers *hash, size_t first,
                           size_t count, uint64_t *values) {
    const column_source *source = (const column_source *)base;
    if (source->column->type != BLOOM_TYPE_DICTIONARY) {
        read_plain(source, hash, first, count, values);
        return;
    }
    dictionary parts = linebloom_open_dictionary(source->column);
    if (parts.values.length == 0) { /* every row is null */
        memset(values, 0, count * sizeof *values);
        return;
    }
    uint32_t indices[CHUNK_KEYS];
    linebloom_read_indices(&parts, source->first_row + (source->rows ? 0 : first),
                           source->rows ? source->rows + first : NULL, count, indices);
    column_source of_values = source_of(&parts.values, source->seed, 0, indices);
    read_plain(&of_values, hash, 0, count, values);
}
