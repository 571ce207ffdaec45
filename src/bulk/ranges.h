/* A filter's blocks as runs of equal length, each with a lock. They depend on the filter alone, so
 * loaders with different buffers agree on them. */
#ifndef LINEBLOOM_RANGES_H
#define LINEBLOOM_RANGES_H

#include <stdatomic.h>

#include "os/os.h"

/* The shortest range is 256 KiB, which fits a core's own cache. */
enum { MAX_RANGES = 1024, LEAST_RANGE_SHIFT = 12, LOCKS_IN_WORD = 32 };

typedef struct range_locks {
    _Atomic uint32_t held[MAX_RANGES / LOCKS_IN_WORD];
} range_locks;

/* A block's number, shifted right by this, is its range. */
static inline unsigned range_shift(uint64_t block_count) {
    unsigned shift = LEAST_RANGE_SHIFT;
    while ((block_count - 1) >> shift >= MAX_RANGES) shift++;
    return shift;
}

/* Takes all of `wanted` or none. A waiter looks for about a microsecond, and then sleeps for longer
 * each time. So the holder has the CPU, and the filter's cache lines, to itself. */
static inline void take_locks(_Atomic uint32_t *word, uint32_t wanted) {
    enum { LOOKS = 2048, FIRST_SLEEP_MICROSECONDS = 32, LONGEST_SLEEP_MICROSECONDS = 4096 };
    for (unsigned microseconds = FIRST_SLEEP_MICROSECONDS;;) {
        for (unsigned look = 0; look < LOOKS; look++) {
            uint32_t held = atomic_load_explicit(word, memory_order_relaxed);
            if (!(held & wanted) &&
                atomic_compare_exchange_weak_explicit(word, &held, held | wanted,
                                                      memory_order_acquire, memory_order_relaxed)) {
                return;
            }
        }
        linebloom_os_sleep(microseconds);
        if (microseconds < LONGEST_SLEEP_MICROSECONDS) microseconds *= 2;
    }
}

static inline void lock_range(range_locks *locks, size_t range) {
    take_locks(&locks->held[range / LOCKS_IN_WORD], UINT32_C(1) << range % LOCKS_IN_WORD);
}

static inline void unlock_range(range_locks *locks, size_t range) {
    atomic_fetch_and_explicit(&locks->held[range / LOCKS_IN_WORD],
                              ~(UINT32_C(1) << range % LOCKS_IN_WORD), memory_order_release);
}

/* Always in rising order, and by one who holds no other, so nobody waits in a circle. */
static inline void lock_ranges(range_locks *locks, size_t count) {
    for (size_t word = 0; word * LOCKS_IN_WORD < count; word++) {
        take_locks(&locks->held[word], UINT32_MAX);
    }
}

static inline void unlock_ranges(range_locks *locks, size_t count) {
    for (size_t word = 0; word * LOCKS_IN_WORD < count; word++) {
        atomic_store_explicit(&locks->held[word], 0, memory_order_release);
    }
}

#endif
