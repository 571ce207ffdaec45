/* The hash that holds a filter's settings and says which pieces are its own: see docs/redis.md. */
#ifndef LINEBLOOM_REDIS_HEAD_H
#define LINEBLOOM_REDIS_HEAD_H

#include "layout.h"
#include "pipeline.h"

typedef struct filter_settings {
    bloom_plan plan; /* as read from a head, the first six fields only */
    uint32_t form;
} filter_settings;

typedef struct head {
    bool in_use;   /* it has a filter, sound or not */
    bool is_valid; /* and all the fields of one */
    filter_settings settings;
    uint64_t id;
    uint64_t live;
    uint64_t expires_ms;
    uint64_t staged;    /* the generation asked about, if it is staged */
    generation retired; /* any one that awaits sweeping */
} head;

static inline bool same_settings(const filter_settings *left, const filter_settings *right) {
    const bloom_plan *one = &left->plan;
    const bloom_plan *other = &right->plan;
    return one->capacity == other->capacity && one->fpr == other->fpr && one->bits == other->bits &&
           one->hashes == other->hashes && one->blocks_per_key == other->blocks_per_key &&
           one->seed == other->seed && left->form == right->form;
}

/* Reading, as one request among others or alone. A missing head is no error: it is not in use.
 * `mine` is the generation that head.staged is about, or 0. */
void linebloom_redis_request_head(pipeline *commands);
bloom_status linebloom_redis_parse_head(head *stored, const pipeline *commands,
                                        const redisReply *reply, uint64_t mine);
bloom_status linebloom_redis_read_head(head *stored, pipeline *commands, uint64_t mine);

/* The steps of head.lua. Each gives the head as it is afterwards. */
bloom_status linebloom_redis_stage(head *stored, pipeline *commands, generation mine);
bloom_status linebloom_redis_commit(head *stored, pipeline *commands, generation mine, uint64_t id,
                                    const filter_settings *settings);
bloom_status linebloom_redis_abandon(head *stored, pipeline *commands, generation mine);
bloom_status linebloom_redis_forget(head *stored, pipeline *commands, generation swept);
bloom_status linebloom_redis_remove_head(head *stored, pipeline *commands);
bloom_status linebloom_redis_set_expiry(head *stored, pipeline *commands, uint64_t id,
                                        uint64_t milliseconds);

#endif
