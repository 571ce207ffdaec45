/* Which node has which key. A lone server is a cluster whose one node has them all. */
#ifndef LINEBLOOM_REDIS_CLUSTER_H
#define LINEBLOOM_REDIS_CLUSTER_H

#include "node.h"

enum { SLOTS = 16384 };

typedef struct cluster {
    const access_rules *access;
    node *first; /* the one in the address */
    size_t count;
    node *suspect; /* the latest to fail */
    bool stale;    /* ask for the map before the next exchange */
    node *owners[SLOTS];
} cluster;

/* `nodes` starts out zero, and keeps the pointer to `access`. */
bloom_status linebloom_redis_start_cluster(cluster *nodes, const endpoint *server,
                                           const access_rules *access);
void linebloom_redis_free_cluster(cluster *nodes);

/* For keys without braces. */
uint16_t linebloom_redis_slot(const char *key, size_t length);

static inline node *owner_of(const cluster *nodes, uint16_t slot) {
    return nodes->owners[slot] != NULL ? nodes->owners[slot] : nodes->first;
}

/* Its slots may have gone to another node. */
static inline void suspect_node(cluster *nodes, node *failed) {
    nodes->suspect = failed;
    nodes->stale |= nodes->count > 1;
}

/* The node that a MOVED or ASK error from `from` names, or NULL. */
node *linebloom_redis_redirection(cluster *nodes, const node *from, const char *error);

/* Asks the first node that answers for the map. One that will not tell is no error: it is alone,
 * or its redirections will teach the map slot by slot. */
bloom_status linebloom_redis_map_cluster(cluster *nodes);

#endif
