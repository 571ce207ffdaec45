/* Which node has which key. A lone server is a cluster whose one node has them all. */
#ifndef LINEBLOOM_REDIS_CLUSTER_H
#define LINEBLOOM_REDIS_CLUSTER_H

#include "node.h"

enum { SLOTS = 16384 };

typedef struct cluster {
    client_state client;
    node *first; /* those in the address come first, unless they are sentinels */
    size_t count;
    node *sentinels; /* in the order in which to ask them */

    bool is_sharded; /* by Redis Cluster */
    node *master;    /* of every slot that has no owner */
    node *owners[SLOTS];

    bool stale;              /* find the masters again before the next exchange */
    node *last_asked;        /* the latest to say where they are */
    node *last_failed;       /* the latest to fail */
    bool recheck_failed;     /* at the latest recheck, no one could say who is master */
    bool other_master_named; /* another server has been named as master */
    int64_t recheck_ms;      /* when to ask again who is master, if another server said so; or 0 */
} cluster;

/* `nodes` starts out zero, and keeps the pointer to `config`. Free it even after a failure. */
bloom_status linebloom_redis_start_cluster(cluster *nodes, const client_config *config);
void linebloom_redis_free_cluster(cluster *nodes);

/* For keys without braces. */
uint16_t linebloom_redis_slot(const char *key, size_t length);

static inline node *owner_of(const cluster *nodes, uint16_t slot) {
    return nodes->owners[slot] != NULL ? nodes->owners[slot] : nodes->master;
}

/* Whether it is the master of any slot. */
bool linebloom_redis_is_master(const cluster *nodes, const node *one);

/* Its slots may have gone to another node. */
static inline void mark_failed(cluster *nodes, node *failed) {
    nodes->last_failed = failed;
    nodes->stale = true;
}

/* The node that `source` named, which is added if it is new; NULL if that makes no sense. */
node *linebloom_redis_named_node(cluster *nodes, const node *source, const char *host,
                                 size_t length, uint64_t port);

/* The node that a MOVED or ASK error from `from` names, or NULL. */
node *linebloom_redis_redirection(cluster *nodes, const node *from, const char *error);

/* Takes the map from a node that is connected. One that will not tell is no error, since its
 * redirections will teach the map slot by slot. */
bloom_status linebloom_redis_read_map(cluster *nodes, node *source);

#endif
