/* Time, for limits and for pauses between tries. */
#ifndef LINEBLOOM_REDIS_CLOCK_H
#define LINEBLOOM_REDIS_CLOCK_H

#include <poll.h>
#include <stdint.h>
#include <time.h>

static inline int64_t now_us(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

static inline int64_t now_ms(void) {
    return now_us() / 1000;
}

/* Longer with each try, up to 256 ms, and uneven so that rivals fall out of step. */
static inline void back_off(unsigned tries) {
    int longest = 1 << (tries < 8 ? tries : 8);
    (void)poll(NULL, 0, 1 + (int)(now_us() % longest));
}

#endif
