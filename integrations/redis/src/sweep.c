#include "sweep.h"

#include "error.h"
#include "handle.h"

bloom_status linebloom_redis_sweep(pipeline *line, head stored) {
    bloom_status status = BLOOM_OK;
    /* With busy rivals there is always another, but they sweep too. */
    for (unsigned swept = 0; status == BLOOM_OK && swept < MOST_TRIES; swept++) {
        revision old = stored.retired;
        if (old.number == 0) break;
        status = linebloom_redis_delete_pieces(line, old);
        if (status == BLOOM_OK) status = linebloom_redis_forget(&stored, line, old);
    }
    return status;
}

void linebloom_redis_withdraw(pipeline *line, revision mine) {
    kept_message reason = keep_message();
    replica_rule rule = line->whole_rule;
    line->whole_rule = NO_REPLICAS; /* no head has named these pieces as live */
    head stored;
    if (linebloom_redis_abandon(&stored, line, mine) == BLOOM_OK && stored.live != mine.number &&
        linebloom_redis_delete_pieces(line, mine) == BLOOM_OK) {
        (void)linebloom_redis_forget(&stored, line, mine);
    }
    line->whole_rule = rule;
    restore_message(&reason);
}
