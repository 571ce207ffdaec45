#include "handle.h"

#include <stdio.h>

#include "error.h"
#include "expiry.h"

bloom_status linebloom_redis_new_handle(bloom_redis **filter, const char *address,
                                        const bloom_redis_options *connection) {
    *filter = calloc(1, sizeof **filter);
    if (*filter == NULL) return fail_plainly(BLOOM_ERROR_MEMORY);
    (*filter)->rounds_to_skip =
        4; /* the first adds tend to meet blank pieces, which need the script */
    return linebloom_redis_start_pipeline(&(*filter)->commands, address, connection);
}

void bloom_redis_close(bloom_redis *filter) {
    if (filter == NULL) return;
    linebloom_redis_free_pipeline(&filter->commands);
    free(filter);
}

bloom_options linebloom_redis_options_of(const filter_settings *settings) {
    const bloom_plan *plan = &settings->plan;
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = plan->capacity;
    options.fpr = plan->fpr;
    options.bits = plan->bits;
    options.hashes = plan->hashes;
    options.blocks_per_key = plan->blocks_per_key;
    options.seed = plan->seed;
    options.form = settings->form;

    /* Bits that were stored stay readable even if this release finds their rate too hopeful. */
    bloom_plan trial;
    if (bloom_make_plan(&trial, &options) == BLOOM_ERROR_TOO_SMALL) options.fpr = 0;
    return options;
}

static bloom_status report_settings(const bloom_redis *filter) {
    return FAIL(BLOOM_ERROR_DAMAGED, "the settings in the key %s are damaged",
                filter->commands.config.head_key);
}

static bloom_status need_filter(const bloom_redis *filter, const head *stored) {
    if (!stored->in_use) return linebloom_redis_report_absence(filter);
    return stored->is_valid ? BLOOM_OK : report_settings(filter);
}

bloom_status linebloom_redis_use_head(bloom_redis *filter, const head *stored) {
    bloom_status status = need_filter(filter, stored);
    if (status != BLOOM_OK) return status;
    filter_settings *own = &filter->settings;
    bloom_options options = linebloom_redis_options_of(&stored->settings);
    if (bloom_make_plan(&own->plan, &options) != BLOOM_OK) return report_settings(filter);
    if (stored->settings.plan.fpr > 0) own->plan.fpr = stored->settings.plan.fpr;
    own->form = stored->settings.form;
    if (!same_settings(own, &stored->settings)) return report_settings(filter);
    filter->id = stored->id;
    filter->generation = stored->live;
    return BLOOM_OK;
}

bloom_status linebloom_redis_check_same_filter(const bloom_redis *filter, const head *stored) {
    bloom_status status = need_filter(filter, stored);
    if (status != BLOOM_OK) return status;
    bool alike = same_settings(&filter->settings, &stored->settings);
    if (alike && stored->id == filter->id) return BLOOM_OK;
    return FAIL(BLOOM_ERROR_REPLACED, "the filter %s was made again%s since it was opened",
                name_of(&filter->commands.config), alike ? "" : " with other settings");
}

bloom_status linebloom_redis_check_generation(const bloom_redis *filter, const redisReply *reply) {
    head stored;
    bloom_status status = linebloom_redis_parse_head(&stored, &filter->commands, reply, 0);
    if (status == BLOOM_OK) status = linebloom_redis_check_same_filter(filter, &stored);
    if (status != BLOOM_OK || stored.live == filter->generation) return status;
    return report_settings(filter);
}

bloom_status linebloom_redis_report_absence(const bloom_redis *filter) {
    const pipeline *commands = &filter->commands;
    char database[32] = "";
    if (commands->config.database != 0) {
        (void)snprintf(database, sizeof database, " in database %d", commands->config.database);
    }
    return FAIL(BLOOM_ERROR_NOT_FOUND, "%s has no filter named %s%s%s",
                commands->nodes.master->label, name_of(&commands->config), database,
                filter->id != 0 ? " any more: it was removed or evicted, or has expired" : "");
}

bloom_status linebloom_redis_report_contention(const bloom_redis *filter) {
    return FAIL(BLOOM_ERROR_REPLACED, "other clients changed the filter %s %d times in one call",
                name_of(&filter->commands.config), MOST_TRIES);
}

bloom_status linebloom_redis_refresh(bloom_redis *filter, head *stored) {
    bloom_status status = linebloom_redis_read_head(stored, &filter->commands, 0);
    if (status == BLOOM_OK) status = linebloom_redis_check_same_filter(filter, stored);
    if (status == BLOOM_OK) filter->generation = stored->live;
    return status;
}

bloom_status linebloom_redis_prepare_to_write(bloom_redis *filter) {
    if (!may_be_on_replica(filter)) return BLOOM_OK;
    cluster *nodes = &filter->commands.nodes;
    nodes->client.accepts_replica = false;
    nodes->stale = true;
    head stored;
    bloom_status status = linebloom_redis_read_head(&stored, &filter->commands, 0);
    if (status != BLOOM_OK) nodes->client.accepts_replica = nodes->stale = true;
    return status;
}

bloom_status linebloom_redis_with_live_generation(bloom_redis *filter, generation_work *work,
                                                  void *context) {
    for (unsigned tries = 0; tries < MOST_TRIES; tries++) {
        bloom_status status = work(filter, context);
        if (status != BLOOM_ERROR_DAMAGED) return status;
        uint64_t tried = filter->generation;
        head stored;
        status = linebloom_redis_refresh(filter, &stored);
        if (status != BLOOM_OK) return status;
        if (filter->generation != tried) continue;
        bool is_over = linebloom_redis_is_expiring(&filter->commands.nodes, stored.expires_ms);
        return is_over ? linebloom_redis_report_absence(filter) : BLOOM_ERROR_DAMAGED;
    }
    return linebloom_redis_report_contention(filter);
}

bloom_status bloom_redis_open(bloom_redis **filter, const char *address,
                              const bloom_redis_options *connection) {
    if (filter == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    head stored;
    bloom_status status = linebloom_redis_new_handle(filter, address, connection);
    if (status == BLOOM_OK) status = linebloom_redis_read_head(&stored, &(*filter)->commands, 0);
    if (status == BLOOM_OK) status = linebloom_redis_use_head(*filter, &stored);
    return keep_if_ok(filter, status);
}

void bloom_redis_get_plan(const bloom_redis *filter, bloom_plan *plan) {
    *plan = filter->settings.plan;
}

uint32_t bloom_redis_get_form(const bloom_redis *filter) {
    return filter->settings.form;
}
