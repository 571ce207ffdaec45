/* The driver's passes over whole arrays. The compiler widens them to the kernel's vectors. */
#ifndef LINEBLOOM_DRIVER_WHOLE_ARRAY_H
#define LINEBLOOM_DRIVER_WHOLE_ARRAY_H

#include "../words.h"

static size_t list_rows(const uint8_t *bitmap, size_t count, uint32_t first_row, uint32_t *rows) {
    size_t listed = 0;
    size_t row = 0;
    for (; row + 16 <= count; row += 16) {
        const uint8_t *pair = bitmap + row / 8;
        unsigned mask = pair[0] | (unsigned)pair[1] << 8;
        listed += list_16_rows(mask, first_row + (uint32_t)row, rows + listed);
    }
    for (; row < count; row++) {
        rows[listed] = first_row + (uint32_t)row;
        listed += bitmap[row / 8] >> row % 8 & 1;
    }
    return listed;
}

ALWAYS_INLINE size_t word_count(const block_array *array) {
    return (size_t)array->block_count * BLOCK_WORDS;
}

ALWAYS_INLINE void or_words(uint8_t *restrict into, const uint8_t *restrict from, size_t count) {
    for (size_t i = 0; i < count; i++) store_word(into, i, load_word(into, i) | load_word(from, i));
}

/* Looking first keeps the line shared when it can. */
ALWAYS_INLINE void or_shared_words(uint8_t *into, const uint8_t *from, size_t count) {
    for (size_t i = 0; i < count; i++) {
        uint64_t missing = load_word(from, i) & ~load_shared_word(into, i);
        if (missing != 0) or_shared_word(into, i, missing);
    }
}

/* `size` is that of a block, or of a half. */
ALWAYS_INLINE void fold_into(const block_array *array, const uint8_t *source, size_t factor,
                             size_t size) {
    const size_t words = size / sizeof(uint64_t);
    const uint8_t *end = array->data + array->block_count * BLOCK_BYTES;
    for (uint8_t *into = array->data; into < end; into += size) {
        uint8_t folded[BLOCK_BYTES] = {0};
        for (size_t i = 0; i < factor; i++, source += size) or_words(folded, source, words);
        if (array->concurrent) {
            or_shared_words(into, folded, words);
        } else {
            or_words(into, folded, words);
        }
    }
}

static void unite(const block_array *array, const uint8_t *source, size_t factor) {
    if (factor == 1 && !array->concurrent) {
        or_words(array->data, source, word_count(array));
    } else if (array->in_halves) {
        fold_into(array, source, factor, HALF_BYTES);
    } else {
        fold_into(array, source, factor, BLOCK_BYTES);
    }
}

static void intersect(const block_array *array, const uint8_t *source) {
    uint8_t *data = array->data;
    for (size_t i = 0, count = word_count(array); i < count; i++)
        store_word(data, i, load_word(data, i) & load_word(source, i));
}

static uint64_t count_bits(const block_array *array) {
    const block_array own = *array;
    uint64_t bits = 0;
    for (size_t i = 0; i < word_count(&own); i++)
        bits += count_ones(own.concurrent ? load_shared_word(own.data, i) : load_word(own.data, i));
    return bits;
}

#endif
