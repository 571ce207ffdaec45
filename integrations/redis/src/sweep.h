/* Deleting the pieces of revisions that are not live. */
#ifndef LINEBLOOM_REDIS_SWEEP_H
#define LINEBLOOM_REDIS_SWEEP_H

#include "head.h"

/* Every retired revision. `stored` is from a step of head.lua that waited for replicas, so that no
 * failover can bring back a head which names what is deleted here. */
bloom_status linebloom_redis_sweep(pipeline *line, head stored);

/* A writer's own revision, unless it has gone live. The message stays as it was. */
void linebloom_redis_withdraw(pipeline *line, revision mine);

#endif
