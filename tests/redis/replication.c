#include "replication.h"

#include <stdio.h>
#include <string.h>

#define REPLICATION "INFO replication"

bool is_master(server *one) {
    redisReply *role = ask(one, "ROLE");
    bool leads = strcmp(role->element[0]->str, "master") == 0;
    freeReplyObject(role);
    return leads;
}

void await_sync(server *replica, server *master) {
    await_text(replica, REPLICATION, "master_link_status:up");
    await_text(master, REPLICATION, "state=online");
    await_figure(replica, REPLICATION,
                 "master_repl_offset:", read_figure(master, REPLICATION, "master_repl_offset:"));
}

void replicate(server *replica, server *master) {
    tell(replica, "REPLICAOF 127.0.0.1 %d", master->tls_port ? master->tls_port : master->port);
    await_sync(replica, master);
}

void swap_roles(server *master, server *replica) {
    if (master->bus_port == 0) {
        tell(master, "FAILOVER");
    } else {
        char listing[64];
        (void)snprintf(listing, sizeof listing, "@%d slave", replica->bus_port);
        await_text(master, "CLUSTER NODES", listing);
        tell(replica, "CLUSTER FAILOVER");
    }
    for (long long since = clock_ms(); !is_master(replica);) keep_waiting(since, "a failover");
    await_sync(master, replica);
}

static void name_node(server *to, const char *command, server *named) {
    redisReply *id = ask(named, "CLUSTER MYID");
    char whole[200];
    (void)snprintf(whole, sizeof whole, "%s %s", command, id->str);
    tell(to, whole);
    freeReplyObject(id);
}

void add_replica(server *nodes, int count, server *master) {
    server *replica = &nodes[count];
    start_node(replica, master->settings);
    for (int i = 0; i < count; i++) introduce(replica, &nodes[i]);
    await_text(replica, "CLUSTER INFO", "cluster_slots_assigned:16384");
    name_node(replica, "CLUSTER REPLICATE", master);
    await_sync(replica, master);
    char listing[64];
    (void)snprintf(listing, sizeof listing, "@%d slave", replica->bus_port);
    for (int i = 0; i < count; i++) await_text(&nodes[i], "CLUSTER NODES", listing);
}

void await_latest_epoch(server *node, server *nodes, int count) {
    const char *label = "cluster_current_epoch:";
    for (int i = 0; i < count; i++) {
        if (nodes[i].process == 0) continue;
        await_figure(node, "CLUSTER INFO", label, read_figure(&nodes[i], "CLUSTER INFO", label));
    }
}

void take_over(server *replica, server *nodes, int count) {
    await_latest_epoch(replica, nodes, count);
    tell(replica, "CLUSTER FAILOVER TAKEOVER");
}

static void set_slot(server *on, int slot, const char *how, server *other) {
    char command[64];
    (void)snprintf(command, sizeof command, "CLUSTER SETSLOT %d %s", slot, how);
    name_node(on, command, other);
}

void open_slot(int slot, server *from, server *to) {
    set_slot(to, slot, "IMPORTING", from);
    set_slot(from, slot, "MIGRATING", to);
}

void move_keys(int slot, server *from, server *to) {
    redisReply *keys = ask(from, "CLUSTER GETKEYSINSLOT %d 100", slot);
    for (size_t i = 0; i < keys->elements; i++) {
        tell(from, "MIGRATE 127.0.0.1 %d %s 0 60000", to->port, keys->element[i]->str);
    }
    freeReplyObject(keys);
}

void close_slot(int slot, server *to, server *nodes, int count) {
    await_latest_epoch(to, nodes, count);
    set_slot(to, slot, "NODE", to);
    (void)await_owner(slot, nodes, count);
    for (int i = 0; i < count; i++) {
        if (nodes[i].process != 0 && is_master(&nodes[i])) set_slot(&nodes[i], slot, "NODE", to);
    }
}

int master_port(server *asked, int slot) {
    redisReply *map = ask(asked, "CLUSTER SLOTS");
    int port = 0;
    for (size_t i = 0; i < map->elements; i++) {
        redisReply **range = map->element[i]->element;
        if (range[0]->integer <= slot && slot <= range[1]->integer) {
            port = (int)range[2]->element[1]->integer;
        }
    }
    freeReplyObject(map);
    return port;
}

static server *agreed_owner(int slot, server *nodes, int count) {
    int port = 0;
    for (int i = 0; i < count; i++) {
        if (nodes[i].process == 0) continue;
        int its = master_port(&nodes[i], slot);
        if (its == 0 || (port != 0 && its != port)) return NULL;
        port = its;
    }
    for (int i = 0; i < count; i++) {
        if (nodes[i].port == port) return &nodes[i];
    }
    return NULL;
}

server *await_owner(int slot, server *nodes, int count) {
    for (long long since = clock_ms();; keep_waiting(since, "agreement on a slot")) {
        server *owner = agreed_owner(slot, nodes, count);
        if (owner != NULL) return owner;
    }
}
