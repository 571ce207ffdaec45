/* Where a filter is and how to get in: its address, the options and the environment together. */
#ifndef LINEBLOOM_REDIS_ADDRESS_H
#define LINEBLOOM_REDIS_ADDRESS_H

#include <linebloom/redis.h>

#define KEY_PREFIX "linebloom:"

enum {
    HOST_SIZE = 256,
    LONGEST_NAME = 512,
    HEAD_KEY_SIZE = sizeof KEY_PREFIX + 3 * (size_t)LONGEST_NAME,
};

typedef struct endpoint {
    char host[HOST_SIZE];
    uint16_t port;
} endpoint;

typedef struct access_rules {
    char *user;     /* or NULL */
    char *password; /* or NULL */
    int timeout_ms;
} access_rules;

typedef struct location {
    endpoint server;
    access_rules access;
    char head_key[HEAD_KEY_SIZE];
} location;

/* As it stands in keys, escaped. */
static inline const char *name_of(const location *place) {
    return place->head_key + sizeof KEY_PREFIX - 1;
}

/* `place` starts out zero. End it with linebloom_redis_free_location, even after a failure. */
bloom_status linebloom_redis_locate(location *place, const char *address,
                                    const bloom_redis_options *options);
void linebloom_redis_free_location(location *place);

#endif
