/* The hash that holds a filter's settings and says which pieces are its own: see docs/redis.md. */
#ifndef LINEBLOOM_REDIS_HEAD_H
#define LINEBLOOM_REDIS_HEAD_H

#include "pipeline.h"

/* One set of pieces. No generation is numbered 0. */
typedef struct generation {
    uint64_t number;
    uint64_t pieces;
} generation;

enum { GENERATION_DIGITS = 16 };

typedef struct head {
    bool in_use;     /* it has a filter, sound or not */
    bool sound;      /* and all the fields of one */
    bloom_plan plan; /* the first six fields only */
    uint64_t id;
    uint64_t live;
    uint64_t expires_ms;
    uint64_t staged;    /* the generation asked about, if it is staged */
    generation retired; /* any one that awaits sweeping */
} head;

static inline bool same_settings(const bloom_plan *one, const bloom_plan *other) {
    return one->capacity == other->capacity && one->fpr == other->fpr && one->bits == other->bits &&
           one->hashes == other->hashes && one->blocks_per_key == other->blocks_per_key &&
           one->seed == other->seed;
}

/* Writes GENERATION_DIGITS characters, and no terminator. */
static inline void write_hex(char *text, uint64_t number) {
    for (int i = GENERATION_DIGITS; i-- > 0; number >>= 4) {
        text[i] = "0123456789abcdef"[number & 15];
    }
}

/* Reading, as one request among others or alone. A missing head is no error: it is not in use.
 * `mine` is the generation that head.staged is about, or 0. */
void linebloom_redis_request_head(bloom_redis *filter);
bloom_status linebloom_redis_parse_head(head *stored, const bloom_redis *filter,
                                        const redisReply *reply, uint64_t mine);
bloom_status linebloom_redis_read_head(head *stored, bloom_redis *filter, uint64_t mine);

/* The steps of head.lua. Each gives the head as it is afterwards. */
bloom_status linebloom_redis_stage(head *stored, bloom_redis *filter, generation mine);
bloom_status linebloom_redis_commit(head *stored, bloom_redis *filter, generation mine, uint64_t id,
                                    const bloom_plan *plan);
bloom_status linebloom_redis_abandon(head *stored, bloom_redis *filter, generation mine);
bloom_status linebloom_redis_forget(head *stored, bloom_redis *filter, generation swept);
bloom_status linebloom_redis_vacate(head *stored, bloom_redis *filter);
bloom_status linebloom_redis_set_expiry(head *stored, bloom_redis *filter, uint64_t milliseconds);

#endif
