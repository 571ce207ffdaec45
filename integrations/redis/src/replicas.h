/* Waiting until replicas have all that their masters have just written or read. */
#ifndef LINEBLOOM_REDIS_REPLICAS_H
#define LINEBLOOM_REDIS_REPLICAS_H

#include "pipeline.h"

/* For the nodes that replied in the latest exchange. Those that cannot vouch for their replies are
 * marked as doubted, and an error is returned. */
bloom_status linebloom_redis_await_replicas(pipeline *line, replica_rule rule, int64_t limit_ms);

#endif
