/* A three-node cluster. The tests share it, and the last one breaks it. */
#include <signal.h>

#include "fixture.h"

enum { NODES = 3, PIECES = 24, SLOTS = 16384 };

static server nodes[NODES + 1]; /* and a replica */
static int owners[SLOTS];

static int start_nodes(void **state) {
    (void)state;
    clean_environment();
    start_cluster(nodes, NODES, "");
    for (int slot = 0; slot < SLOTS; slot++) owners[slot] = node_of_slot(slot, NODES);
    return 0;
}

static int stop_nodes(void **state) {
    (void)state;
    for (int i = 0; i <= NODES; i++) stop_server(&nodes[i]);
    return 0;
}

static int empty_nodes(void **state) {
    (void)state;
    for (int i = 0; i < NODES; i++) {
        tell(&nodes[i], "FLUSHALL");
        tell(&nodes[i], "CONFIG RESETSTAT");
    }
    return 0;
}

static long long total_of(const char *command, const char *label) {
    long long total = 0;
    for (int i = 0; i < NODES; i++) total += read_figure(&nodes[i], command, label);
    return total;
}

static long long total_keys(void) {
    return total_of("INFO keyspace", "keys=");
}

static int slot_of(const char *key) {
    return (int)ask_number(&nodes[0], "CLUSTER KEYSLOT %s", key);
}

static int slot_of_piece(unsigned index) {
    return slot_of(piece_key(&nodes[owners[slot_of("linebloom:f")]], "f", index));
}

/* The three steps of moving a slot to the next node. */
static server *next_owner(int slot) {
    return &nodes[(owners[slot] + 1) % NODES];
}

static void begin_move(int slot) {
    open_slot(slot, &nodes[owners[slot]], next_owner(slot));
}

static void carry_keys(int slot) {
    move_keys(slot, &nodes[owners[slot]], next_owner(slot));
}

static void end_move(int slot) {
    close_slot(slot, next_owner(slot), nodes, NODES);
    owners[slot] = (owners[slot] + 1) % NODES;
}

static void any_name_spreads_over_the_nodes(void **state) {
    (void)state;
    static const char *const names[] = {
        "f",   "{f}",   "%257Bf%257D", "{}",  "}{",     "a{b}c", "a b",   "a%2520b", "a+b",
        "a/b", "a:b:0", "a%0D%0Ab",    "*?#", "\"'\\]", "%25s",  "me@it", "F",       "\xe8\x8a\xb1",
    };
    enum { MANY_PIECES = 60 };
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        long long before[NODES];
        for (int n = 0; n < NODES; n++) before[n] = ask_number(&nodes[n], "DBSIZE");
        bloom_redis *filter = must_share(&nodes[i % NODES], names[i], MANY_PIECES);
        for (int n = 0; n < NODES; n++) assert_true(ask_number(&nodes[n], "DBSIZE") > before[n]);
        assert_int_equal(must_add(filter, 3, 1), 3);
        assert_int_equal(must_query(filter, 100, 1), 3);
        bloom_redis_close(filter);
    }
    assert_int_equal(total_keys(), COUNT_OF(names) * (MANY_PIECES + 1));
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        assert_done(bloom_redis_remove(address_of(&nodes[0], names[i]), NULL));
    }
    assert_int_equal(total_keys(), 0);
    assert_int_equal(total_of("INFO errorstats", "errorstat_MOVED:count="), 0);
}

static void every_call_also_goes_to_the_node_of_the_head(void **state) {
    (void)state;
    enum { CALLS = 20 };
    bloom_redis *filter = must_share(&nodes[0], "f", PIECES);
    must_add(filter, 1000, 1);
    server *holder = &nodes[owners[slot_of("linebloom:f")]];
    tell(holder, "CONFIG RESETSTAT");
    for (uint64_t key = 0; key < CALLS; key += 2) {
        assert_done(bloom_redis_add_u64(filter, key, NULL));
        assert_done(bloom_redis_query_u64(filter, key, NULL));
    }
    assert_int_equal(read_figure(holder, "INFO commandstats", "cmdstat_hgetall:calls="), CALLS);
    bloom_redis_close(filter);
}

static void add_once(worker *self) {
    expect(self, try_add(self->filter, 1000, 2, NULL) == BLOOM_OK, "add");
}

/* Whichever node stands still, the others get all of their share. */
static void a_batch_goes_to_all_nodes_before_any_answers(void **state) {
    (void)state;
    bloom_redis_close(must_share(&nodes[0], "f", PIECES));
    for (int still = 0; still < NODES; still++) {
        worker adder = {add_once, must_open(&nodes[0], "f"), NULL, .number = 0};
        must_add(adder.filter, 1000, 1);
        long long shares[NODES] = {0};
        for (unsigned i = 0; i < PIECES; i++) shares[owners[slot_of_piece(i)]]++;
        for (int i = 0; i < NODES; i++) tell(&nodes[i], "CONFIG RESETSTAT");
        kill(nodes[still].process, SIGSTOP);
        start_worker(&adder);
        for (int i = 0; i < NODES; i++) {
            if (i == still || shares[i] == 0) continue;
            await_figure(&nodes[i], "INFO commandstats", "cmdstat_evalsha:calls=", shares[i]);
        }
        kill(nodes[still].process, SIGCONT);
        finish_worker(&adder);
    }
}

/* Adds a batch full of repeats to both filters, and returns whether all answers agree. */
static bool add_to_both(bloom_redis *filter, bloom_filter *local, uint64_t *state) {
    enum { COUNT = 400 };
    uint64_t keys[COUNT];
    uint8_t expected[COUNT];
    uint8_t answers[COUNT];
    uint64_t base = next_random(state);
    for (size_t i = 0; i < COUNT; i++) keys[i] = base + next_random(state) % COUNT;
    bloom_query_batch_u64(local, keys, COUNT, expected);
    if (bloom_redis_query_batch_u64(filter, keys, COUNT, answers) != BLOOM_OK ||
        memcmp(answers, expected, COUNT) != 0) {
        return false;
    }
    bloom_add_batch_u64(local, keys, COUNT, expected);
    return bloom_redis_add_batch_u64(filter, keys, COUNT, answers) == BLOOM_OK &&
           memcmp(answers, expected, COUNT) == 0 &&
           bloom_redis_query_batch_u64(filter, keys, COUNT, answers) == BLOOM_OK &&
           count_ones(answers, COUNT) == COUNT;
}

/* Blank pieces get their first keys before the move, or after it while the slot is still open. */
static void every_step_of_a_migration_works(void **state) {
    (void)state;
    uint64_t random = 1;
    for (int first_add = 0; first_add < 2; first_add++) {
        bloom_redis *filter = must_share(&nodes[0], "f", 1);
        bloom_filter *local = local_filter(1, 0, 0);
        int slots[] = {slot_of_piece(0), slot_of("linebloom:f")};
        size_t count = slots[0] == slots[1] ? 1 : 2;
        void (*steps[])(int) = {begin_move, carry_keys, end_move};
        for (int step = 0; step < 3; step++) {
            for (size_t i = 0; i < count; i++) steps[step](slots[i]);
            for (int i = 0; i < NODES; i++) tell(&nodes[i], "SCRIPT FLUSH");
            assert_done(bloom_redis_expire(filter, 0));
            if (step >= first_add) assert_true(add_to_both(filter, local, &random));
            assert_same_bits(filter, local);
        }
        bloom_destroy(local);
        bloom_redis_close(filter);
        assert_done(bloom_redis_remove(address_of(&nodes[0], "f"), NULL));
    }
    assert_true(total_of("INFO errorstats", "errorstat_ASK:count=") > 0);
    assert_true(total_of("INFO errorstats", "errorstat_MOVED:count=") > 0);
}

static void whole_filter_calls_work_while_the_head_migrates(void **state) {
    (void)state;
    bloom_filter *local = local_filter(3, 1000, 1);
    int slot = slot_of("linebloom:f");
    bloom_redis_close(must_share(&nodes[0], "f", 2));
    begin_move(slot);
    for (int moved = 0; moved < 2; moved++) { /* the second head is made on the new node */
        const char *address = address_of(&nodes[1], "f");
        assert_done(bloom_redis_upload(local, address, BLOOM_SAVE_REPLACE, NULL));
        bloom_redis *filter = must_open(&nodes[2], "f");
        assert_same_bits(filter, local);
        assert_done(bloom_redis_clear(filter));
        assert_int_equal(total_keys(), 4);
        assert_done(bloom_redis_remove(address, NULL));
        assert_int_equal(total_keys(), 0);
        bloom_redis_close(filter);
    }
    end_move(slot);
    bloom_destroy(local);
}

static void keep_comparing(worker *self) {
    for (uint64_t random = 7; !self->stop; self->rounds++) {
        expect(self, add_to_both(self->filter, self->context, &random), "the answers differ");
    }
}

static void a_reshard_under_load_loses_nothing(void **state) {
    (void)state;
    bloom_filter *local = local_filter(PIECES, 0, 0);
    worker adder = {keep_comparing, must_share(&nodes[0], "f", PIECES), local, .number = 0};
    start_worker(&adder);
    for (unsigned i = 0; i <= PIECES; i++) {
        int slot = i < PIECES ? slot_of_piece(i) : slot_of("linebloom:f");
        begin_move(slot);
        carry_keys(slot);
        for (size_t until = adder.rounds + 1; adder.rounds < until && !adder.stop;) pause_ms(1);
        end_move(slot);
    }
    finish_worker(&adder);
    assert_true(total_of("INFO errorstats", "errorstat_ASK:count=") > 0);
    bloom_redis *filter = must_open(&nodes[1], "f");
    assert_same_bits(filter, local);
    bloom_redis_close(filter);
    bloom_destroy(local);
}

static void redirections_alone_can_teach_the_map(void **state) {
    (void)state;
    for (int i = 0; i < NODES; i++) tell(&nodes[i], "ACL SETUSER mapless on >a ~* +@all -cluster");
    bloom_redis_options options = {sizeof options, 0, "mapless", "a"};
    bloom_options settings = roomy_settings(PIECES);
    bloom_redis *filter;
    assert_done(bloom_redis_create_with(&filter, address_of(&nodes[0], "f"), &settings,
                                        BLOOM_SAVE_NEW, &options));
    long long moved = total_of("INFO errorstats", "errorstat_MOVED:count=");
    assert_true(moved > 0);
    assert_int_equal(must_add(filter, 1000, 1), 1000);
    assert_int_equal(total_of("INFO errorstats", "errorstat_MOVED:count="), moved);
    bloom_redis_close(filter);
}

static void a_cluster_that_is_down_is_waited_for_within_the_limit(void **state) {
    (void)state;
    worker adder = {add_once, must_share(&nodes[0], "f", PIECES), NULL, .number = 0};
    int slot = slot_of("linebloom:f");
    server *owner = &nodes[owners[slot]];
    /* It forgets a slot of its own, so no other node will fill the gap. */
    tell(owner, "CLUSTER DELSLOTS %d", slot);
    bloom_redis *hasty;
    bloom_redis_options options = {sizeof options, 300, NULL, NULL};
    assert_error(bloom_redis_open(&hasty, address_of(owner, "f"), &options), BLOOM_ERROR_SERVER,
                 "CLUSTERDOWN");

    tell(owner, "CONFIG RESETSTAT");
    start_worker(&adder);
    await_figure(owner, "INFO errorstats", "errorstat_CLUSTERDOWN:count=", 1);
    tell(owner, "CLUSTER ADDSLOTS %d", slot);
    finish_worker(&adder);
}

static void a_handle_follows_a_failover_of_the_node_in_its_address(void **state) {
    (void)state;
    server *replica = &nodes[NODES];
    add_replica(nodes, NODES, &nodes[0]);
    bloom_redis *filter = must_share(&nodes[0], "f", 2 * PIECES);
    assert_int_equal(must_add(filter, 1000, 1), 1000);
    await_sync(replica, &nodes[0]);
    bloom_redis *hasty = must_open(&nodes[0], "f" HASTY);
    kill_server(&nodes[0]);
    size_t found;
    assert_error(try_query(hasty, 2000, 1, &found), BLOOM_ERROR_CONNECTION, "refused");
    bloom_redis_close(hasty);
    assert_int_equal(found, 2000);

    take_over(replica, nodes, NODES);
    assert_int_equal(must_add(filter, 2000, 1), 1000);
    bloom_redis_close(filter);
}

#define CLUSTER_TEST(test) cmocka_unit_test_setup(test, empty_nodes)

int main(void) {
    const struct CMUnitTest tests[] = {
        CLUSTER_TEST(any_name_spreads_over_the_nodes),
        CLUSTER_TEST(every_call_also_goes_to_the_node_of_the_head),
        CLUSTER_TEST(a_batch_goes_to_all_nodes_before_any_answers),
        CLUSTER_TEST(a_cluster_that_is_down_is_waited_for_within_the_limit),
        CLUSTER_TEST(redirections_alone_can_teach_the_map),
        CLUSTER_TEST(every_step_of_a_migration_works),
        CLUSTER_TEST(whole_filter_calls_work_while_the_head_migrates),
        CLUSTER_TEST(a_reshard_under_load_loses_nothing),
        CLUSTER_TEST(a_handle_follows_a_failover_of_the_node_in_its_address),
    };
    return cmocka_run_group_tests(tests, start_nodes, stop_nodes);
}
