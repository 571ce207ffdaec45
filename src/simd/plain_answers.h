/* The driver's primitives for writing answers, for kernels with no mask registers. */
#ifndef LINEBLOOM_PLAIN_ANSWERS_H
#define LINEBLOOM_PLAIN_ANSWERS_H

#include <string.h>

#include "words.h"

ALWAYS_INLINE void spread_64_bits(uint64_t bits, uint8_t *bytes) {
    UNROLL for (unsigned at = 0; at < 64; at += 8) spread_8_bits(bits >> at & 0xff, bytes + at);
}

typedef uint32_t four_rows __attribute__((vector_size(16)));

ALWAYS_INLINE size_t list_16_rows(unsigned mask, uint32_t first_row, uint32_t *rows) {
    static const four_rows set_bits[16] = {
        {0}, {0},    {1},    {0, 1},    {2},    {0, 2},    {1, 2},    {0, 1, 2},
        {3}, {0, 3}, {1, 3}, {0, 1, 3}, {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};
    static const uint8_t counts[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    four_rows first = {first_row, first_row, first_row, first_row};
    size_t listed = 0;
    UNROLL
    for (unsigned at = 0; at < 16; at += 4) {
        unsigned nibble = mask >> at & 15;
        four_rows found = set_bits[nibble] + first + at;
        memcpy(rows + listed, &found, sizeof found);
        listed += counts[nibble];
    }
    return listed;
}

#endif
