/* What all of a handle's connections share: the way in, and the time left for the work in hand. */
#ifndef LINEBLOOM_REDIS_DIALER_H
#define LINEBLOOM_REDIS_DIALER_H

#include "clock.h"
#include "tls.h"

typedef struct dialer {
    const location *place;
    tls_context *tls;     /* or NULL */
    bool word_is_user;    /* the address's lone word has logged in as one */
    bool accepts_replica; /* under reads=replica, until the handle first writes */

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
