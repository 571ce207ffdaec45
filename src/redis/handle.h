/* A handle, and how it keeps up with a filter that others clear and replace. */
#ifndef LINEBLOOM_REDIS_HANDLE_H
#define LINEBLOOM_REDIS_HANDLE_H

#include "head.h"

/* How often a call starts over because of other clients before it gives up. */
enum { MOST_TRIES = 100 };

struct bloom_redis {
    location place;
    pipeline line;
    bloom_plan plan;
    uint64_t id;
    uint64_t generation;
};

static inline const char *name_of(const bloom_redis *filter) {
    return filter->place.head_key + strlen(KEY_PREFIX);
}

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

/* Makes the handle one of the filter in this head. */
bloom_status linebloom_redis_adopt(bloom_redis *filter, const head *stored);

/* An error unless this head is still that of the handle's filter, in whatever generation. */
bloom_status linebloom_redis_recognize(const bloom_redis *filter, const head *stored);

/* BLOOM_ERROR_DAMAGED unless this reply to a head request names the handle's generation. */
bloom_status linebloom_redis_confirm(const bloom_redis *filter, const redisReply *reply);

/* Does `work` on the live generation. Work that meets a retired one gives BLOOM_ERROR_DAMAGED, and
 * is done again on the new one. */
typedef bloom_status generation_work(bloom_redis *filter, void *context);
bloom_status linebloom_redis_follow(bloom_redis *filter, generation_work *work, void *context);

/* These explain, and return BLOOM_ERROR_NOT_FOUND and BLOOM_ERROR_REPLACED. */
bloom_status linebloom_redis_report_absence(const bloom_redis *filter);
bloom_status linebloom_redis_report_rivals(const bloom_redis *filter);

#endif
