/* What the Redis tests share. */
#ifndef LINEBLOOM_TESTS_REDIS_FIXTURE_H
#define LINEBLOOM_TESTS_REDIS_FIXTURE_H

#include <linebloom/redis.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "replication.h"
#include "support.h"

/* Each test in a REDIS_TEST has this server, new, to itself. */
extern server redis;
int start_redis(void **state);
int stop_redis(void **state);
#define REDIS_TEST(test) cmocka_unit_test_setup_teardown(test, start_redis, stop_redis)

/* Drops any LINEBLOOM_REDIS_ settings of whoever runs the tests. */
void clean_environment(void);

/* Two rows of the table of rights in docs/redis.md. */
#define READ_RIGHTS "+cluster|slots +asking +hgetall +getrange +strlen +bitcount +get"
#define WRITE_RIGHTS                                                                               \
    "+eval +evalsha +setrange +set +del +hget +hlen +hset +hdel +persist +pexpireat +time +pttl "  \
    "+bitop"

enum { PIECE_BYTES = 16383 * 64 };

/* Lasts for a few more calls on the same thread. */
const char *address_of(const server *host, const char *name);

/* The same, for any address. */
__attribute__((format(printf, 1, 2))) const char *format_address(const char *format, ...);

/* These show the library's message when they fail. */
#define assert_status(call, expected) check_status(call, expected, "", __FILE__, __LINE__)
#define assert_done(call) assert_status(call, BLOOM_OK)
#define assert_error(call, expected, words) check_status(call, expected, words, __FILE__, __LINE__)
void check_status(bloom_status status, bloom_status expected, const char *words, const char *file,
                  int line);

/* About this many pieces, with so low a rate that a test meets no false positive. */
bloom_options roomy_settings(unsigned pieces);
bloom_redis *must_share(const server *host, const char *name, unsigned pieces);
bloom_redis *must_open(const server *host, const char *name);

/* An option for the end of a name, in a test that waits for a call to give up. */
#define HASTY "?timeout_ms=400"

/* The same by address. `open_at` asks again if the machine was too busy for a short time limit. */
bloom_redis *share_at(const char *where, unsigned pieces);
bloom_redis *open_at(const char *where);
bloom_status try_open_at(const char *where);

/* A local filter of those settings, with the keys of random_keys(count, seed). */
bloom_filter *local_filter(unsigned pieces, size_t count, uint64_t seed);

/* Each takes the keys of random_keys(count, seed), and gives how many were new, or found. */
bloom_status try_add(bloom_redis *filter, size_t count, uint64_t seed, size_t *new_keys);
bloom_status try_query(bloom_redis *filter, size_t count, uint64_t seed, size_t *found);
size_t must_add(bloom_redis *filter, size_t count, uint64_t seed);
size_t must_query(bloom_redis *filter, size_t count, uint64_t seed);

size_t count_ones(const uint8_t *answers, size_t count);
void assert_same_bits(bloom_redis *filter, const bloom_filter *local);

/* Lasts until the next call. */
const char *piece_key(server *host, const char *name, unsigned index);

/* A client on a thread of its own. cmocka is for one thread, so it notes a fault for later. */
typedef struct worker worker;
struct worker {
    void (*work)(worker *self);
    bloom_redis *filter;
    void *context;
    size_t number;
    atomic_size_t rounds;
    pthread_t thread;
    atomic_bool stop;
    char fault[900];
};

void start_worker(worker *self);
bool expect(worker *self, bool condition, const char *what);
/* Tells it to stop, waits for it, closes its filter, and fails the test if it noted a fault. */
void finish_worker(worker *self);

/* Adds the keys of seed `number`, all of which must be new, as a worker. */
enum { WORKER_KEYS = 1000 };
void add_fresh_keys(worker *self);

#endif
