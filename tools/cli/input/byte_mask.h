#ifndef CLI_BYTE_MASK_H
#define CLI_BYTE_MASK_H

#include <simde/x86/sse2.h>
#include <stdint.h>

/* Bit i is set if byte i of 64 is `wanted`. */
static inline uint64_t byte_mask(const char *bytes, char wanted) {
    uint64_t bits = 0;
    for (int i = 0; i < 64; i += 16) {
        simde__m128i part = simde_mm_loadu_si128((const simde__m128i *)(const void *)(bytes + i));
        simde__m128i matches = simde_mm_cmpeq_epi8(part, simde_mm_set1_epi8((int8_t)wanted));
        bits |= (uint64_t)simde_mm_movemask_epi8(matches) << i;
    }
    return bits;
}

#endif
