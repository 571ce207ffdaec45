#include "validity.h"

#include "dictionary.h"
#include "simd/kernel.h"

/* A bitmap's words are little-endian on every CPU. */
ALWAYS_INLINE uint64_t little_endian(uint64_t word) {
    return BIG_ENDIAN_CPU ? swap_bytes(word) : word;
}

ALWAYS_INLINE uint64_t load_bits(const uint8_t *bytes) {
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return little_endian(word);
}

static bool has_null_values(const bloom_column *column) {
    return column->type == BLOOM_TYPE_DICTIONARY &&
           linebloom_open_dictionary(column).values.validity;
}

bool linebloom_may_have_nulls(const bloom_column *column) {
    return column->validity || has_null_values(column);
}

void linebloom_drop_null_values(const bloom_column *column, size_t first_row, const uint32_t *rows,
                                size_t count, uint8_t *bitmap) {
    if (!has_null_values(column)) return;
    dictionary parts = linebloom_open_dictionary(column);
    for (size_t first = 0; first < count; first += CHUNK_KEYS) {
        size_t part = smaller(count - first, CHUNK_KEYS);
        uint32_t indices[CHUNK_KEYS];
        linebloom_read_indices(&parts, first_row + (rows ? 0 : first), rows ? rows + first : NULL,
                               part, indices);
        for (size_t i = 0; i < part; i++) {
            unsigned null = !is_valid(&parts.values, indices[i]);
            bitmap[(first + i) / 8] &= (uint8_t) ~(null << i % 8);
        }
    }
}

void linebloom_drop_nulls(const bloom_column *column, size_t first_row, size_t count,
                          uint8_t *restrict bitmap) {
    linebloom_drop_null_values(column, first_row, NULL, count, bitmap);
    if (!column->validity) return;
    size_t first_bit = column->validity_offset + first_row;
    const uint8_t *validity = column->validity + first_bit / 8;
    unsigned shift = first_bit % 8;

    /* A shifted word ends in a ninth byte. An unshifted one must not touch it: it may not exist. */
    size_t ninth = shift != 0;
    size_t byte = 0;
    for (; byte < count / 64 * 8; byte += 8) {
        uint64_t valid = load_bits(validity + byte) >> shift | load_bits(validity + byte + ninth)
                                                                   << (8 * ninth - shift);
        uint64_t kept = little_endian(load_bits(bitmap + byte) & valid);
        memcpy(bitmap + byte, &kept, sizeof kept);
    }
    for (; byte < bitmap_bytes(count); byte++) {
        unsigned valid = validity[byte];
        if (ninth && 8 * (byte + 1) < shift + count) valid |= (unsigned)validity[byte + 1] << 8;
        bitmap[byte] &= (uint8_t)(valid >> shift);
    }
}

size_t linebloom_count_rows(const uint8_t *bitmap, size_t count) {
    size_t total = 0;
    size_t byte = 0;
    for (; byte < count / 64 * 8; byte += 8) total += count_ones(load_bits(bitmap + byte));
    for (; byte < bitmap_bytes(count); byte++) total += count_ones(bitmap[byte]);
    return total;
}
