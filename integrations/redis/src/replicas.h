/* Waiting until replicas have all that their masters have just written or read. */
#ifndef LINEBLOOM_REDIS_REPLICAS_H
#define LINEBLOOM_REDIS_REPLICAS_H

#include "pipeline.h"

/* For the nodes that replied in the latest exchange. Those whose replicas do not catch up are
 * marked as unconfirmed, and an error is returned. A node may be silent for `silence_ms`. */
bloom_status linebloom_redis_await_replicas(pipeline *commands, replica_rule rule, int64_t limit_ms,
                                            int silence_ms);

/* Whether a node has stepped down, and its new master had every write that its process `run_id`
 * took before taking any of its own, as in a planned failover. It waits a little for that to show.
 */
bool linebloom_redis_has_handed_over(cluster *nodes, node *demoted, uint64_t run_id);

#endif
