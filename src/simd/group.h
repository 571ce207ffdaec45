/* What a kernel file and the driver share: keys go through a kernel eight at a time. */
#ifndef LINEBLOOM_GROUP_H
#define LINEBLOOM_GROUP_H

#include "kernel.h"
#include "layout.h"

#define UNROLL _Pragma("GCC unroll 8")

enum { GROUP_KEYS = 8 };

/* Where each key of a group goes in one of its blocks. */
typedef struct visit {
    _Alignas(64) uint64_t offsets[GROUP_KEYS]; /* of the block, in bytes */
    uint64_t probes[2][GROUP_KEYS];            /* probe_word(), by round */
} visit;

#endif
