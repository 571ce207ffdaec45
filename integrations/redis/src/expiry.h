/* How Redis itself ends a filter: by the expiry that its head and pieces carry, or by eviction. */
#ifndef LINEBLOOM_REDIS_EXPIRY_H
#define LINEBLOOM_REDIS_EXPIRY_H

#include "pipeline.h"

/* Whether a missing piece is better put down to this expiry, which each node judges by its own
 * clock, than to damage. The message stays as it was. */
bool linebloom_redis_is_expiring(cluster *nodes, uint64_t expires_ms);

/* For the end of a call that has succeeded. The message becomes a warning if the server may evict a
 * filter with this expiry, and otherwise empty. */
void linebloom_redis_warn_of_eviction(pipeline *commands, uint64_t expires_ms);

#endif
