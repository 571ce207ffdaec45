/* What befalls a master and its replica in the middle of a batch, and reads=replica. */
#include <signal.h>
#include <unistd.h>

#include "fixture.h"
#include "relay.h"

enum { KEYS = WORKER_KEYS, PIECES = 2, PLANNED_FAILOVERS = 4 };

static server pair[2];
static server *const master = &pair[0];
static server *const replica = &pair[1];
static server bystander;
static relay between;

static int start_pair(void **state) {
    (void)state;
    clean_environment();
    start_server(master, "");
    start_server(replica, "");
    replicate(replica, master);
    return 0;
}

static int start_cluster_pair(void **state) {
    (void)state;
    clean_environment();
    start_cluster(pair, 1, "cluster-node-timeout 600000");
    add_replica(pair, 1, master);
    return 0;
}

static int stop_pair(void **state) {
    (void)state;
    stop_relay(&between);
    stop_server(&bystander);
    stop_server(master);
    stop_server(replica);
    return 0;
}

#define PAIR_TEST(test) cmocka_unit_test_setup_teardown(test, start_pair, stop_pair)

static long long calls_of(server *on, const char *command) {
    return read_figure(on, "INFO commandstats", format_address("cmdstat_%s:calls=", command));
}

/* ---- A batch of two keys, one in each piece, that stops between them ---- */

static const uint64_t two_hashes[PIECES] = {0x1234567890abcdef, 0xfedcba0987654321};

/* It alone is sent whole to a server that already knows it. */
#define TOUCH_SCRIPT "\r\nEVAL\r\n"

typedef struct halted_call {
    worker client;
    bloom_status status;
    char message[800];
    uint8_t is_new[PIECES];
} halted_call;

static void note_outcome(halted_call *add, bloom_status status) {
    add->status = status;
    (void)snprintf(add->message, sizeof add->message, "%s", bloom_redis_last_error());
}

static void add_two_keys(worker *self) {
    halted_call *add = self->context;
    note_outcome(add, bloom_redis_add_hashes(self->filter, two_hashes, PIECES, add->is_new));
}

static void prepare_add(halted_call *add, const char *options) {
    bloom_redis *filter = must_share(master, "f", PIECES);
    must_add(filter, KEYS, 1); /* so that the server knows the script */
    bloom_redis_close(filter);
    await_sync(replica, master);
    start_relay(&between, master);
    filter = open_at(format_address("redis://127.0.0.1:%d/f?%s", between.port, options));
    *add = (halted_call){.client = {add_two_keys, filter, add, .number = 0}};
}

static void add_first_key(halted_call *add) {
    long long before = calls_of(master, "evalsha");
    hold_at(&between, "EVALSHA", 2);
    start_worker(&add->client);
    await_figure(master, "INFO commandstats", "cmdstat_evalsha:calls=", before + 1);
}

static void finish_call(halted_call *add, bloom_status expected, const char *words) {
    release(&between);
    finish_worker(&add->client);
    if (add->status == expected && strstr(add->message, words) != NULL) return;
    fail_msg("wanted %d \"%s\", got %d \"%s\"", expected, words, add->status, add->message);
}

static void add_as_rival(const server *on, size_t index) {
    bloom_redis *rival = must_open(on, "f");
    uint8_t is_new = 0;
    assert_done(bloom_redis_add_hashes(rival, &two_hashes[index], 1, &is_new));
    assert_true(is_new);
    bloom_redis_close(rival);
}

static void assert_both_new_and_stored(const halted_call *add, const server *on) {
    assert_int_equal(count_ones(add->is_new, PIECES), PIECES);
    bloom_redis *filter = must_open(on, "f");
    uint8_t found[PIECES];
    assert_done(bloom_redis_query_hashes(filter, two_hashes, PIECES, found));
    assert_int_equal(count_ones(found, PIECES), PIECES);
    bloom_redis_close(filter);
}

/* From Redis 7.2 on, WAIT covers nothing after the connection's own last write. */
static void an_add_waits_for_a_key_that_a_rival_has_just_set(void **state) {
    (void)state;
    halted_call add;
    prepare_add(&add, "replicas=1&timeout_ms=2500");
    add_first_key(&add);
    tell(master, "SET mark 1");
    assert_int_equal(ask_number(master, "WAIT 1 0"), 1);
    kill(replica->process, SIGSTOP);
    add_as_rival(master, 1);
    finish_call(&add, BLOOM_ERROR_SERVER, "0 of 1 replicas");
    assert_memory_equal(add.is_new, "\1\0", PIECES);
}

static void finish_batch_after_planned_failover(const char *options) {
    halted_call add;
    prepare_add(&add, options);
    add_first_key(&add);
    swap_roles(master, replica);
    finish_call(&add, BLOOM_OK, "");
    assert_both_new_and_stored(&add, replica);
}

static void a_batch_goes_on_after_a_planned_failover(void **state) {
    (void)state;
    finish_batch_after_planned_failover("replicas=0");
}

static void so_does_one_that_waits_for_a_replica(void **state) {
    (void)state;
    finish_batch_after_planned_failover("replicas=1");
}

/* The pause comes after the batch has written, and before it has asked for its replica. */
static void a_long_pause_does_not_fail_an_add_that_has_written(void **state) {
    (void)state;
    halted_call add;
    prepare_add(&add, "replicas=1");
    hold_at(&between, TOUCH_SCRIPT, 1);
    start_worker(&add.client);
    await_hold(&between);
    tell(master, "CLIENT PAUSE 3000 WRITE");
    finish_call(&add, BLOOM_OK, "");
    assert_both_new_and_stored(&add, master);
}

/* The head is the last key of a batch, and so the first choice of a key to touch. */
static void an_add_waits_for_its_replica_though_the_head_has_just_moved(void **state) {
    (void)state;
    start_node(&bystander, master->settings);
    introduce(&bystander, master);
    await_text(&bystander, "CLUSTER INFO", "cluster_state:ok");
    await_text(master, "CLUSTER NODES", format_address("@%d master", bystander.bus_port));
    start_relay(&between, master);
    tell(master, "ACL SETUSER mapless on >a ~* +@all -cluster"); /* so it keeps to the relay */
    halted_call add = {.client = {add_two_keys, NULL, &add, .number = 0}};
    add.client.filter = share_at(
        format_address("redis://mapless:a@127.0.0.1:%d/f?replicas=1", between.port), PIECES);
    must_add(add.client.filter, KEYS, 1);

    hold_at(&between, TOUCH_SCRIPT, 1);
    start_worker(&add.client);
    await_hold(&between);
    int slot = (int)ask_number(master, "CLUSTER KEYSLOT linebloom:f");
    open_slot(slot, master, &bystander);
    tell(master, "MIGRATE 127.0.0.1 %d linebloom:f 0 60000", bystander.port);
    finish_call(&add, BLOOM_OK, "");
    assert_int_equal(count_ones(add.is_new, PIECES), PIECES);
    assert_int_equal(read_figure(master, "INFO errorstats", "errorstat_ASK:count="), 1);
}

/* The first key reaches only the old master, which then takes the new one's data. */
static void lose_first_key(halted_call *add, const char *options) {
    prepare_add(add, options);
    tell(replica, "REPLICAOF NO ONE");
    add_first_key(add);
    replicate(master, replica);
}

static void a_key_that_a_demoted_master_lost_is_added_again(void **state) {
    (void)state;
    halted_call add;
    lose_first_key(&add, "replicas=0");
    finish_call(&add, BLOOM_OK, "");
    assert_both_new_and_stored(&add, replica);
}

static void with_replicas_such_a_key_is_not_new_twice(void **state) {
    (void)state;
    halted_call add;
    lose_first_key(&add, "replicas=1");
    add_as_rival(replica, 0);
    finish_call(&add, BLOOM_ERROR_CONNECTION, "READONLY");
    assert_true(add.is_new[0]);
}

/* It has handed over all that it had, but the second key came later, and is on it alone. */
static void nor_is_one_that_a_writable_replica_took(void **state) {
    (void)state;
    halted_call add;
    tell(master, "CONFIG SET replica-read-only no");
    prepare_add(&add, "replicas=1");
    add_first_key(&add);
    swap_roles(master, replica);
    tell(master, "CLIENT PAUSE 60000 WRITE");
    release(&between);
    await_figure(master, "INFO clients", "blocked_clients:", 1);
    add_as_rival(replica, 1);
    tell(master, "CLIENT UNPAUSE");
    finish_call(&add, BLOOM_ERROR_CONNECTION, "replica");
}

/* ---- Planned failovers under load ---- */

static void keep_adding_fresh_keys(worker *self) {
    size_t count = self->number % 2 == 0 ? KEYS : 100; /* by transaction, and by script */
    for (size_t ones = 0; !self->stop; self->rounds++) {
        uint64_t seed = self->number << 32 | self->rounds;
        expect(self, try_add(self->filter, count, seed, &ones) == BLOOM_OK, "add");
        expect(self, ones == count, "a fresh key was called old");
        expect(self, try_query(self->filter, count, seed, &ones) == BLOOM_OK, "query");
        expect(self, ones == count, "a key was lost");
        pause_ms(2);
    }
}

static void no_call_fails_in_planned_failovers(void **state) {
    (void)state;
    /* A cluster's master votes only once in a long while to be replaced. */
    const int count = master->bus_port != 0 ? 2 : PLANNED_FAILOVERS;
    worker adders[4];
    for (size_t i = 0; i < COUNT_OF(adders); i++) {
        bloom_redis *filter = must_share(master, i < 2 ? "f" : "f?replicas=1", 16);
        adders[i] = (worker){keep_adding_fresh_keys, filter, NULL, .number = i};
    }
    for (size_t i = 0; i < COUNT_OF(adders); i++) start_worker(&adders[i]);
    for (int failovers = 0; failovers <= count; failovers++) {
        for (size_t i = 0; i < COUNT_OF(adders); i++) {
            size_t until = adders[i].rounds + 6;
            while (adders[i].rounds < until && !adders[i].stop) pause_ms(1);
        }
        if (failovers < count) swap_roles(&pair[failovers % 2], &pair[~failovers & 1]);
    }
    for (size_t i = 0; i < COUNT_OF(adders); i++) adders[i].stop = true;
    for (size_t i = 0; i < COUNT_OF(adders); i++) finish_worker(&adders[i]);
}

static void nor_in_those_of_a_cluster(void **state) {
    no_call_fails_in_planned_failovers(state);
}

/* ---- How many replicas, and with what rights ---- */

static void a_replacement_waits_for_every_replica_and_an_add_for_those_asked(void **state) {
    (void)state;
    start_server(&bystander, "");
    replicate(&bystander, master);
    await_text(master, "INFO replication", "slave1:");
    bloom_redis *both = must_share(master, "f?replicas=2", PIECES);
    bloom_redis *either = must_open(master, "f?replicas=1");
    bloom_redis *hasty = must_open(master, "f?timeout_ms=1000&replicas=2");
    bloom_filter *local = local_filter(PIECES, 0, 0);
    assert_int_equal(must_add(both, KEYS, 1), KEYS);

    kill(bystander.process, SIGSTOP);
    assert_int_equal(must_add(either, KEYS, 2), KEYS);
    assert_error(try_add(hasty, KEYS, 3, NULL), BLOOM_ERROR_SERVER, "1 of 2 replicas");
    assert_error(bloom_redis_upload(local, address_of(master, "f?timeout_ms=1000&replicas=1"),
                                    BLOOM_SAVE_REPLACE, NULL),
                 BLOOM_ERROR_SERVER, "1 of 2 replicas");
    assert_int_equal(must_query(either, KEYS, 1), KEYS);
    bloom_destroy(local);
    bloom_redis_close(both);
    bloom_redis_close(either);
    bloom_redis_close(hasty);
}

static void waiting_needs_the_documented_rights_even_for_a_query(void **state) {
    (void)state;
    tell(master, "ACL SETUSER app on >a ~linebloom:* " READ_RIGHTS " " WRITE_RIGHTS " +role +wait");
    bloom_redis *filter =
        share_at(format_address("redis://app:a@127.0.0.1:%d/f?replicas=1", master->port), PIECES);
    assert_done(bloom_redis_clear(filter));
    assert_int_equal(must_add(filter, KEYS, 1), KEYS);
    long long waits = calls_of(master, "wait");
    assert_int_equal(must_query(filter, KEYS, 1), KEYS);
    assert_true(calls_of(master, "wait") > waits);

    tell(master, "ACL SETUSER app -wait");
    assert_error(try_add(filter, KEYS, 2, NULL), BLOOM_ERROR_SERVER, "NOPERM");
    tell(master, "ACL SETUSER app -@all " READ_RIGHTS " +role +wait");
    assert_error(try_query(filter, KEYS, 1, NULL), BLOOM_ERROR_SERVER, "NOPERM");
    bloom_redis_close(filter);
}

static void remove_filter(worker *self) {
    const char *where =
        format_address("redis://127.0.0.1:%d/f?replicas=1&timeout_ms=1500", between.port);
    note_outcome(self->context, bloom_redis_remove(where, NULL));
}

/* A step that is repeated finds its keys gone, and so has no write of its own to wait for. */
static void the_deleting_of_a_piece_that_is_gone_is_waited_for(void **state) {
    (void)state;
    bloom_redis_close(must_share(master, "f", 1));
    const char *key = piece_key(master, "f", 0);
    start_relay(&between, master);
    halted_call removal = {.client = {remove_filter, NULL, &removal, .number = 0}};
    hold_at(&between, "\r\nDEL\r\n", 1);
    start_worker(&removal.client);
    await_hold(&between);
    kill(replica->process, SIGSTOP);
    tell(master, "DEL %s", key);
    finish_call(&removal, BLOOM_ERROR_SERVER, "0 of 1 replicas");
    assert_int_equal(ask_number(master, "HLEN linebloom:f"), 2); /* it still lists the piece */
}

/* ---- reads=replica ---- */

#define ON_REPLICA "f?reads=replica"

static void assert_replica_took_no_write(void) {
    assert_int_equal(calls_of(replica, "evalsha") + calls_of(replica, "eval"), 0);
    assert_int_equal(read_figure(replica, "INFO errorstats", "errorstat_READONLY:count="), 0);
}

static void every_write_goes_to_the_master(void **state) {
    (void)state;
    bloom_filter *local = local_filter(PIECES, KEYS, 3);
    for (int writable = 1; writable >= 0; writable--) {
        tell(replica, "CONFIG SET replica-read-only %s", writable ? "no" : "yes");
        bloom_redis_close(must_share(replica, ON_REPLICA, PIECES));
        bloom_redis *direct = must_open(master, "f");
        enum { HANDLES = 3 };
        bloom_redis *handles[HANDLES];
        await_sync(replica, master);
        for (size_t i = 0; i < HANDLES; i++) handles[i] = must_open(replica, ON_REPLICA);

        assert_int_equal(must_add(handles[0], KEYS, 1), KEYS);
        assert_int_equal(must_query(direct, KEYS, 1), KEYS);
        assert_done(bloom_redis_expire(handles[1], 1000000));
        assert_true(ask_number(master, "PTTL linebloom:f") > 0);
        assert_done(bloom_redis_clear(handles[2]));
        assert_int_equal(must_query(direct, KEYS, 1), 0);
        assert_done(
            bloom_redis_upload(local, address_of(replica, ON_REPLICA), BLOOM_SAVE_REPLACE, NULL));
        assert_same_bits(direct, local);
        assert_done(bloom_redis_remove(address_of(replica, ON_REPLICA), NULL));
        assert_int_equal(ask_number(master, "DBSIZE"), 0);
        assert_replica_took_no_write();

        for (size_t i = 0; i < HANDLES; i++) bloom_redis_close(handles[i]);
        bloom_redis_close(direct);
        await_sync(replica, master);
    }
    bloom_destroy(local);
}

static void a_handle_that_has_written_finds_its_own_keys(void **state) {
    (void)state;
    bloom_redis_close(must_share(master, "f", PIECES));
    await_sync(replica, master);
    bloom_redis *writer = must_open(replica, ON_REPLICA);
    bloom_redis *reader = must_share(replica, ON_REPLICA, PIECES);
    tell(replica, "CLIENT PAUSE 60000 WRITE"); /* so that it lags */
    assert_int_equal(must_add(writer, KEYS, 1), KEYS);
    assert_int_equal(must_query(writer, KEYS, 1), KEYS);
    assert_int_equal(must_query(reader, KEYS, 1), 0);
    bloom_redis_close(writer);
    bloom_redis_close(reader);
}

static void a_handle_that_cannot_reach_the_master_can_still_query(void **state) {
    (void)state;
    bloom_redis *filter = must_share(master, "f", PIECES);
    must_add(filter, KEYS, 1);
    bloom_redis_close(filter);
    await_sync(replica, master);
    tell(master, "CONFIG SET requirepass sesame");
    filter = must_open(replica, "f" HASTY "&reads=replica");
    size_t marked;
    assert_error(try_add(filter, KEYS, 2, &marked), BLOOM_ERROR_SERVER, "only the master");
    assert_int_equal(marked, 0);
    assert_int_equal(must_query(filter, KEYS, 1), KEYS);
    assert_replica_took_no_write();
    bloom_redis_close(filter);
}

static void a_cluster_is_always_read_at_its_masters(void **state) {
    (void)state;
    bloom_redis *filter = must_share(replica, ON_REPLICA, PIECES);
    assert_int_equal(must_add(filter, KEYS, 1), KEYS);
    bloom_redis_close(filter);
    filter = must_open(replica, ON_REPLICA);
    assert_int_equal(must_query(filter, KEYS, 1), KEYS);
    assert_int_equal(calls_of(replica, "getrange"), 0);
    bloom_redis_close(filter);
}

#define CLUSTER_TEST(test) cmocka_unit_test_setup_teardown(test, start_cluster_pair, stop_pair)

int main(void) {
    const struct CMUnitTest tests[] = {
        PAIR_TEST(an_add_waits_for_a_key_that_a_rival_has_just_set),
        PAIR_TEST(a_batch_goes_on_after_a_planned_failover),
        PAIR_TEST(so_does_one_that_waits_for_a_replica),
        PAIR_TEST(a_long_pause_does_not_fail_an_add_that_has_written),
        CLUSTER_TEST(an_add_waits_for_its_replica_though_the_head_has_just_moved),
        PAIR_TEST(a_key_that_a_demoted_master_lost_is_added_again),
        PAIR_TEST(with_replicas_such_a_key_is_not_new_twice),
        PAIR_TEST(nor_is_one_that_a_writable_replica_took),
        PAIR_TEST(no_call_fails_in_planned_failovers),
        CLUSTER_TEST(nor_in_those_of_a_cluster),
        PAIR_TEST(a_replacement_waits_for_every_replica_and_an_add_for_those_asked),
        PAIR_TEST(waiting_needs_the_documented_rights_even_for_a_query),
        PAIR_TEST(the_deleting_of_a_piece_that_is_gone_is_waited_for),
        PAIR_TEST(every_write_goes_to_the_master),
        PAIR_TEST(a_handle_that_has_written_finds_its_own_keys),
        PAIR_TEST(a_handle_that_cannot_reach_the_master_can_still_query),
        CLUSTER_TEST(a_cluster_is_always_read_at_its_masters),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
