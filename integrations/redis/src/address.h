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

/* With port 0, the host is the path of a Unix socket. */
typedef struct endpoint {
    char host[HOST_SIZE];
    uint16_t port;
} endpoint;

/* The options after the ? of an address. */
typedef enum address_option {
    FILTER_OPTION,
    DB_OPTION,
    TIMEOUT_OPTION,
    REPLICAS_OPTION,
    READS_OPTION,
    MASTER_OPTION, /* from here, for Sentinel */
    SENTINEL_USER_OPTION,
    SENTINEL_PASSWORD_OPTION,
    CACERT_OPTION, /* from here, for TLS */
    CERT_OPTION,
    KEY_OPTION,
    SNI_OPTION,
    VERIFY_OPTION,
    ADDRESS_OPTIONS
} address_option;

typedef enum verification { VERIFY_FULL, VERIFY_CA, VERIFY_NONE } verification;

/* Any string may be NULL. */
typedef struct client_config {
    endpoint *hosts;
    size_t host_count;
    bool has_tls;
    bool has_sentinels; /* which the hosts are */
    char *user;
    char *password;
    char *lone_word; /* of WORD@HOST: a password to some clients, and a user to others */
    char *options[ADDRESS_OPTIONS];
    int database;
    int timeout_ms;
    int replicas;
    bool reads_replica;
    verification verify;
    char head_key[HEAD_KEY_SIZE];
} client_config;

/* As it stands in keys, escaped. */
static inline const char *name_of(const client_config *config) {
    return config->head_key + sizeof KEY_PREFIX - 1;
}

/* `config` starts out zero. End it with linebloom_redis_free_config, even after a failure. */
bloom_status linebloom_redis_read_config(client_config *config, const char *address,
                                         const bloom_redis_options *options);
void linebloom_redis_free_config(client_config *config);

#endif
