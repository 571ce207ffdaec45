/* Finding the masters: from a cluster's map, from sentinels, or from a replica. */
#ifndef LINEBLOOM_REDIS_MASTERS_H
#define LINEBLOOM_REDIS_MASTERS_H

#include "cluster.h"

/* Asks afresh. Unless the cluster is sharded, an exchange with its master has then begun. */
bloom_status linebloom_redis_find_masters(cluster *nodes);

/* The same, but it asks only if there is cause for doubt. */
bloom_status linebloom_redis_know_masters(cluster *nodes);

#endif
