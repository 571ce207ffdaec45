/* list_16_rows for kernels that cannot compress a vector: a table lists four rows at a time. SIMDe
 * turns these few operations into whatever the CPU has. */
#ifndef LINEBLOOM_PLAIN_ROWS_H
#define LINEBLOOM_PLAIN_ROWS_H

#include <simde/x86/sse2.h>

#include "kernel.h"

ALWAYS_INLINE size_t list_16_rows(unsigned mask, uint32_t first_row, uint32_t *rows) {
    static const uint32_t set_bits[16][4] = {
        {0}, {0},    {1},    {0, 1},    {2},    {0, 2},    {1, 2},    {0, 1, 2},
        {3}, {0, 3}, {1, 3}, {0, 1, 3}, {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};
    static const uint8_t counts[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    simde__m128i first = simde_mm_set1_epi32((int32_t)first_row);
    size_t listed = 0;
    UNROLL
    for (unsigned at = 0; at < 16; at += 4) {
        unsigned nibble = mask >> at & 15;
        simde__m128i found = simde_mm_add_epi32(simde_mm_loadu_si128(set_bits[nibble]), first);
        simde_mm_storeu_si128(rows + listed,
                              simde_mm_add_epi32(found, simde_mm_set1_epi32((int32_t)at)));
        listed += counts[nibble];
    }
    return listed;
}

#endif
