/* Time limits and pauses between tries, and the state that all of a handle's connections share. */
#ifndef LINEBLOOM_REDIS_TIMEOUTS_H
#define LINEBLOOM_REDIS_TIMEOUTS_H

#include <poll.h>
#include <time.h>

#include "address.h"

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

typedef struct dialer {
    const location *place;
    struct tls_context *tls; /* or NULL */
    bool word_is_user;       /* the address's lone word has logged in as one */
    bool accepts_replica;    /* under reads=replica, until the handle first writes */

    int64_t deadline_ms;
    int64_t patience_ms; /* with one silent server, before others get a turn */
    bool hopeless;       /* the latest failure would only happen again */
} dialer;

enum { LEAST_WAIT_MS = 250, FIRST_PATIENCE_MS = 500, STEP_PATIENCE_MS = 2000 };

static inline void start_clock(dialer *way) {
    int timeout = way->place->timeout_ms;
    way->deadline_ms = now_ms() + timeout;
    way->patience_ms = 1 + (timeout / 8 < FIRST_PATIENCE_MS ? timeout / 8 : FIRST_PATIENCE_MS);
    way->hopeless = false;
}

static inline bool is_late(const dialer *way) {
    return now_ms() >= way->deadline_ms;
}

/* Up to the deadline, but never so short that a healthy server would be blamed. */
static inline int wait_within_deadline(const dialer *way, int64_t wanted_ms) {
    int timeout = way->place->timeout_ms;
    int64_t left = way->deadline_ms - now_ms();
    int64_t wait = wanted_ms < left ? wanted_ms : left;
    if (wait < LEAST_WAIT_MS) wait = LEAST_WAIT_MS;
    return wait < timeout ? (int)wait : timeout;
}

/* For a step that costs a server nothing. It stays short, so that a failover is noticed soon. */
static inline int step_wait(const dialer *way) {
    int64_t most = STEP_PATIENCE_MS + way->place->timeout_ms / 16;
    return wait_within_deadline(way, way->patience_ms < most ? way->patience_ms : most);
}

/* For commands that will be sent again if no answer comes. */
static inline int work_wait(const dialer *way) {
    return wait_within_deadline(way, 3 * way->patience_ms);
}

static inline void grow_patience(dialer *way) {
    if (way->patience_ms < way->place->timeout_ms) way->patience_ms *= 2;
}

static inline bloom_status for_good(dialer *way, bloom_status status) {
    way->hopeless = true;
    return status;
}

#endif
