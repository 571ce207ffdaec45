#include "kinds.h"

#ifndef WITH_REDIS

const kind *const REDIS = NULL;

#else

#include <linebloom/redis.h>

static bloom_status connect_to(void **filter, const char *address, const bloom_options *options) {
    bloom_redis *opened;
    bloom_status status = options->capacity ? bloom_redis_create_with(&opened, address, options,
                                                                      BLOOM_SAVE_SHARE, NULL)
                                            : bloom_redis_open(&opened, address, NULL);
    *filter = opened;
    return status;
}

static bloom_status add(void *filter, const uint64_t *hashes, size_t count, uint8_t *is_new) {
    return bloom_redis_add_hashes(filter, hashes, count, is_new);
}

static bloom_status query(void *filter, const uint64_t *hashes, size_t count, uint8_t *found) {
    return bloom_redis_query_hashes(filter, hashes, count, found);
}

static bloom_status clear(void *filter) {
    return bloom_redis_clear(filter);
}

static bloom_status health(void *filter, bloom_health *result) {
    return bloom_redis_get_health(filter, result);
}

static void describe(const void *filter, settings *result) {
    bloom_plan plan;
    bloom_redis_get_plan(filter, &plan);
    *result = (settings){plan.capacity, plan.fpr, plan.seed,          bloom_redis_get_form(filter),
                         plan.bytes,    0,        plan.blocks_per_key};
}

static bloom_status disconnect(void *filter) {
    bloom_redis_close(filter);
    return BLOOM_OK;
}

static bloom_status download(bloom_filter **copy, void *filter) {
    return bloom_redis_download(copy, filter, NULL);
}

static bloom_status expire(void *filter, uint64_t milliseconds) {
    return bloom_redis_expire(filter, milliseconds);
}

static const kind CALLS = {.has_fixed_capacity = true,
                           .add = add,
                           .query = query,
                           .clear = clear,
                           .health = health,
                           .describe = describe,
                           .close = disconnect,
                           .connect = connect_to,
                           .download = download,
                           .expire = expire,
                           .last_error = bloom_redis_last_error};

const kind *const REDIS = &CALLS;

#endif
