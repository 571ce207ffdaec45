/* Clients add and query on a cluster with replicas while it is put through seeded faults. Then
 * their history is checked.
 *
 * Usage: redis_soak [FAULTS [SEED]]
 * With no arguments it has each kind of fault once, and forces the failovers, so that it is short
 * and a busy machine cannot set off others. Otherwise the cluster notices and elects for itself. */
#include <inttypes.h>
#include <signal.h>

#include "fixture.h"

enum {
    MASTERS = 3,
    NODES = 2 * MASTERS,
    PIECES = 96,
    CLIENTS = 4,
    BATCH = 200,
    MOST_KEYS = 2000000, /* so few for the pieces that no false positive is to be expected */
};

static server nodes[NODES];
static size_t fault_count;
static uint64_t seed = 1;
static bool forces_failovers;

/* ---- The clients. A key is its index in the history. ---- */

static struct {
    atomic_uchar acknowledged;
    atomic_uchar told_new;  /* by calls that succeeded */
    atomic_uchar maybe_new; /* by calls that failed, or did not ask */
} history[MOST_KEYS];

static atomic_size_t frontier = 2 * BATCH;
static atomic_size_t adds, failed_adds, queries;

/* Near the frontier, so that clients race for the same keys. */
static void add_some(worker *self, uint64_t *random) {
    if (frontier < MOST_KEYS - CLIENTS * BATCH) frontier += BATCH / 16;
    size_t end = frontier;
    uint64_t keys[BATCH];
    uint8_t is_new[BATCH];
    for (size_t i = 0; i < BATCH; i++) keys[i] = end - 1 - next_random(random) % (2 * BATCH);
    bool asks = next_random(random) % 8 != 0;
    bloom_status status =
        bloom_redis_add_batch_u64(self->filter, keys, BATCH, asks ? is_new : NULL);
    expect(self, status == BLOOM_OK || (asks && status == BLOOM_ERROR_CONNECTION),
           "an add failed, though a retry could give no wrong answer");
    for (size_t i = 0; i < BATCH; i++) {
        if (!asks || (is_new[i] && status != BLOOM_OK)) history[keys[i]].maybe_new = 1;
        if (asks && status == BLOOM_OK) history[keys[i]].told_new += is_new[i];
        if (status == BLOOM_OK) history[keys[i]].acknowledged = 1;
    }
    adds++;
    failed_adds += status != BLOOM_OK;
}

/* Mostly the latest keys, which are those at risk. The last was never added. */
static void query_some(worker *self, uint64_t *random) {
    uint64_t keys[BATCH + 1];
    uint8_t promised[BATCH];
    uint8_t found[BATCH + 1];
    size_t end = frontier;
    for (size_t i = 0; i < BATCH; i++) {
        keys[i] = end - 1 - next_random(random) % (i % 4 == 0 ? end : 2 * BATCH);
        promised[i] = history[keys[i]].acknowledged;
    }
    keys[BATCH] = MOST_KEYS + next_random(random) % 1000;
    if (!expect(self, bloom_redis_query_batch_u64(self->filter, keys, BATCH + 1, found) == BLOOM_OK,
                "a query failed")) {
        return;
    }
    for (size_t i = 0; i < BATCH; i++) expect(self, found[i] >= promised[i], "a key was denied");
    expect(self, !found[BATCH], "a key that was never added was found");
    queries++;
}

static void run_client(worker *self) {
    for (uint64_t random = seed * CLIENTS + self->number; !self->stop; self->rounds++) {
        add_some(self, &random);
        query_some(self, &random);
        pause_ms(2);
    }
}

/* ---- The faults. Each strikes one of a pair of nodes, and leaves the cluster whole. ---- */

static server *partner_of(const server *one) {
    return &nodes[(one - nodes + MASTERS) % NODES];
}

static server *await_master(size_t pair) {
    for (long long since = clock_ms();; keep_waiting(since, "a pair to settle")) {
        server *one = &nodes[pair];
        if (is_master(one) != is_master(partner_of(one)))
            return is_master(one) ? one : partner_of(one);
    }
}

/* A node that has just started refuses most commands. */
static void restart(server *one) {
    restart_server(one);
    await_text(one, "INFO persistence", "\nloading:0");
}

static void await_failover(server *master) {
    server *replica = partner_of(master);
    pid_t process = master->process;
    master->process = 0; /* so that it is not asked, if it is stalled */
    if (forces_failovers) take_over(replica, nodes, NODES);
    for (long long since = clock_ms(); !is_master(replica);) keep_waiting(since, "a failover");
    master->process = process;
}

static void kill_master(server *master, uint64_t *random) {
    kill_server(master);
    await_failover(master);
    pause_ms((int)(next_random(random) % 300));
    restart(master);
}

/* On loopback a replica is otherwise never behind, and adds that did not wait for it would pass. */
static void kill_master_ahead_of_its_replica(server *master, uint64_t *random) {
    tell(partner_of(master), "CONFIG SET masterauth wrong");
    tell(master, "CLIENT KILL TYPE replica");
    pause_ms(200 + (int)(next_random(random) % 300));
    kill_master(master, random);
    tell(partner_of(master), "CONFIG SET masterauth %s", "");
}

static void stall_master_until_replaced(server *master, uint64_t *random) {
    kill(master->process, SIGSTOP);
    await_failover(master);
    pause_ms((int)(next_random(random) % 300));
    kill(master->process, SIGCONT);
}

static void stall_master_briefly(server *master, uint64_t *random) {
    kill(master->process, SIGSTOP);
    pause_ms((int)(next_random(random) % 700));
    kill(master->process, SIGCONT);
}

static void restart_master(server *master, uint64_t *random) {
    (void)random;
    kill_server(master);
    restart(master);
}

static void restart_replica(server *master, uint64_t *random) {
    kill_server(partner_of(master));
    pause_ms((int)(next_random(random) % 300));
    restart(partner_of(master));
}

static void move_slots(server *master, uint64_t *random) {
    server *to =
        await_master((size_t)(master - nodes + 1 + (int)(next_random(random) % 2)) % MASTERS);
    for (int i = 0; i < 3 && ask_number(master, "DBSIZE") > 1; i++) {
        redisReply *key = ask(master, "RANDOMKEY");
        int slot = (int)ask_number(master, "CLUSTER KEYSLOT %s", key->str);
        freeReplyObject(key);
        open_slot(slot, master, to);
        move_keys(slot, master, to);
        pause_ms(30);
        close_slot(slot, to, nodes, NODES);
    }
}

static struct {
    const char *name;
    void (*strike)(server *master, uint64_t *random);
    size_t count;
} faults[] = {
    {"masters killed and replaced", kill_master, 0},
    {"masters killed while their replica was cut off", kill_master_ahead_of_its_replica, 0},
    {"masters stalled and replaced", stall_master_until_replaced, 0},
    {"masters stalled briefly", stall_master_briefly, 0},
    {"masters restarted", restart_master, 0},
    {"replicas restarted", restart_replica, 0},
    {"moves of up to three slots", move_slots, 0},
};

/* Redis keeps its writes through one fault at a time. */
static void await_recovery(worker *clients) {
    for (size_t i = 0; i < CLIENTS; i++) {
        size_t until = clients[i].rounds + 5;
        while (clients[i].rounds < until && !clients[i].stop) pause_ms(2);
    }
    for (size_t pair = 0; pair < MASTERS; pair++) {
        server *master = await_master(pair);
        await_sync(partner_of(master), master);
    }
    for (int i = 0; i < NODES; i++) {
        await_text(&nodes[i], "CLUSTER INFO", "cluster_state:ok");
        await_latest_epoch(&nodes[i], nodes, NODES);
    }
}

/* ---- The run ---- */

static bool has_stopped(const worker *clients) {
    bool any = false;
    for (size_t i = 0; i < CLIENTS; i++) any |= clients[i].stop;
    return any;
}

static void check_history(bloom_redis *filter) {
    bloom_filter *copy;
    assert_done(bloom_redis_download(&copy, filter, NULL));
    size_t acknowledged = 0;
    for (uint64_t key = 0; key < frontier; key++) {
        assert_in_range(history[key].told_new, 0, 1);
        if (!history[key].acknowledged) continue;
        assert_true(bloom_query_u64(copy, key));
        assert_true(history[key].told_new || history[key].maybe_new);
        acknowledged++;
    }
    bloom_destroy(copy);
    assert_true(acknowledged > 0 && queries > 0);
    for (size_t i = 0; i < COUNT_OF(faults); i++)
        printf("%zu %s\n", faults[i].count, faults[i].name);
    printf("seed %" PRIu64 ": %zu keys acknowledged, none lost and none new twice; %zu queries, "
           "none failed; %zu adds, %zu cut off\n",
           seed, acknowledged, (size_t)queries, (size_t)adds, (size_t)failed_adds);
}

static void no_fault_loses_an_acknowledged_key(void **state) {
    (void)state;
#define DURABLE                                                                                    \
    "appendonly yes\nappendfsync no\ncluster-replica-validity-factor 0\n"                          \
    "cluster-allow-replica-migration no\n"
    start_cluster(nodes, MASTERS,
                  forces_failovers ? DURABLE "cluster-node-timeout 60000"
                                   : DURABLE "cluster-node-timeout 2000");
    for (int i = 0; i < MASTERS; i++) add_replica(nodes, MASTERS + i, &nodes[i]);
    const char *where = format_address("redis://127.0.0.1:%d,127.0.0.1:%d/soak?replicas=1",
                                       nodes[0].port, nodes[1].port);
    static worker clients[CLIENTS];
    for (size_t i = 0; i < CLIENTS; i++) {
        clients[i] = (worker){run_client, share_at(where, PIECES), NULL, .number = i};
    }
    for (size_t i = 0; i < CLIENTS; i++) start_worker(&clients[i]);
    await_recovery(clients);

    uint64_t random = seed;
    for (size_t i = 0; i < fault_count && !has_stopped(clients); i++) {
        size_t kind = forces_failovers ? i : next_random(&random) % COUNT_OF(faults);
        faults[kind].strike(await_master(next_random(&random) % MASTERS), &random);
        faults[kind].count++;
        await_recovery(clients);
    }
    for (size_t i = 0; i < CLIENTS; i++) clients[i].stop = true;
    for (size_t i = 0; i < CLIENTS; i++) finish_worker(&clients[i]);
    bloom_redis *filter = open_at(where);
    check_history(filter);
    bloom_redis_close(filter);
}

static int stop_nodes(void **state) {
    (void)state;
    for (int i = 0; i < NODES; i++) stop_server(&nodes[i]);
    return 0;
}

int main(int argc, char **argv) {
    clean_environment();
    forces_failovers = argc < 2;
    fault_count = forces_failovers ? COUNT_OF(faults) : strtoul(argv[1], NULL, 10);
    if (argc > 2) seed = strtoull(argv[2], NULL, 10);
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_fault_loses_an_acknowledged_key)};
    return cmocka_run_group_tests(tests, NULL, stop_nodes);
}
