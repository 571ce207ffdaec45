/* A cluster that loses nodes. The tests share it, and each leaves it smaller. */
#include <signal.h>
#include <unistd.h>

#include "fixture.h"

enum { MASTERS = 3, NODES = MASTERS + 1, KEYS = WORKER_KEYS, PIECES = 24, SLOTS = 16384 };

static server nodes[NODES];

static int start_nodes(void **state) {
    (void)state;
    clean_environment();
    start_cluster(nodes, MASTERS,
                  "cluster-node-timeout 600000\ncluster-allow-replica-migration no\n"
                  "repl-ping-replica-period 600\nrepl-timeout 6000");
    return 0;
}

static int stop_nodes(void **state) {
    (void)state;
    for (int i = 0; i < NODES; i++) stop_server(&nodes[i]);
    return 0;
}

static long long total_keys(void) {
    long long total = 0;
    for (int i = 0; i < NODES; i++) {
        if (nodes[i].process != 0 && is_master(&nodes[i])) total += ask_number(&nodes[i], "DBSIZE");
    }
    return total;
}

static bool has_cluster_databases(server *node) {
    return read_figure(node, "INFO server", "valkey_version:") >= 9;
}

static void a_client_starts_from_any_live_node_in_its_address(void **state) {
    (void)state;
    int dead = 0;
    int silent = 0;
    int holders[] = {hold_port(&dead, false), hold_port(&silent, true)};
    const char *where = format_address("redis://127.0.0.1:%d,127.0.0.1:%d,localhost:%d/f", dead,
                                       silent, nodes[1].port);
    bloom_redis *filter = share_at(where, PIECES);
    assert_int_equal(must_add(filter, KEYS, 1), KEYS);
    assert_done(bloom_redis_remove(where, NULL));
    assert_error(try_open_at(address_of(&nodes[0], "f?db=1")), BLOOM_ERROR_SERVER,
                 has_cluster_databases(&nodes[0]) ? "out of range" : "cluster mode");
    bloom_redis_close(filter);
    for (size_t i = 0; i < COUNT_OF(holders); i++) close(holders[i]);
}

static void a_cluster_takes_a_database_number_only_if_it_has_them(void **state) {
    (void)state;
    bool has_them = has_cluster_databases(&nodes[0]);
    server two[2];
    start_cluster(two, 2, has_them ? "cluster-databases 4" : "");
    bloom_options settings = roomy_settings(2 * PIECES);
    bloom_redis *filter;
    assert_status(bloom_redis_create_with(&filter, address_of(two, "f?db=3"), &settings,
                                          BLOOM_SAVE_NEW, NULL),
                  has_them ? BLOOM_OK : BLOOM_ERROR_SERVER);
    if (has_them) assert_int_equal(must_add(filter, KEYS, 1), KEYS);
    bloom_redis_close(filter);
    for (int i = 0; i < 2; i++) {
        assert_int_equal(read_figure(&two[i], "INFO keyspace", "db3:keys=") > 0, has_them);
        assert_int_equal(ask_number(&two[i], "DBSIZE"), 0);
        stop_server(&two[i]);
    }
}

static void upload_over(worker *self) {
    bloom_status status = bloom_redis_upload(self->context, address_of(&nodes[self->number], "f"),
                                             BLOOM_SAVE_REPLACE, NULL);
    expect(self, status == BLOOM_OK, "upload");
}

static void a_replacement_survives_the_failover_of_its_head(void **state) {
    (void)state;
    server *master =
        await_owner((int)ask_number(nodes, "CLUSTER KEYSLOT linebloom:f"), nodes, NODES);
    server *replica = &nodes[MASTERS];
    size_t bystander = master == &nodes[0];
    add_replica(nodes, MASTERS, master);
    bloom_filter *old = local_filter(PIECES, KEYS, 1);
    bloom_filter *fresh = local_filter(PIECES, KEYS, 2);
    assert_done(bloom_redis_upload(old, address_of(master, "f"), BLOOM_SAVE_NEW, NULL));
    bloom_redis *filter = must_open(master, "f");
    await_sync(replica, master);

    kill(replica->process, SIGSTOP);
    assert_error(bloom_redis_upload(fresh, address_of(master, "f?timeout_ms=1000"),
                                    BLOOM_SAVE_REPLACE, NULL),
                 BLOOM_ERROR_SERVER, "0 of 1 replicas");
    assert_same_bits(filter, old);
    assert_int_equal(ask_number(&nodes[0], "DBSIZE") + ask_number(&nodes[1], "DBSIZE") +
                         ask_number(&nodes[2], "DBSIZE"),
                     PIECES + 1);

    /* A more patient writer is still waiting when the master dies, and goes on at the new one. */
    tell(master, "CONFIG RESETSTAT");
    worker uploader = {upload_over, NULL, fresh, .number = bystander};
    start_worker(&uploader);
    await_figure(master, "INFO commandstats", "cmdstat_wait:calls=", 1);
    kill_server(master);
    kill(replica->process, SIGCONT);
    take_over(replica, nodes, NODES);
    finish_worker(&uploader);
    assert_same_bits(filter, fresh);
    assert_int_equal(total_keys(), PIECES + 1);

    assert_done(bloom_redis_remove(address_of(replica, "f"), NULL));
    bloom_destroy(old);
    bloom_destroy(fresh);
    bloom_redis_close(filter);
}

/* Slots with keys move one by one, and the rest all at once. */
static void drain(server *leaving, server *heir, int first, int last) {
    while (ask_number(leaving, "DBSIZE") > 0) {
        redisReply *key = ask(leaving, "RANDOMKEY");
        int slot = (int)ask_number(leaving, "CLUSTER KEYSLOT %s", key->str);
        freeReplyObject(key);
        open_slot(slot, leaving, heir);
        move_keys(slot, leaving, heir);
        close_slot(slot, heir, nodes, NODES);
    }
    redisReply *id = ask(leaving, "CLUSTER MYID");
    tell(leaving, "CLUSTER RESET SOFT"); /* as `redis-cli --cluster del-node` ends */
    for (int i = 0; i < NODES; i++) {
        if (nodes[i].process != 0 && &nodes[i] != leaving)
            tell(&nodes[i], "CLUSTER FORGET %s", id->str);
    }
    freeReplyObject(id);
    for (int slot = first; slot <= last; slot++) {
        freeReplyObject(redisCommand(heir->admin, "CLUSTER ADDSLOTS %d", slot));
    }
}

static void an_idle_handle_outlives_the_removal_of_its_node(void **state) {
    (void)state;
    int index = nodes[0].process != 0 ? 0 : 1;
    server *leaving = &nodes[index];
    bloom_redis *filter = must_share(leaving, "f", PIECES);
    must_add(filter, KEYS, 1);
    int share = (SLOTS + MASTERS - 1) / MASTERS;
    drain(leaving, &nodes[MASTERS], index * share, (index + 1) * share - 1);
    assert_int_equal(must_query(filter, 2 * KEYS, 1), KEYS);
    assert_int_equal(must_add(filter, 2 * KEYS, 1), KEYS);
    assert_error(try_open_at(address_of(leaving, "f?timeout_ms=1000")), BLOOM_ERROR_SERVER,
                 "has left its cluster");
    bloom_redis_close(filter);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_client_starts_from_any_live_node_in_its_address),
        cmocka_unit_test(a_cluster_takes_a_database_number_only_if_it_has_them),
        cmocka_unit_test(a_replacement_survives_the_failover_of_its_head),
        cmocka_unit_test(an_idle_handle_outlives_the_removal_of_its_node),
    };
    return cmocka_run_group_tests(tests, start_nodes, stop_nodes);
}
