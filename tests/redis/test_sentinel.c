/* A master and its replica, watched by real sentinels. */
#include <poll.h>
#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

#include "certificates.h"
#include "fixture.h"

enum { KEYS = WORKER_KEYS, SENTINELS = 2 };

static server replica;
static server sentinels[SENTINELS];
static char watching[3072];

static int stop_all(void **state) {
    for (int i = 0; i < SENTINELS; i++) stop_server(&sentinels[i]);
    stop_server(&replica);
    return stop_redis(state);
}

#define SENTINEL_TEST(test) cmocka_unit_test_setup_teardown(test, start_redis, stop_all)

/* They fail over only when told to, so that a busy machine cannot set them off. */
static void watch(server *sentinel, const server *master, const char *more) {
    (void)snprintf(watching, sizeof watching,
                   "sentinel monitor set 127.0.0.1 %d 1\n"
                   "sentinel down-after-milliseconds set 600000\n%s",
                   master->tls_port != 0 ? master->tls_port : master->port, more);
    start_sentinel(sentinel, REDIS_SENTINEL, watching);
}

static void watch_a_pair(void) {
    start_server(&replica, "");
    replicate(&replica, &redis);
    watch(&sentinels[0], &redis, "");
    for (long long since = clock_ms();; keep_waiting(since, "the sentinel to see the replica")) {
        redisReply *replicas = ask(&sentinels[0], "SENTINEL REPLICAS set");
        bool is_fit = false;
        for (size_t i = 0; replicas->elements > 0 && i < replicas->element[0]->elements; i++) {
            is_fit |= strcmp(replicas->element[0]->element[i]->str, "ok") == 0;
        }
        freeReplyObject(replicas);
        if (is_fit) return;
    }
}

static void fail_over(void) {
    for (long long since = clock_ms();; keep_waiting(since, "a failover")) {
        redisReply *reply = redisCommand(sentinels[0].admin, "SENTINEL FAILOVER set");
        bool has_begun = reply->type != REDIS_REPLY_ERROR;
        freeReplyObject(reply);
        if (has_begun) break;
    }
    for (long long since = clock_ms();; keep_waiting(since, "a new master")) {
        redisReply *master = ask(&sentinels[0], "SENTINEL get-master-addr-by-name set");
        long port = strtol(master->element[1]->str, NULL, 10);
        freeReplyObject(master);
        if (port == replica.port) return;
    }
}

static const char *through(const char *login, const char *options) {
    return format_address("redis+sentinel://%s127.0.0.1:%d/f?master=set&%s", login,
                          sentinels[0].port, options);
}

static void each_sentinel_is_asked_in_turn(void **state) {
    (void)state;
    start_server(&replica, "");
    replicate(&replica, &redis);
    watch(&sentinels[0], &replica, ""); /* which is no master */
    watch(&sentinels[1], &redis, "");
    int dead = 0;
    int silent = 0;
    int holders[] = {hold_port(&dead, false), hold_port(&silent, true)};
    bloom_redis *filter = share_at(
        format_address("redis+sentinel://127.0.0.1:%d,127.0.0.1:%d,127.0.0.1:%d,127.0.0.1:%d/2"
                       "?master=set&filter=f",
                       dead, silent, sentinels[0].port, sentinels[1].port),
        2);
    assert_int_equal(must_add(filter, KEYS, 1), KEYS);
    assert_int_equal(read_figure(&redis, "INFO keyspace", "db2:keys="), 3);
    assert_error(try_open_at(through("", "timeout_ms=1000")), BLOOM_ERROR_SERVER,
                 "READONLY replica");

    /* With no sentinel left, a working master is kept, but not found again. */
    for (int i = 0; i < SENTINELS; i++) kill_server(&sentinels[i]);
    pause_ms(150);
    assert_int_equal(must_query(filter, KEYS, 1), KEYS);
    bloom_redis_close(filter);
    for (size_t i = 0; i < COUNT_OF(holders); i++) close(holders[i]);
}

static void mistakes_are_named(void **state) {
    (void)state;
    watch(&sentinels[0], &redis, "");
    assert_error(try_open_at(format_address("redis+sentinel://127.0.0.1:%d/f?master=other",
                                            sentinels[0].port)),
                 BLOOM_ERROR_SERVER, "no master named other");
    assert_error(try_open_at(address_of(&sentinels[0], "f")), BLOOM_ERROR_SERVER, "is a sentinel");
    assert_error(
        try_open_at(format_address("redis+sentinel://127.0.0.1:%d/f?master=set", redis.port)),
        BLOOM_ERROR_SERVER, "unknown command");
}

static void a_sentinel_may_have_no_password_the_same_one_or_its_own(void **state) {
    (void)state;
    bloom_redis_close(must_share(&redis, "f", 1));
    watch(&sentinels[0], &redis, "");
    tell(&redis, "CONFIG SET requirepass sesame");
    assert_done(try_open_at(through(":sesame@", "")));
    tell(&sentinels[0], "ACL SETUSER default >sesame");
    assert_done(try_open_at(through(":sesame@", "")));
    tell(&sentinels[0], "ACL SETUSER default resetpass >own");
    tell(&sentinels[0], "ACL SETUSER asker on >word +sentinel");
    assert_error(try_open_at(through(":sesame@", "")), BLOOM_ERROR_SERVER, "sentinel_password=");
    assert_done(try_open_at(through(":sesame@", "sentinel_user=asker&sentinel_password=word")));
    setenv("LINEBLOOM_REDIS_SENTINEL_PASSWORD", "own", 1);
    assert_done(try_open_at(through(":sesame@", "")));
}

static void an_add_waits_for_the_failover_of_a_dead_master(void **state) {
    (void)state;
    watch_a_pair();
    worker adder = {add_fresh_keys, share_at(through("", ""), 2), NULL, .number = 2};
    bloom_redis *reader = open_at(through("", ""));
    must_add(reader, KEYS, 1);
    await_sync(&replica, &redis);
    kill_server(&redis);
    start_worker(&adder);
    fail_over();
    finish_worker(&adder);

    /* It comes back empty, and believes that it is master. */
    restart_server(&redis);
    assert_int_equal(must_query(reader, KEYS, 1) + must_query(reader, KEYS, 2), 2 * KEYS);
    bloom_redis_close(reader);
}

static void query_seed_1(worker *self) {
    size_t found;
    expect(self, try_query(self->filter, 2 * KEYS, 1, &found) == BLOOM_OK && found == KEYS,
           "query");
}

/* The old master keeps its clients and its role for some seconds, stalled or not. */
static void a_handle_leaves_a_master_that_does_not_know_it_was_replaced(void **state) {
    (void)state;
    watch_a_pair();
    bloom_redis *early = share_at(through("", ""), 2);
    worker asker = {query_seed_1, open_at(through("", "")), NULL, .number = 0};
    must_add(early, KEYS, 1);
    await_sync(&replica, &redis);
    kill(redis.process, SIGSTOP);
    start_worker(&asker);
    fail_over();
    finish_worker(&asker);

    bloom_redis *late = open_at(through("", ""));
    must_add(late, KEYS, 2);
    kill(redis.process, SIGCONT);
    assert_int_equal(must_query(early, KEYS, 2), KEYS);
    bloom_redis_close(early);
    bloom_redis_close(late);
}

static void a_master_that_stepped_down_is_not_read_while_the_sentinel_names_it(void **state) {
    (void)state;
    watch_a_pair();
    bloom_redis_close(share_at(through("", ""), 2));
    bloom_redis *filter = open_at(through("", "timeout_ms=400"));
    swap_roles(&redis, &replica);
    tell(&redis, "CLIENT PAUSE 60000 WRITE"); /* it lags, and its link stays up */
    bloom_redis *direct = must_open(&replica, "f");
    must_add(direct, KEYS, 1);
    pause_ms(150);
    for (size_t count = 100; count <= KEYS; count *= 10) {
        size_t found;
        assert_error(try_query(filter, count, 1, &found), BLOOM_ERROR_SERVER, "READONLY replica");
        assert_int_equal(found, count);
    }
    tell(&redis, "CLIENT UNPAUSE");
    swap_roles(&replica, &redis);
    assert_int_equal(must_query(filter, KEYS, 1), KEYS);
    bloom_redis_close(direct);
    bloom_redis_close(filter);
}

static int count_calls(const int *listeners, size_t count) {
    int calls = 0;
    for (size_t i = 0; i < count; i++) {
        for (struct pollfd caller = {listeners[i], POLLIN, 0}; poll(&caller, 1, 0) > 0; calls++) {
            close(accept(listeners[i], NULL, NULL));
        }
    }
    return calls;
}

/* Each connection to a silent sentinel is a wait, so it is those that are counted. */
static void silent_sentinels_hold_up_one_call_and_then_are_tried_one_at_a_time(void **state) {
    (void)state;
    watch(&sentinels[0], &redis, "");
    int ports[3];
    int silent[3];
    for (size_t i = 0; i < COUNT_OF(silent); i++) silent[i] = hold_port(&ports[i], true);
    bloom_redis *filter = share_at(
        format_address("redis+sentinel://127.0.0.1:%d,127.0.0.1:%d,127.0.0.1:%d,127.0.0.1:%d/f"
                       "?master=set",
                       sentinels[0].port, ports[0], ports[1], ports[2]),
        2);
    must_add(filter, KEYS, 1);
    kill(sentinels[0].process, SIGSTOP);
    pause_ms(150);
    (void)count_calls(silent, COUNT_OF(silent));
    assert_int_equal(must_query(filter, KEYS, 1), KEYS);
    assert_int_equal(count_calls(silent, COUNT_OF(silent)), 3);

    kill_server(&sentinels[0]); /* one that refuses costs nothing, and is passed over */
    pause_ms(5100);
    for (int i = 0; i < 5; i++) assert_int_equal(must_query(filter, KEYS, 1), KEYS);
    assert_int_equal(count_calls(silent, COUNT_OF(silent)), 1);
    bloom_redis_close(filter);
    for (size_t i = 0; i < COUNT_OF(silent); i++) close(silent[i]);
}

static void sentinels_and_their_master_are_reached_through_tls(void **state) {
    (void)state;
    const char *folder = make_certificates();
    stop_server(&redis);
    start_server(&redis, tls_settings("named", ""));
    watch(&sentinels[0], &redis, tls_settings("named", "tls-replication yes"));
    watch(&sentinels[1], &redis, tls_settings("expired", "tls-replication yes"));
#define THROUGH_TLS "rediss+sentinel://localhost:%d/f?master=set&cacert=%s/ca.crt"
    bloom_redis *filter = share_at(format_address(THROUGH_TLS, sentinels[0].tls_port, folder), 2);
    assert_int_equal(must_add(filter, KEYS, 1), KEYS);
    assert_error(try_open_at(format_address(THROUGH_TLS, sentinels[1].tls_port, folder)),
                 BLOOM_ERROR_CONNECTION, "has expired");
    bloom_redis_close(filter);
    remove_folder(folder);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SENTINEL_TEST(each_sentinel_is_asked_in_turn),
        SENTINEL_TEST(mistakes_are_named),
        SENTINEL_TEST(a_sentinel_may_have_no_password_the_same_one_or_its_own),
        SENTINEL_TEST(an_add_waits_for_the_failover_of_a_dead_master),
        SENTINEL_TEST(a_handle_leaves_a_master_that_does_not_know_it_was_replaced),
        SENTINEL_TEST(a_master_that_stepped_down_is_not_read_while_the_sentinel_names_it),
        SENTINEL_TEST(silent_sentinels_hold_up_one_call_and_then_are_tried_one_at_a_time),
        SENTINEL_TEST(sentinels_and_their_master_are_reached_through_tls),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
