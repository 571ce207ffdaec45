/* Finding the masters: from a cluster's map, from sentinels, or from a replica. */
#ifndef LINEBLOOM_REDIS_DISCOVERY_H
#define LINEBLOOM_REDIS_DISCOVERY_H

#include "cluster.h"

/* Asks afresh. Unless the cluster is sharded, an exchange with its master has then begun. */
bloom_status linebloom_redis_find_masters(cluster *nodes);

/* Whether a lone master is connected, and need not be looked up again. An exchange has then begun.
 */
bool linebloom_redis_trusts_master(cluster *nodes);

/* As `find_masters`, but it asks only after a failure, or when the last answer is too old. */
bloom_status linebloom_redis_ensure_masters(cluster *nodes);

#endif
