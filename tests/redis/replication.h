/* Replicas, failovers and the moving of slots. In a list of nodes, those that are down are passed
 * over. Each wait is for up to a minute. */
#ifndef LINEBLOOM_TESTS_REDIS_REPLICATION_H
#define LINEBLOOM_TESTS_REDIS_REPLICATION_H

#include "server.h"

bool is_master(server *one);

/* Makes a lone server a replica, and waits until it is in sync. */
void replicate(server *replica, server *master);

/* Until the replica is online and has all that its master had when this was called. */
void await_sync(server *replica, server *master);

/* A planned failover, of a lone master or in a cluster. It waits until they are in sync again. */
void swap_roles(server *master, server *replica);

/* Starts `nodes[count]`, and makes it a replica in the cluster of the nodes before it. */
void add_replica(server *nodes, int count, server *master);

/* The replica takes its master's slots at once, with no election. */
void take_over(server *replica, server *nodes, int count);

/* A node claims a slot with an epoch above all that it has heard of. If it had not yet heard of the
 * previous move, old gossip could take the slot back and leave the nodes at odds for good. */
void await_latest_epoch(server *node, server *nodes, int count);

/* The steps of moving a slot, as redis-cli takes them. */
void open_slot(int slot, server *from, server *to);
void move_keys(int slot, server *from, server *to);
void close_slot(int slot, server *to, server *nodes, int count);

/* The port of the slot's master as `asked` sees it, or 0. */
int master_port(server *asked, int slot);

/* The slot's master, once all the nodes agree on it. */
server *await_owner(int slot, server *nodes, int count);

#endif
