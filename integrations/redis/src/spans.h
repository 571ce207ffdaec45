/* A server spends far more on a command than on the bytes of its reply. So in a query, blocks that
 * lie close together are read as one span. */
#ifndef LINEBLOOM_REDIS_SPANS_H
#define LINEBLOOM_REDIS_SPANS_H

#include "round.h"

typedef struct span {
    probe *first;        /* of a list, by `next_in_span` */
    uint32_t start, end; /* offsets in their piece */
} span;

/* `spans` has room for one a probe. Returns how many there are. */
size_t linebloom_redis_find_spans(span *spans, block_round *round, const bloom_plan *plan);

#endif
