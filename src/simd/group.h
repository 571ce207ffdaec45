/* What a kernel file and the driver share: keys go through a kernel eight at a time. */
#ifndef LINEBLOOM_GROUP_H
#define LINEBLOOM_GROUP_H

#include "kernel.h"
#include "layout.h"

#define NEVER_INLINE static __attribute__((noinline))
#define KEEP_ROLLED _Pragma("GCC unroll 1")

/* For loops whose count is a small constant once inlined. Clang reads GCC's form as exactly 8. */
#ifdef __clang__
#define UNROLL _Pragma("clang loop unroll(full)")
#pragma clang diagnostic ignored "-Wpass-failed"
#else
#define UNROLL _Pragma("GCC unroll 8")
#endif

enum { GROUP_KEYS = 8 };

/* Where the keys of a group go, in one of their blocks. */
typedef struct group {
    uint8_t *data;
    uint64_t offsets[GROUP_KEYS];
    const uint64_t *probes[2]; /* by round: a probe word for each key */
} group;

/* As a byte shuffle of a probe word: byte i goes to the bottom of word i, and the rest is zero. */
static const int64_t byte_per_word[BLOCK_WORDS] = {-256, -255, -254, -253, -252, -251, -250, -249};

#endif
