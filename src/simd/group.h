/* What a kernel file and the driver share: keys go through a kernel eight at a time. */
#ifndef LINEBLOOM_GROUP_H
#define LINEBLOOM_GROUP_H

#include "kernel.h"

enum { GROUP_KEYS = 8, MAX_STEP_GROUPS = 4 };

/* Where the keys of a group go, in one of their blocks. */
typedef struct group {
    uint8_t *data;
    const uint64_t *offsets;
    const uint64_t *probes[2]; /* by round: a probe word for each key */
} group;

/* As a byte shuffle of a probe word: byte i goes to the bottom of word i, and the rest is zero. */
static const int64_t byte_per_word[BLOCK_WORDS] = {-256, -255, -254, -253, -252, -251, -250, -249};

#endif
