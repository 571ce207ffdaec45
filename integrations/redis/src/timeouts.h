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

/* Longer with each try, up to 256 ms, and uneven so that competing clients fall out of step. */
static inline void back_off(unsigned tries) {
    int longest = 1 << (tries < 8 ? tries : 8);
    (void)poll(NULL, 0, 1 + (int)(now_us() % longest));
}

typedef struct client_state {
    const client_config *config;
    struct tls_context *tls; /* or NULL */
    bool word_is_user;       /* the address's lone word has logged in as one */
    bool accepts_replica;    /* under reads=replica, until the handle first writes */

    int64_t deadline_ms;
    int64_t silence_limit_ms; /* with one silent server, before another is tried */
    bool is_permanent;        /* the latest failure would only happen again */
} client_state;

enum { LEAST_WAIT_MS = 250, FIRST_SILENCE_LIMIT_MS = 500, STEP_LIMIT_MS = 2000 };

static inline void start_clock(client_state *client) {
    int timeout = client->config->timeout_ms;
    client->deadline_ms = now_ms() + timeout;
    client->silence_limit_ms =
        1 + (timeout / 8 < FIRST_SILENCE_LIMIT_MS ? timeout / 8 : FIRST_SILENCE_LIMIT_MS);
    client->is_permanent = false;
}

static inline bool is_late(const client_state *client) {
    return now_ms() >= client->deadline_ms;
}

/* Up to the deadline, but never so short that a healthy server would be blamed. */
static inline int wait_within_deadline(const client_state *client, int64_t wanted_ms) {
    int timeout = client->config->timeout_ms;
    int64_t left = client->deadline_ms - now_ms();
    int64_t wait = wanted_ms < left ? wanted_ms : left;
    if (wait < LEAST_WAIT_MS) wait = LEAST_WAIT_MS;
    return wait < timeout ? (int)wait : timeout;
}

/* For a step that costs a server nothing. It stays short, so that a failover is noticed soon. */
static inline int step_wait(const client_state *client) {
    int64_t most = STEP_LIMIT_MS + client->config->timeout_ms / 16;
    return wait_within_deadline(client,
                                client->silence_limit_ms < most ? client->silence_limit_ms : most);
}

/* For commands that will be sent again if no answer comes. */
static inline int work_wait(const client_state *client) {
    return wait_within_deadline(client, 3 * client->silence_limit_ms);
}

static inline void double_silence_limit(client_state *client) {
    if (client->silence_limit_ms < client->config->timeout_ms) client->silence_limit_ms *= 2;
}

static inline bloom_status permanent(client_state *client, bloom_status status) {
    client->is_permanent = true;
    return status;
}

#endif
