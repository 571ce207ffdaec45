/* What a kernel file and the driver share: keys go through a kernel eight at a time. */
#ifndef LINEBLOOM_GROUP_H
#define LINEBLOOM_GROUP_H

#include <string.h>

#include "kernel.h"

enum { GROUP_KEYS = 8, MAX_STEP_GROUPS = 4 };

/* Where the keys of a group go, in one of their blocks. */
typedef struct group {
    uint8_t *data;
    const uint64_t *offsets;
    const uint64_t *probes[2]; /* by round: a probe word for each key */

    /* Of the last round, for a kernel that skips idle words. */
    const uint64_t *first_words;
    unsigned idle_count;
    bool wants_answers;
} group;

/* With half blocks, keys go sixteen at a time, in quarters, and each is located in one word: its
 * top 32 bits are the offset of the key's half in units of 8 bytes, and the rest is the low half of
 * its hash. */
enum { HALF_GROUP_KEYS = 16, QUARTERS = 4, QUARTER_KEYS = 4, HALF_OFFSET_UNIT = 8 };

ALWAYS_INLINE uint32_t half_of_word(const uint64_t *word, bool top) {
    uint32_t part;
    memcpy(&part, (const char *)word + (top != BIG_ENDIAN_CPU) * sizeof part, sizeof part);
    return part;
}

ALWAYS_INLINE uint8_t *located_half(uint8_t *data, const uint64_t *located) {
    return data + (size_t)half_of_word(located, true) * HALF_OFFSET_UNIT;
}

ALWAYS_INLINE uint32_t located_hash(const uint64_t *located) {
    return half_of_word(located, false);
}

/* As a byte shuffle of a probe word: byte i goes to the bottom of word i, and the rest is zero. */
static const int64_t byte_per_word[BLOCK_WORDS] = {-256, -255, -254, -253, -252, -251, -250, -249};

#endif
