#include "source.h"

#include "float_key.h"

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
        size_t row =
            source->first_row + (source->rows ? row_at(source->rows, first + i) : first + i);
        if (type == BLOOM_TYPE_FIXED) {
            keys[i] = values + row * column->width;
            lengths[i] = column->width;
        } else {
            int64_t start = offset_at(type, column->offsets, row);
            keys[i] = values + start;
            lengths[i] = (size_t)(offset_at(type, column->offsets, row + 1) - start);
        }
    }
    hash->strings(keys, lengths, count, source->seed, hashes);
}

void linebloom_read_column(const key_source *base, const byte_hashers *hash, size_t first,
                           size_t count, uint64_t *values) {
    const column_source *source = (const column_source *)base;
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
    }
#undef READ
}
