#include "validity.h"

/* A bitmap's words are little-endian on every CPU. */
ALWAYS_INLINE uint64_t little_endian(uint64_t word) {
    return BIG_ENDIAN_CPU ? swap_bytes(word) : word;
}

ALWAYS_INLINE uint64_t load_bits(const uint8_t *bytes) {
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return little_endian(word);
}

void linebloom_drop_nulls(const bloom_column *column, size_t first_row, size_t count,
                          uint8_t *restrict bitmap) {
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
