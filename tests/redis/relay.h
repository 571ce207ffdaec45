/* A loopback relay to a server. It can stop a batch halfway, so that a test may act between two of
 * its commands. It serves one connection at a time. */
#ifndef LINEBLOOM_TESTS_REDIS_RELAY_H
#define LINEBLOOM_TESTS_REDIS_RELAY_H

#include <pthread.h>
#include <stdatomic.h>

#include "server.h"

typedef struct relay {
    int port;
    int server_port;
    int listener; /* 0 unless it has been started */
    pthread_t thread;
    const char *_Atomic text;
    atomic_int count;
    atomic_bool is_holding, should_stop;
} relay;

void start_relay(relay *made, const server *to);

/* A relay that is all zeros is allowed. */
void stop_relay(relay *old);

/* Until `release`, the client's bytes stop short of the `count`th `text` in any one of its writes.
 */
void hold_at(relay *through, const char *text, int count);
void await_hold(const relay *through);
void release(relay *through);

#endif
