/* Redis Sentinel, by its guidelines for clients. */
#ifndef LINEBLOOM_REDIS_SENTINEL_H
#define LINEBLOOM_REDIS_SENTINEL_H

#include "cluster.h"

/* Asks each sentinel in turn until one names a server that agrees that it is master. That sentinel
 * is the first to be asked next time. */
bloom_status linebloom_redis_ask_sentinels(cluster *nodes);

#endif
