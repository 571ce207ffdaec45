/* Putting new bits in a filter's place. A cluster has no transaction across nodes, so live bits are
 * never changed: a generation is written where no one reads it, made live in one step on the head,
 * and the old one is swept. No one holds a lock, so no crash can leave one held. Each step waits
 * for replicas, so that whichever nodes fail over, the head that is left has all its pieces. */
#ifndef LINEBLOOM_REDIS_PUBLISH_H
#define LINEBLOOM_REDIS_PUBLISH_H

#include "handle.h"

typedef struct new_contents {
    filter_settings settings;
    const bloom_filter *source; /* NULL for an empty filter */
    bloom_save_mode mode;
    bool clearing; /* it may replace only the handle's own filter */
} new_contents;

/* On success the handle is one of the new filter, or of the one that it shares. */
bloom_status linebloom_redis_publish(bloom_redis *filter, const new_contents *next);

/* Gives the live pieces the expiry of the head as a step of head.lua left it. */
bloom_status linebloom_redis_copy_expiry_to_pieces(bloom_redis *filter, head stored);

/* Deletes every retired generation. `stored` is from a step of head.lua that waited for replicas,
 * so that no failover can bring back a head which names what is deleted here. */
bloom_status linebloom_redis_sweep(pipeline *commands, head stored);

#endif
