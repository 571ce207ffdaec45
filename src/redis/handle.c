#include "handle.h"

#include "error.h"
#include "estimate.h"
#include "pieces.h"

bloom_status linebloom_redis_new_handle(bloom_redis **filter, const char *address,
                                        const bloom_redis_options *connection) {
    bloom_redis *made = *filter = calloc(1, sizeof *made);
    if (made == NULL) return fail_plainly(BLOOM_ERROR_MEMORY);
    location *place = &made->place;
    bloom_status status = linebloom_redis_locate(place, address, connection);
    if (status != BLOOM_OK) return status;
    return linebloom_redis_start_cluster(&made->line.nodes, &place->server, &place->access);
}

void bloom_redis_close(bloom_redis *filter) {
    if (filter == NULL) return;
    linebloom_redis_free_pipeline(&filter->line);
    linebloom_redis_free_location(&filter->place);
    free(filter);
}

static bloom_options options_of(const bloom_plan *plan) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = plan->capacity;
    options.fpr = plan->fpr;
    options.bits = plan->bits;
    options.hashes = plan->hashes;
    options.blocks_per_key = plan->blocks_per_key;
    options.seed = plan->seed;

    /* Bits that were stored stay readable even if this release finds their rate too hopeful. */
    bloom_plan trial;
    if (bloom_make_plan(&trial, &options) == BLOOM_ERROR_TOO_SMALL) options.fpr = 0;
    return options;
}

static bloom_status report_settings(const bloom_redis *filter) {
    return FAIL(BLOOM_ERROR_DAMAGED, "the settings in the key %s are damaged",
                filter->place.head_key);
}

static bloom_status need_filter(const bloom_redis *filter, const head *stored) {
    if (!stored->in_use) return linebloom_redis_report_absence(filter);
    return stored->sound ? BLOOM_OK : report_settings(filter);
}

bloom_status linebloom_redis_adopt(bloom_redis *filter, const head *stored) {
    bloom_status status = need_filter(filter, stored);
    if (status != BLOOM_OK) return status;
    bloom_options options = options_of(&stored->plan);
    if (bloom_make_plan(&filter->plan, &options) != BLOOM_OK) return report_settings(filter);
    if (stored->plan.fpr > 0) filter->plan.fpr = stored->plan.fpr;
    if (!same_settings(&filter->plan, &stored->plan)) return report_settings(filter);
    filter->id = stored->id;
    filter->generation = stored->live;
    return BLOOM_OK;
}

bloom_status linebloom_redis_recognize(const bloom_redis *filter, const head *stored) {
    bloom_status status = need_filter(filter, stored);
    if (status != BLOOM_OK) return status;
    bool alike = same_settings(&filter->plan, &stored->plan);
    if (alike && stored->id == filter->id) return BLOOM_OK;
    return FAIL(BLOOM_ERROR_REPLACED, "the filter %s was made again%s since it was opened",
                name_of(filter), alike ? "" : " with other settings");
}

bloom_status linebloom_redis_confirm(const bloom_redis *filter, const redisReply *reply) {
    head stored;
    bloom_status status = linebloom_redis_parse_head(&stored, filter, reply, 0);
    if (status == BLOOM_OK) status = linebloom_redis_recognize(filter, &stored);
    if (status != BLOOM_OK || stored.live == filter->generation) return status;
    return report_settings(filter);
}

bloom_status linebloom_redis_report_absence(const bloom_redis *filter) {
    return FAIL(BLOOM_ERROR_NOT_FOUND, "%s has no filter named %s%s",
                filter->line.nodes.first->label, name_of(filter),
                filter->id != 0 ? " any more: it was removed or evicted, or has expired" : "");
}

bloom_status linebloom_redis_report_rivals(const bloom_redis *filter) {
    return FAIL(BLOOM_ERROR_REPLACED, "other clients changed the filter %s %d times in one call",
                name_of(filter), MOST_TRIES);
}

/* Moves the handle to the live generation. */
static bloom_status catch_up(bloom_redis *filter) {
    head stored;
    bloom_status status = linebloom_redis_read_head(&stored, filter, 0);
    if (status == BLOOM_OK) status = linebloom_redis_recognize(filter, &stored);
    if (status == BLOOM_OK) filter->generation = stored.live;
    return status;
}

bloom_status linebloom_redis_follow(bloom_redis *filter, generation_work *work, void *context) {
    for (unsigned tries = 0; tries < MOST_TRIES; tries++) {
        bloom_status status = work(filter, context);
        if (status != BLOOM_ERROR_DAMAGED) return status;
        uint64_t tried = filter->generation;
        status = catch_up(filter);
        if (status != BLOOM_OK) return status;
        if (filter->generation == tried) return BLOOM_ERROR_DAMAGED;
    }
    return linebloom_redis_report_rivals(filter);
}

bloom_status bloom_redis_open(bloom_redis **filter, const char *address,
                              const bloom_redis_options *connection) {
    if (filter == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    head stored;
    bloom_status status = linebloom_redis_new_handle(filter, address, connection);
    if (status == BLOOM_OK) status = linebloom_redis_read_head(&stored, *filter, 0);
    if (status == BLOOM_OK) status = linebloom_redis_adopt(*filter, &stored);
    return keep_if_ok(filter, status);
}

void bloom_redis_get_plan(const bloom_redis *filter, bloom_plan *plan) {
    *plan = filter->plan;
}

static bloom_status count_bits(bloom_redis *filter, void *set_bits) {
    return linebloom_redis_count_bits(filter, set_bits);
}

bloom_status bloom_redis_get_health(bloom_redis *filter, bloom_health *health) {
    if (filter == NULL || health == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    uint64_t set_bits = 0;
    bloom_status status = catch_up(filter);
    if (status == BLOOM_OK) status = linebloom_redis_follow(filter, count_bits, &set_bits);
    if (status == BLOOM_OK) *health = estimate_health(&filter->plan, set_bits);
    return status;
}

bloom_status bloom_redis_download(bloom_filter **copy, bloom_redis *filter,
                                  const bloom_allocator *allocator) {
    if (copy != NULL) *copy = NULL;
    if (copy == NULL || filter == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    bloom_status status = catch_up(filter);
    if (status != BLOOM_OK) return status;
    bloom_options options = options_of(&filter->plan);
    options.allocator = allocator;
    bloom_filter *made = NULL;
    status = bloom_create_with(&made, &options);
    if (status != BLOOM_OK) return fail_plainly(status);

    /* The array is const only to those who did not make the filter. */
    status = linebloom_redis_follow(filter, linebloom_redis_read_pieces, (void *)bloom_data(made));
    if (status == BLOOM_OK) {
        *copy = made;
    } else {
        bloom_destroy(made);
    }
    return status;
}
