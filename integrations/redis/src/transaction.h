/* The quick way to add: read the blocks under WATCH, set the bits here, and write the blocks back
 * in one MULTI. Redis runs these commands at a third of the cost of a script that does the same.
 * But a transaction cannot span a cluster's slots, and any other writer makes it fail. */
#ifndef LINEBLOOM_REDIS_TRANSACTION_H
#define LINEBLOOM_REDIS_TRANSACTION_H

#include "round.h"

/* Empties the round if it adds its blocks. If it leaves them, it has written nothing, or else the
 * caller asked for no answers. It fails only when the connection broke after the writes were sent.
 */
bloom_status linebloom_redis_try_transaction(bloom_redis *filter, block_round *round);

#endif
