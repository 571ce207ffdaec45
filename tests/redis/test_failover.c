/* A lone master that restarts, is busy or is demoted, and its replica. */
#include <signal.h>
#include <unistd.h>

#include "fixture.h"

enum { KEYS = WORKER_KEYS };

static server other;

static int start_both(void **state) {
    start_server(&other, "");
    return start_redis(state);
}

static int stop_both(void **state) {
    stop_server(&other);
    return stop_redis(state);
}

#define PAIR_TEST(test) cmocka_unit_test_setup_teardown(test, start_both, stop_both)

static void await_errors(const char *label) {
    await_figure(&redis, "INFO errorstats", label, 2);
}

static void an_add_waits_out_a_restart(void **state) {
    (void)state;
    worker adder = {add_fresh_keys, must_share(&redis, "f", 2), NULL, .number = 1};
    tell(&redis, "SAVE");
    kill_server(&redis);
    start_worker(&adder);
    pause_ms(1000);
    restart_server(&redis);
    finish_worker(&adder);
}

static void an_add_waits_out_a_busy_script(void **state) {
    (void)state;
    worker adder = {add_fresh_keys, must_share(&redis, "f", 2), NULL, .number = 1};
    tell(&redis, "CONFIG SET lua-time-limit 1");
    redisContext *spinner = redisConnect("127.0.0.1", redis.port);
    int sent = 0;
    redisAppendCommand(spinner, "EVAL %s 0", "while true do end");
    redisBufferWrite(spinner, &sent);
    for (bool busy = false; !busy;) {
        redisReply *reply = redisCommand(redis.admin, "PING");
        busy = reply->type == REDIS_REPLY_ERROR;
        freeReplyObject(reply);
    }
    start_worker(&adder);
    pause_ms(300);
    tell(&redis, "SCRIPT KILL");
    finish_worker(&adder);
    await_errors("errorstat_BUSY:count=");
    redisFree(spinner);
}

static void an_add_waits_out_readonly_and_noreplicas(void **state) {
    (void)state;
    int nowhere = 0;
    int holder = hold_port(&nowhere, false);
    worker adder = {add_fresh_keys, must_share(&redis, "f", 2), NULL, .number = 1};
    tell(&redis, "CONFIG SET min-replicas-to-write 1");
    tell(&redis, "REPLICAOF 127.0.0.1 %d", nowhere);
    start_worker(&adder);
    await_figure(&redis, "INFO commandstats", "cmdstat_role:calls=", 3);
    tell(&redis, "REPLICAOF NO ONE");
    await_errors("errorstat_NOREPLICAS:count=");
    tell(&redis, "CONFIG SET min-replicas-to-write 0");
    finish_worker(&adder);
    close(holder);
}

static void repeat_blind_adds_and_queries(worker *self) {
    uint64_t *keys = random_keys(KEYS, 1);
    for (size_t found; !self->stop; self->rounds++) {
        for (size_t i = 0; i < KEYS; i++) keys[i]++;
        expect(self, bloom_redis_add_batch_u64(self->filter, keys, KEYS, NULL) == BLOOM_OK, "add");
        uint8_t answers[KEYS];
        expect(self, bloom_redis_query_batch_u64(self->filter, keys, KEYS, answers) == BLOOM_OK,
               "query");
        found = count_ones(answers, KEYS);
        expect(self, found == KEYS, "a key was lost");
    }
    free(keys);
}

static void what_is_harmless_to_repeat_survives_broken_connections(void **state) {
    (void)state;
    worker client = {repeat_blind_adds_and_queries, must_share(&redis, "f", 8), NULL, .number = 0};
    start_worker(&client);
    for (int i = 0; i < 100 && !client.stop; i++) {
        tell(&redis, "CLIENT KILL TYPE normal");
        pause_ms(i % 7);
    }
    finish_worker(&client);
    assert_true(client.rounds > 0);
}

/* `other` takes over with a copy of the filter, and gets the keys of seed 2. */
static void promote_other(void) {
    replicate(&other, &redis);
    tell(&other, "REPLICAOF NO ONE");
    bloom_redis *filter = must_open(&other, "f");
    must_add(filter, KEYS, 2);
    bloom_redis_close(filter);
}

static void a_replica_without_its_link_never_answers_absent(void **state) {
    (void)state;
    bloom_redis_close(must_share(&redis, "f", 2));
    bloom_redis *filter = must_open(&redis, "f" HASTY);
    bloom_redis *lenient = must_open(&redis, "f" HASTY "&reads=replica");
    promote_other();
    int nowhere = 0;
    int holder = hold_port(&nowhere, false);
    tell(&redis, "REPLICAOF 127.0.0.1 %d", nowhere);
    for (int i = 0; i < 2; i++) {
        size_t found;
        assert_error(try_query(i ? lenient : filter, KEYS, 2, &found), BLOOM_ERROR_SERVER,
                     "replica");
        assert_int_equal(found, KEYS);
    }
    bloom_filter *copy;
    assert_error(bloom_redis_download(&copy, filter, NULL), BLOOM_ERROR_SERVER, "replica");
    assert_error(try_open_at(address_of(&redis, "absent" HASTY)), BLOOM_ERROR_SERVER, "replica");
    close(holder);
    bloom_redis_close(filter);
    bloom_redis_close(lenient);
}

static void a_demoted_master_leads_its_handles_to_the_new_one(void **state) {
    (void)state;
    bloom_redis *reader = must_share(&redis, "f", 2);
    bloom_redis *writer = must_open(&redis, "f");
    promote_other();
    tell(&redis, "CONFIG SET masterauth wrong"); /* so that it never gets in sync */
    tell(&redis, "REPLICAOF 127.0.0.1 %d", other.port);
    assert_int_equal(must_query(reader, KEYS, 2), KEYS);
    assert_int_equal(must_add(writer, 2 * KEYS, 2), KEYS);
    assert_int_equal(must_query(reader, 2 * KEYS, 2), 2 * KEYS);

    /* The server in the address has the last word. */
    tell(&redis, "REPLICAOF NO ONE");
    pause_ms(150);
    assert_int_equal(must_query(reader, KEYS, 2), 0);
    bloom_redis_close(reader);
    bloom_redis_close(writer);
}

static void a_replica_in_sync_is_read_only_on_request(void **state) {
    (void)state;
    bloom_redis *writer = must_share(&redis, "f", 2);
    must_add(writer, KEYS, 1);
    replicate(&other, &redis);
    for (int asked = 0; asked < 2; asked++) {
        bloom_redis *reader = must_open(&other, asked ? "f?reads=replica" : "f");
        assert_int_equal(must_query(reader, 2 * KEYS, 1), KEYS);
        long long served = read_figure(&other, "INFO commandstats", "cmdstat_getrange:calls=");
        assert_int_equal(served > 0, asked);
        bloom_redis_close(reader);
    }
    bloom_redis_close(writer);
}

static void an_add_can_wait_for_a_replica(void **state) {
    (void)state;
    replicate(&other, &redis);
    bloom_redis *filter = must_share(&redis, "f?replicas=1", 2);
    bloom_redis *hasty = must_open(&redis, "f" HASTY "&replicas=1");
    bloom_redis *careless = must_open(&redis, "f");
    assert_int_equal(must_add(filter, KEYS, 1), KEYS);

    kill(other.process, SIGSTOP);
    size_t marked;
    assert_error(try_add(hasty, KEYS, 2, &marked), BLOOM_ERROR_SERVER, "0 of 1 replicas");
    assert_int_equal(marked, KEYS);
    /* Keys that another client has only just added are not yet safe either. */
    must_add(careless, KEYS, 3);
    assert_error(try_add(hasty, KEYS, 3, &marked), BLOOM_ERROR_SERVER, "0 of 1 replicas");
    assert_int_equal(marked, 0);
    kill(other.process, SIGCONT);

    assert_int_equal(must_add(filter, KEYS, 4), KEYS);
    kill_server(&redis);
    tell(&other, "REPLICAOF NO ONE");
    bloom_redis *promoted = must_open(&other, "f");
    assert_int_equal(must_query(promoted, KEYS, 4), KEYS);
    bloom_redis_close(promoted);
    bloom_redis_close(filter);
    bloom_redis_close(hasty);
    bloom_redis_close(careless);
}

static void with_replicas_a_master_that_was_replaced_never_answers_absent(void **state) {
    (void)state;
    bloom_redis_close(must_share(&redis, "f", 2));
    bloom_redis *filter = must_open(&redis, "f" HASTY "&replicas=1");
    promote_other();
    assert_error(try_query(filter, KEYS, 2, NULL), BLOOM_ERROR_SERVER, "0 of 1 replicas");
    bloom_filter *copy;
    assert_error(bloom_redis_download(&copy, filter, NULL), BLOOM_ERROR_SERVER, "0 of 1 replicas");
    bloom_redis_close(filter);
}

static void a_stalled_replica_holds_up_only_a_replacement(void **state) {
    (void)state;
    replicate(&other, &redis);
    kill(other.process, SIGSTOP);
    bloom_redis *filter = must_share(&redis, "f", 2);
    bloom_redis *hasty = must_open(&redis, "f" HASTY);
    must_add(filter, KEYS, 1);
    assert_error(bloom_redis_clear(hasty), BLOOM_ERROR_SERVER, "0 of 1 replicas");
    assert_int_equal(must_query(filter, KEYS, 1), KEYS);
    assert_int_equal(ask_number(&redis, "HLEN linebloom:f"), 11);
    assert_done(bloom_redis_remove(address_of(&redis, "f"), NULL));
    assert_int_equal(ask_number(&redis, "DBSIZE"), 0);
    bloom_redis_close(filter);
    bloom_redis_close(hasty);
}

/* The server may have gone without a word, so nothing is risked on it. */
static void an_idle_connection_shows_life_before_an_add(void **state) {
    (void)state;
    bloom_redis_close(must_share(&redis, "f", 2));
    bloom_redis *filter = must_open(&redis, "f" HASTY);
    kill(redis.process, SIGSTOP);
    pause_ms(1100);
    size_t marked;
    assert_error(try_add(filter, KEYS, 1, &marked), BLOOM_ERROR_CONNECTION, "timed out");
    assert_int_equal(marked, 0);
    bloom_redis_close(filter);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        PAIR_TEST(an_add_waits_out_a_restart),
        PAIR_TEST(an_add_waits_out_a_busy_script),
        PAIR_TEST(an_add_waits_out_readonly_and_noreplicas),
        PAIR_TEST(what_is_harmless_to_repeat_survives_broken_connections),
        PAIR_TEST(a_replica_without_its_link_never_answers_absent),
        PAIR_TEST(a_demoted_master_leads_its_handles_to_the_new_one),
        PAIR_TEST(a_replica_in_sync_is_read_only_on_request),
        PAIR_TEST(an_add_can_wait_for_a_replica),
        PAIR_TEST(with_replicas_a_master_that_was_replaced_never_answers_absent),
        PAIR_TEST(a_stalled_replica_holds_up_only_a_replacement),
        PAIR_TEST(an_idle_connection_shows_life_before_an_add),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
