/* A batch of keys, taken a round of blocks at a time. */
#ifndef LINEBLOOM_REDIS_BATCH_H
#define LINEBLOOM_REDIS_BATCH_H

#include "handle.h"

typedef enum action { QUERY, ADD } action;

/* Keys in any form. Only `hash` looks at them. */
typedef struct key_list key_list;
struct key_list {
    void (*hash)(const key_list *keys, uint64_t seed, size_t first, size_t count, uint64_t *hashes);
    const void *data;
    const size_t *lengths;
    size_t width;
    size_t count;
};

/* `answers` may be NULL. */
bloom_status linebloom_redis_batch(bloom_redis *filter, action what, key_list keys,
                                   uint8_t *answers);

#endif
