/* A handle, and how it keeps up with a filter that others clear and replace. */
#ifndef LINEBLOOM_REDIS_HANDLE_H
#define LINEBLOOM_REDIS_HANDLE_H

#include "head.h"
#include "pieces.h"

/* How often a call starts over because of other clients before it gives up. */
enum { MOST_TRIES = 100 };

struct bloom_redis {
    pipeline commands;
    filter_settings settings;
    uint64_t id;
    uint64_t generation;
    unsigned rounds_to_skip, penalty; /* large rounds of adds to do without a transaction */
};

/* A handle that knows no filter yet, and has not connected. Close it even after a failure. */
bloom_status linebloom_redis_new_handle(bloom_redis **filter, const char *address,
                                        const bloom_redis_options *connection);

static inline bloom_status keep_if_ok(bloom_redis **filter, bloom_status status) {
    if (status != BLOOM_OK) {
        bloom_redis_close(*filter);
        *filter = NULL;
    }
    return status;
}

/* Options that make a local filter with these settings. */
bloom_options linebloom_redis_options_of(const filter_settings *settings);

/* Makes the handle one of the filter in this head. */
bloom_status linebloom_redis_use_head(bloom_redis *filter, const head *stored);

/* An error unless this head is still that of the handle's filter, in whatever generation. */
bloom_status linebloom_redis_check_same_filter(const bloom_redis *filter, const head *stored);

/* BLOOM_ERROR_DAMAGED unless this reply to a head request names the handle's generation. */
bloom_status linebloom_redis_check_generation(const bloom_redis *filter, const redisReply *reply);

/* Reads the head, and moves the handle to the live generation. */
bloom_status linebloom_redis_refresh(bloom_redis *filter, head *stored);

/* Comes before any write. Under reads=replica the handle moves to the master, and stays there so
 * that it finds its own keys. If that is out of reach, it stays with the replica. */
bloom_status linebloom_redis_prepare_to_write(bloom_redis *filter);

static inline bool may_be_on_replica(const bloom_redis *filter) {
    return filter->commands.nodes.client.accepts_replica;
}

/* Does `work` on the live generation. Work that meets a retired one gives BLOOM_ERROR_DAMAGED, and
 * is done again on the new one. */
typedef bloom_status generation_work(bloom_redis *filter, void *context);
bloom_status linebloom_redis_with_live_generation(bloom_redis *filter, generation_work *work,
                                                  void *context);

/* These explain, and return BLOOM_ERROR_NOT_FOUND and BLOOM_ERROR_REPLACED. */
bloom_status linebloom_redis_report_absence(const bloom_redis *filter);
bloom_status linebloom_redis_report_contention(const bloom_redis *filter);

#endif
